//! Takes a one-port user's predicted bins back to antennas and subbands.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex32;

use super::dft::{Domain, Transform, roots_of_unity};
use super::storage::Model;
use crate::simd::matrix::{ByColumns, add_parts, times_j, vectors_for};
use crate::simd::{Kernel, Lanes};

/// Writes a segment's rows of L gains, `stride` apart, in the channel's units. The model has room for L eigenbeams.
pub(super) fn predict(model: &mut Model<'_>, start: usize, slot: u64, out: &mut [Complex32], stride: usize) {
    let (layout, len) = (model.layout, model.user.segments[start].len as usize);
    model.simd.dispatch(Values { model, start, slot });
    model.simd.dispatch_interleaved(Expansion { model, start });
    let (roots, input) = (roots_of_unity(model.scratch.roots, len), &mut *model.scratch.by_delay);
    let (to, width, columns) = (Domain::Subbands, layout.width, layout.antennas);
    Transform { to, roots, input, ports: 1, width, columns, out, out_width: columns, out_stride: stride }
        .apply(model.simd);
    for (row, &live) in out.chunks_mut(stride).zip(&model.user.live[start..][..len]).filter(|&(_, &live)| live < 1.0) {
        row[..columns].iter_mut().for_each(|gain| *gain *= live);
    }
}

/// Writes the bins' values to `predicted`, in the order of their list.
struct Values<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    slot: u64,
}

impl Kernel for Values<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let Self { model: Model { user, scratch, layout, .. }, start, slot } = self;
                let forecast = user.forecast(*layout);
                let values = forecast.values::<V>(start, slot, forecast.gain(start), scratch.values);
                let out = &mut scratch.predicted[..forecast.bins(start).len()];
                for (out, value) in out.chunks_mut(V::COUNT).zip(values) {
                    for ((out, &re), &im) in out.iter_mut().zip(value.re.lanes()).zip(value.im.lanes()) {
                        *out = Complex32::new(re, im);
                    }
                }
            },
        );
    }
}

/// Writes each delay's row of antennas to `by_delay`: the sum of its predicted bins times their beams.
struct Expansion<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
}

impl Kernel for Expansion<'_, '_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || self.all_columns::<V>(self.model.layout.antennas),
        );
    }
}

impl ByColumns for Expansion<'_, '_> {
    #[inline(always)]
    fn columns<V: Lanes, const N: usize>(&mut self, vector: usize) {
        let Model { user, scratch, layout, .. } = self.model;
        let (forecast, stride) = (user.forecast(*layout), vectors_for::<V>(layout.width));
        let (bins, beams) = (forecast.bins(self.start), cast_slice::<_, V>(forecast.beams));
        let (values, rows) = (&scratch.predicted[..bins.len()], cast_slice_mut::<_, V>(scratch.by_delay));
        let mut index = 0;
        for (delay, out) in (0..forecast.segments[self.start].len as u16).zip(rows.chunks_exact_mut(stride)) {
            let mut sums = [[V::zero(); N]; 2];
            while index < bins.len() && bins[index].delay == delay {
                add_parts(&mut sums, values[index], &beams[usize::from(bins[index].beam) * stride + vector..]);
                index += 1;
            }
            for (n, out) in out[vector..][..N].iter_mut().enumerate() {
                *out = sums[0][n] + times_j(sums[1][n]);
            }
        }
    }
}
