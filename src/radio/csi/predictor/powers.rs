//! Averages each bin's power, and that of the directions outside the tracked beams.

use super::Model;
use super::doppler::{ORDER, Spectrum};
use crate::simd::matrix::energy;
use crate::simd::{Kernel, Lanes};

/// The soundings that the powers are averaged over.
const MEMORY: f32 = 24.0;

impl Model<'_> {
    /// `is_new` says whether the segment's powers have yet to see its newest sounding.
    pub(super) fn update_powers(&mut self, start: usize, is_new: bool) {
        let (segment, width) = (&self.user.segments[start], self.layout.width);
        let (len, held, count) = (segment.len as usize, segment.held as usize, segment.count);
        // While the beams move fast, older powers would be those of other beams.
        if count as usize <= ORDER || self.beams_are_young() {
            for back in 0..held {
                self.simd.dispatch_interleaved(Average { model: self, start, back, step: 1.0 / (back + 1) as f32 });
            }
            self.user.spectra[start * width..][..len * width].fill(Spectrum::default());
        } else if is_new {
            let step = 1.0 / MEMORY.min(count as f32);
            self.simd.dispatch_interleaved(Average { model: self, start, back: 0, step });
        }
    }
}

/// Moves the powers by `step` towards those of the sounding `back` before the newest.
struct Average<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    back: usize,
    step: f32,
}

impl Kernel for Average<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let (rank, step) = (self.model.rank(), self.step);
                let Model { user, layout, .. } = self.model;
                let segment = &mut user.segments[self.start];
                let rows = segment.rows(self.start, layout.subbands, self.back);
                let bins = user.history_by_bin.rows(rows.clone()).data.chunks_exact(layout.width);
                // Four at a time. The rank is a multiple of that or all L, past which the bins are zero.
                let mut inside = [0.0; 4];
                for (bins, means) in bins.zip(user.powers[self.start * layout.width..].chunks_exact_mut(layout.width)) {
                    let means = &mut means.as_chunks_mut::<4>().0[..rank.div_ceil(4)];
                    for (means, &bins) in means.iter_mut().zip(bins.as_chunks::<4>().0) {
                        for i in 0..4 {
                            means[i] = (1.0 - step) * means[i] + step * bins[i].norm_sqr();
                            inside[i] += bins[i].norm_sqr();
                        }
                    }
                }
                let others = ((layout.antennas - rank) * rows.len()) as f32;
                let outside = energy(user.history.rows(rows).vectors::<V>().0) - inside.iter().sum::<f32>();
                let outside = if others > 0.0 { outside.max(0.0) / others } else { 0.0 };
                segment.residual += step * (outside - segment.residual);
            },
        );
    }
}
