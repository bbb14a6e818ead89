//! Moves a segment between antennas and subbands, where it is sounded, and its bins.

use num_complex::Complex32;

use super::dft::{Domain, Transform, roots_of_unity};
use super::doppler::phasor;
use super::layout::Layout;
use super::segment;
use super::storage::{Model, matrix, matrix_mut};
use crate::simd::matrix::{Left, multiply};
use crate::simd::{Cx, Kernel, Lanes};

impl Model<'_> {
    /// Writes the loaded sounding in the eigenbeams, Y·Uᴴ, to `measured`, by subband, port and beam.
    pub fn project(&mut self, start: usize) {
        let (rank, layout) = (self.rank(), self.layout);
        let rows = self.user.segments[start].len as usize * layout.ports;
        let left = Left::Plain(matrix(self.scratch.sounding, rows, layout.width));
        let adjoint = matrix(self.user.adjoint, layout.antennas, layout.beam_width);
        multiply(self.simd, matrix_mut(self.scratch.measured, rows, layout.beam_width), left, adjoint, rank);
    }

    /// Aligns `measured` by the segment's correction, and writes its DFT to the history's newest entry.
    pub fn store_bins(&mut self, start: usize) {
        self.correct(start);
        let (history, len) = (self.history(start, 0), self.user.segments[start].len as usize);
        let (rank, roots) = (self.rank(), roots_of_unity(self.scratch.roots, len));
        by_beam(self.layout, Domain::Delays, roots, rank, self.scratch.measured, &mut self.user.history[history])
            .apply(self.simd);
    }

    /// Chooses the timing of a first sounding, which later ones follow, so that its paths leak least into other delays.
    /// With a shift of φ/2π delays, Σ|bin|⁴ is a + b·cos(φ − φ₀). So three shifts give the best one.
    pub fn centre_delays(&mut self, start: usize) {
        let (layout, len, columns) = (self.layout, self.user.segments[start].len as usize, self.rank().min(4));
        let (row, mut harmonic) = (layout.ports * layout.beam_width, Complex32::ZERO);
        for shift in [0.0, 1.0 / 3.0, 2.0 / 3.0] {
            let (step, mut turn) = (phasor(shift / len as f32), Complex32::ONE);
            for (out, rows) in
                self.scratch.by_delay.chunks_exact_mut(row).zip(self.scratch.measured.chunks(row)).take(len)
            {
                out.iter_mut().zip(rows).for_each(|(out, x)| *out = x * turn);
                turn *= step;
            }
            let roots = roots_of_unity(self.scratch.roots, len);
            by_beam(layout, Domain::Delays, roots, columns, self.scratch.by_delay, self.scratch.predicted)
                .apply(self.simd);
            for rows in self.scratch.predicted.chunks_exact(row).take(len) {
                let power: f32 =
                    rows.chunks(layout.beam_width).flat_map(|x| &x[..columns]).map(Complex32::norm_sqr).sum();
                harmonic += phasor(shift) * power * power;
            }
        }
        let slope = libm::atan2f(harmonic.im, harmonic.re) / core::f32::consts::TAU / len as f32;
        let segment = &mut self.user.segments[start];
        (segment.correction.step, segment.alignment.slope) = (phasor(slope), -slope);
    }

    /// Writes a segment's prediction by subband, port and beam to `predicted`, in the model's units.
    pub fn predict_by_beam(&mut self, start: usize, slot: u64) {
        self.simd.dispatch(Spread { model: self, start, slot });
        let (rank, roots) = (self.rank(), roots_of_unity(self.scratch.roots, self.user.segments[start].len as usize));
        by_beam(self.layout, Domain::Subbands, roots, rank, self.scratch.by_delay, self.scratch.predicted)
            .apply(self.simd);
    }

    /// Cuts a segment in two at the subband `edge`. Each part keeps its history, in its own delays.
    pub fn split(&mut self, start: usize, edge: usize) {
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
                let turn = phasor(user.segments[start].doppler.centre * user.segments[start].age(slot));
                for (bins, values) in forecast.bins(start).chunks(V::COUNT).zip(values.chunks_exact(ports)) {
                    for (port, value) in values.iter().enumerate() {
                        let value = Cx::zero().add_product(*value, Cx::splat(turn.re, turn.im));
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
