//! What one sounding does to a user's model, from top to bottom.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use num_complex::Complex32;

use super::align::{Comparison, Correction, Verdict};
use super::dft::{Domain, Transform, roots_of_unity};
use super::doppler::ORDER;
use super::fit::Work;
use super::noise::MIN_NOISE;
use super::segment;
use super::storage::{Layout, Model, Summary, matrix, matrix_mut};
use crate::simd::matrix::{Left, add_multiple, energy, inner_product, multiply, vectors_for};
use crate::simd::{Kernel, Lanes};

/// The model starts afresh in new units if a sounding's amplitude is this many times above or below them, or if that of
/// a new channel is the second number of times.
const MAX_AMPLITUDE_RATIO: f32 = 1000.0;
const MAX_NEW_AMPLITUDE_RATIO: f32 = 10.0;
/// The errors, the noise and the selectivity move slowly, so a settled segment computes them once in this many soundings.
const REFRESH: u32 = 4;
/// The soundings after which a segment is settled.
const SETTLED: u32 = 12;

/// One sounding.
pub struct Measurement<'a> {
    pub slot: u64,
    /// `[subbands, ports, antennas]`.
    pub channel: &'a [Complex32],
    /// The root mean square of the sounded entries. It is a normal number.
    pub amplitude: f32,
    pub noise: Option<f32>,
    pub covers: &'a dyn Fn(usize) -> bool,
}

/// The root mean square of some rows' entries, whose sum of squares may be past single precision. NaN if there are none.
pub fn amplitude<'a>(rows: impl Iterator<Item = &'a [Complex32]>) -> f32 {
    // Eight running sums, which the compiler can keep in vectors.
    let (mut sums, mut count) = ([0.0; 8], 0);
    for row in rows {
        let (eights, rest) = cast_slice::<_, f32>(row).as_chunks::<8>();
        for eight in eights {
            sums = core::array::from_fn(|i| sums[i] + f64::from(eight[i]) * f64::from(eight[i]));
        }
        sums[0] += rest.iter().map(|&x| f64::from(x) * f64::from(x)).sum::<f64>();
        count += row.len();
    }
    libm::sqrt(sums.iter().sum::<f64>() / count as f64) as f32
}

impl Model<'_> {
    /// The sounding must be later than the last.
    pub fn learn(&mut self, sounding: &Measurement<'_>) {
        let (covers, ratio) = (sounding.covers, self.summary().unit / sounding.amplitude);
        let ratio = ratio.max(1.0 / ratio);
        if ratio > MAX_AMPLITUDE_RATIO {
            self.start_afresh(sounding.amplitude);
        }
        self.summary().last_slot = sounding.slot;
        let mut is_split = false;
        while let Some((start, edge)) = segment::next_split(self.user.segments, covers) {
            self.split(start, edge);
            is_split = true;
        }
        segment::rejoin(self.user.segments, self.layout.longest, covers);

        let mut is_new_channel = false;
        self.for_each_segment(|model, start| is_new_channel |= covers(start) && model.store(start, sounding));
        let is_new = |model: &Self, start: usize| {
            model.user.segments[start].held > 0 && model.user.segments[start].slots[0] == sounding.slot
        };
        if is_new_channel && ratio > MAX_NEW_AMPLITUDE_RATIO {
            self.start_afresh(sounding.amplitude);
            return self.learn(sounding);
        } else if is_new_channel {
            self.reset_covariance();
        }
        self.for_each_segment(|model, start| {
            if is_new(model, start) {
                model.summary().soundings += model.user.segments[start].len as f32 / model.layout.subbands as f32;
                if is_new_channel {
                    model.load(start, sounding);
                    model.add_to_covariance(start, model.user.segments[start].correction.first.norm_sqr());
                }
            }
        });
        let has_turned = self.update_beams();
        // While the beams move fast, much of a sounding lies outside the old ones, and older powers are of other bins.
        let is_young = has_turned && self.summary().soundings <= ORDER as f32;
        self.for_each_segment(|model, start| {
            let is_new = is_new(model, start);
            if is_new && is_young {
                model.load(start, sounding);
                model.project(start);
                model.store_bins(start);
            }
            if is_new || (model.user.segments[start].held > 0 && (has_turned || is_split)) {
                model.refit(start, is_new.then_some(sounding), has_turned || is_split, is_young || is_split);
            }
        });
    }

    fn start_afresh(&mut self, unit: f32) {
        *self.summary() = Summary { unit, noise: MIN_NOISE, ..Zeroable::zeroed() };
        segment::reset(self.user.segments, self.layout.subbands, self.layout.longest);
        self.reset_covariance();
    }

    /// Brings a segment's statistics and predictions up to a new sounding, or to bins that have moved a little or far.
    fn refit(&mut self, start: usize, new: Option<&Measurement<'_>>, has_moved: bool, has_moved_far: bool) {
        let segment = &self.user.segments[start];
        let count = segment.count;
        let refreshes = has_moved || count < SETTLED || count.is_multiple_of(REFRESH) || !segment.is_regular();
        if has_moved_far || count <= 1 {
            self.restart_powers(start);
        } else if new.is_some() {
            self.update_powers(start);
        }
        if refreshes {
            self.estimate_noise(start);
        }
        if let Some(sounding) = new {
            self.set_noise(start, sounding.noise);
        }
        self.find_dead_rows(start);
        self.fit(start, Work { spectra: new.is_some() && count > 1, errors: refreshes });
        if refreshes {
            self.predict_by_beam(start, self.user.segments[start].slots[0]);
            self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Selectivity });
        }
    }

    /// Aligns a segment of the sounding and adds it to the history. Returns whether it shows another channel.
    fn store(&mut self, start: usize, sounding: &Measurement<'_>) -> bool {
        self.load(start, sounding);
        let mut verdict = Verdict::Usual;
        self.user.segments[start].correction = Correction::NONE;
        if self.rank() > 0 {
            self.project(start);
        }
        if self.user.segments[start].count > 0 {
            self.predict_by_beam(start, sounding.slot);
            let forecast = self.user.forecast(self.layout);
            self.scratch.variances.fill(forecast.outside(start));
            self.scratch.variances.iter_mut().zip(forecast.errors(start, sounding.slot)).for_each(|(out, x)| *out = x);
            self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Align(&mut verdict) });
        }
        if verdict == Verdict::Interference {
            return false;
        }
        let segment = &mut self.user.segments[start];
        let gain = segment.correction.first.norm_sqr();
        let powers = &self.scratch.row_powers[..segment.len as usize * self.layout.ports];
        segment.push(sounding.slot, gain * powers.iter().sum::<f32>() * self.layout.antennas as f32);
        if verdict == Verdict::NewChannel {
            segment.restart();
        } else {
            self.add_to_covariance(start, gain);
        }
        self.update_rows(start, gain);
        self.store_bins(start);
        verdict == Verdict::NewChannel
    }

    /// Copies a segment to the scratch space, in the model's units.
    fn load(&mut self, start: usize, sounding: &Measurement<'_>) {
        self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Load(sounding.channel) });
    }

    /// From there to `measured`, by subband, port and beam: Y·Uᴴ.
    fn project(&mut self, start: usize) {
        let (rank, layout) = (self.rank(), self.layout);
        let rows = self.user.segments[start].len as usize * layout.ports;
        let left = Left::Plain(matrix(self.scratch.sounding, rows, layout.width));
        let adjoint = matrix(self.user.adjoint, layout.antennas, layout.beam_width);
        multiply(self.simd, matrix_mut(self.scratch.measured, rows, layout.beam_width), left, adjoint, rank);
    }

    /// From `measured` to the history's newest entry, with the segment's correction.
    fn store_bins(&mut self, start: usize) {
        self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Correct });
        let (history, len) = (self.history(start, 0), self.user.segments[start].len as usize);
        let (rank, roots) = (self.rank(), roots_of_unity(self.scratch.roots, len));
        by_beam(self.layout, Domain::Delays, roots, rank, self.scratch.measured, &mut self.user.history[history])
            .apply(self.simd);
    }

    /// Writes a segment's prediction by subband, port and beam to `predicted`, in the model's units.
    fn predict_by_beam(&mut self, start: usize, slot: u64) {
        self.simd.dispatch(Spread { model: self, start, slot });
        let (rank, roots) = (self.rank(), roots_of_unity(self.scratch.roots, self.user.segments[start].len as usize));
        by_beam(self.layout, Domain::Subbands, roots, rank, self.scratch.by_delay, self.scratch.predicted)
            .apply(self.simd);
    }

    /// Cuts a segment in two at the subband `edge`. Each part keeps its history, in its own delays.
    fn split(&mut self, start: usize, edge: usize) {
        let (rank, layout, len) = (self.rank(), self.layout, self.user.segments[start].len as usize);
        let row = layout.ports * layout.beam_width;
        for back in 0..self.user.segments[start].held as usize {
            let history = self.history(start, back);
            let (history, by_subband) = (&mut self.user.history[history], &mut *self.scratch.measured);
            let roots = roots_of_unity(self.scratch.roots, len);
            by_beam(layout, Domain::Subbands, roots, rank, history, by_subband).apply(self.simd);
            for part in [0..edge - start, edge - start..len] {
                let (roots, first) = (roots_of_unity(self.scratch.roots, part.len()), part.start * row);
                by_beam(layout, Domain::Delays, roots, rank, &mut by_subband[first..], &mut history[first..])
                    .apply(self.simd);
            }
        }
        segment::split(self.user.segments, start, edge);
    }
}

/// The transform between two arrays of `[subbands, ports, beam_width]`.
fn by_beam<'a>(
    Layout { ports, beam_width: width, .. }: Layout,
    to: Domain,
    roots: &'a [Complex32],
    columns: usize,
    input: &'a mut [Complex32],
    out: &'a mut [Complex32],
) -> Transform<'a> {
    Transform { to, roots, input, ports, width, columns, out, out_width: width, out_stride: ports * width }
}

/// Writes the predicted bins to their places in `by_delay`, and zeros to the others.
struct Spread<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    slot: u64,
}

impl Kernel for Spread<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let Self { model: Model { user, scratch, layout, .. }, start, slot } = self;
                let (forecast, ports, width) = (user.forecast(*layout), layout.ports, layout.beam_width);
                let out = &mut scratch.by_delay[..user.segments[start].len as usize * ports * width];
                out.fill(Complex32::ZERO);
                let values = forecast.values::<V>(start, slot, 1.0, scratch.values);
                for (bins, values) in forecast.bins(start).chunks(V::COUNT).zip(values.chunks_exact(ports)) {
                    for (port, value) in values.iter().enumerate() {
                        for (lane, bin) in bins.iter().enumerate() {
                            out[(usize::from(bin.delay) * ports + port) * width + usize::from(bin.beam)] =
                                Complex32::new(value.re.lane(lane), value.im.lane(lane));
                        }
                    }
                }
            },
        );
    }
}

enum Task<'a> {
    Load(&'a [Complex32]),
    Align(&'a mut Verdict),
    Correct,
    Selectivity,
}

struct Step<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    task: Task<'a>,
}

impl Kernel for Step<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let (rank, summary) = (self.model.rank(), *self.model.summary());
                let Model { user, scratch, layout, .. } = self.model;
                let (segment, antennas, ports) = (&mut user.segments[self.start], layout.antennas, layout.ports);
                let (len, rows) = (segment.len as usize, segment.len as usize * ports);
                let (stride, vectors) = (vectors_for::<V>(layout.beam_width), vectors_for::<V>(rank));
                match self.task {
                    Task::Load(channel) => {
                        let given = channel[self.start * ports * antennas..][..rows * antennas].chunks_exact(antennas);
                        let copies = scratch.sounding.chunks_exact_mut(layout.width).zip(&mut *scratch.row_powers);
                        let scale = 1.0 / summary.unit;
                        for (given, (row, power)) in given.zip(copies) {
                            let parts = cast_slice_mut::<_, f32>(row).iter_mut().zip(cast_slice::<_, f32>(given));
                            parts.for_each(|(part, given)| *part = given * scale);
                            *power = energy::<V>(cast_slice(row)) / antennas as f32;
                        }
                    }
                    Task::Align(verdict) => {
                        let errors = &scratch.variances[..antennas];
                        scratch.precisions.fill(Complex32::ZERO);
                        for (precision, error) in scratch.precisions.iter_mut().zip(&errors[..rank]) {
                            *precision = Complex32::new(1.0, 1.0) / (error + summary.noise);
                        }
                        let pair = Comparison::<V> {
                            measured: cast_slice(scratch.measured),
                            predicted: cast_slice(scratch.predicted),
                            stride,
                            precisions: &cast_slice(scratch.precisions)[..vectors],
                            errors,
                            rank,
                            len,
                            ports,
                            noise: summary.noise,
                            energy: scratch.row_powers[..rows].iter().sum::<f32>() * antennas as f32,
                        };
                        let space = (&mut scratch.matches[..len], cast_slice_mut(scratch.offsets));
                        (*verdict, segment.correction) =
                            segment.alignment.update(&pair, space, segment.count, segment.restart_holdoff);
                    }
                    Task::Correct => {
                        let Correction { first: mut factor, step } = segment.correction;
                        for rows in cast_slice_mut::<_, V>(scratch.measured).chunks_exact_mut(ports * stride).take(len)
                        {
                            for row in rows.chunks_exact_mut(stride) {
                                for x in &mut row[..vectors] {
                                    *x = add_multiple(V::zero(), factor, *x);
                                }
                            }
                            factor *= step;
                        }
                    }
                    Task::Selectivity => {
                        let x = &cast_slice::<_, V>(scratch.predicted)[..rows * stride];
                        let [mut straight, mut crossed, mut power] = [V::zero(); 3];
                        for (low, high) in x.chunks_exact(stride).zip(x[ports * stride..].chunks_exact(stride)) {
                            for (&low, &high) in low[..vectors].iter().zip(high) {
                                straight = straight.add_product(low, high);
                                crossed = crossed.add_product(low, high.swap_pairs());
                                power = power.add_product(low, low).add_product(high, high);
                            }
                        }
                        let power = 0.5 * crate::simd::matrix::sum_lanes(power);
                        if power > 1e-15 {
                            let change = (1.0 - (inner_product(straight, crossed) / power).norm_sqr()).max(0.0);
                            segment.selectivity += (change - segment.selectivity) / segment.count.min(4) as f32;
                        }
                    }
                }
            },
        );
    }
}
