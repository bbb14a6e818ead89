//! Passes over a segment's rows, each of which is one port on one subband.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex32;

use super::align::{Comparison, Correction, Verdict};
use super::storage::Model;
use crate::simd::matrix::{add_multiple, energy, inner_product, sum_lanes, vectors_for};
use crate::simd::{Kernel, Lanes};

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
    /// Copies a segment of `[subbands, ports, antennas]` to the scratch space, in the model's units.
    pub fn load(&mut self, start: usize, channel: &[Complex32]) {
        self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Load(channel) });
    }

    /// Sets the segment's correction, from `measured`, and from `predicted` with its error's `variances`.
    pub fn align(&mut self, start: usize) -> Verdict {
        let mut verdict = Verdict::Usual;
        self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Align(&mut verdict) });
        verdict
    }

    /// Applies the segment's correction to `measured`.
    pub fn correct(&mut self, start: usize) {
        self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Correct });
    }

    /// Averages 1 − |ρ|² into the segment's selectivity, where ρ is the correlation of adjacent subbands in `predicted`.
    pub fn measure_selectivity(&mut self, start: usize) {
        self.simd.dispatch_interleaved(Step { model: self, start, task: Task::Selectivity });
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
                            row[antennas..].fill(Complex32::ZERO);
                            *power = energy::<V>(cast_slice(row)) / antennas as f32;
                        }
                    }
                    Task::Align(verdict) => {
                        let errors = &scratch.variances[..antennas];
                        scratch.precisions.fill(Complex32::ZERO);
                        for (precision, error) in scratch.precisions.iter_mut().zip(&errors[..rank]) {
                            *precision = Complex32::new(1.0, 1.0) / (error + segment.noise);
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
                            noise: segment.noise,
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
                        let power = 0.5 * sum_lanes(power);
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
