//! Chooses the bins that are worth predicting. The time that a user takes grows with their number.

use super::powers::POWER_MEMORY;
use super::storage::{Bin, Model};

/// A bin's signal must be this many standard errors of its mean power, or the filter would mostly pass noise.
const MIN_DEVIATIONS: f32 = 1.5;
/// Of more bins than this, the weakest are left out to save time. Fewer cost little beside the rest of a sounding.
const FEW_BINS: f32 = 192.0;
/// Their signals may sum to this share of the prediction's error, which adds 0.2 dB to it.
const MAX_LEFT_OUT: f32 = 0.05;
/// The least signal of a chosen bin rises in steps of this ratio.
const STEP: f32 = 1.4;

/// Lists a segment's bins in order of delay, as many as there is room for.
#[inline(always)]
pub fn choose_bins(model: &mut Model<'_>, start: usize) {
    let (rank, layout, segment) = (model.rank(), model.layout, &mut model.user.segments[start]);
    let (len, width, noise) = (segment.len as usize, layout.beam_width, segment.noise);
    let bins = &mut model.user.bins[start * layout.values..][..segment.room(layout.values, layout.ports)];
    let rows = model.user.powers[start * width..][..len * width].chunks_exact(width);
    let samples = POWER_MEMORY.min(segment.count as f32) * layout.ports as f32;
    let mut least = MIN_DEVIATIONS / libm::sqrtf(samples) * noise;
    if (len * rank) as f32 > FEW_BINS {
        let error = segment.alignment.expected * (len * layout.antennas) as f32;
        let mut left_out = 0.0;
        loop {
            let (count, weakest) = count_above(rows.clone(), rank, noise, least);
            left_out += weakest;
            if count <= bins.len() as f32 && (count <= FEW_BINS || left_out > MAX_LEFT_OUT * error) {
                break;
            }
            least *= STEP;
        }
    }
    let mut count = 0;
    for (delay, row) in (0..).zip(rows) {
        for (beam, &power) in (0..).zip(&row[..rank]) {
            // Every bin is written, and a weak one is overwritten by the next. A branch here would often be mispredicted.
            if let Some(bin) = bins.get_mut(count) {
                *bin = Bin { delay, beam };
                count += usize::from(power - noise > least);
            }
        }
    }
    segment.bins = count as u32;
}

/// How many bins have a signal above `least`, and the sum of the signals that are within one step of it.
#[inline(always)]
fn count_above<'a>(rows: impl Iterator<Item = &'a [f32]>, rank: usize, noise: f32, least: f32) -> (f32, f32) {
    // Four running sums, which the compiler can keep in one vector.
    let (mut counts, mut sums) = ([0.0; 4], [0.0; 4]);
    let mut add = |i: usize, signal: f32| {
        counts[i] += if signal > least { 1.0 } else { 0.0 };
        sums[i] += if (signal > least) & (signal <= STEP * least) { signal } else { 0.0 };
    };
    for (fours, rest) in rows.map(|row| row[..rank].as_chunks::<4>()) {
        fours.iter().for_each(|four| (0..4).for_each(|i| add(i, four[i] - noise)));
        rest.iter().for_each(|power| add(0, power - noise));
    }
    (counts.iter().sum(), sums.iter().sum())
}
