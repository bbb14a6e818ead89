//! The soundings' noise, from what the caller says and what the weakest bins show.

use super::segment::MIN_NOISE;
use super::storage::Model;

/// A given noise is checked only if there are this many bins, and this many soundings of them.
const MIN_BINS: usize = 48;
const MIN_SOUNDINGS: u32 = 4;
/// It is then replaced by the estimate if it is under this multiple of that, and by the floor if over this one of that.
const LEAST_GIVEN: f32 = 0.7;
const MOST_GIVEN: f32 = 1.25;
/// It is raised only if this share of the bins is at the floor, and the floor's range is under this share of the peak.
const MIN_SHARE_AT_FLOOR: f32 = 0.2;
const MAX_FLATNESS: f32 = 0.3;

impl Model<'_> {
    /// `given` is in the sounding's units.
    pub(super) fn set_noise(&mut self, start: usize, given: Option<f32>) {
        let (unit, segment) = (self.summary().unit, &self.user.segments[start]);
        let noise = given.map_or(segment.noise_estimate, |given| {
            let given = given / unit / unit * libm::expf(-segment.alignment.level);
            if segment.count >= MIN_SOUNDINGS && segment.len as usize * self.layout.antennas >= MIN_BINS {
                let is_low = given < LEAST_GIVEN * segment.least_noise;
                if is_low {
                    segment.least_noise
                } else if given > MOST_GIVEN * segment.noise_floor {
                    segment.noise_floor
                } else {
                    given
                }
            } else {
                given
            }
        });
        self.user.segments[start].noise = noise.clamp(MIN_NOISE, 1e12);
    }

    /// The noise is at most the power of the weakest bins, and at most that of the innovations. Where no bin stands
    /// out, the weakest hold signal too. Too low an estimate only makes the filter smooth less.
    pub(super) fn estimate_noise(&mut self, start: usize) {
        let (rank, layout, segment) = (self.rank(), self.layout, &mut self.user.segments[start]);
        let rows = self.user.powers.chunks_exact(layout.beam_width).skip(start).take(segment.len as usize);
        let others = ((layout.antennas - rank) * segment.len as usize) as f32;
        // The floor is the fixed point of the mean of the powers within three standard errors of it.
        let spread = 1.0 + 3.0 / libm::sqrtf((segment.count.min(40) as usize * layout.ports) as f32);
        let (mut floor, mut at_floor, mut peak) = (f32::MAX / 8.0, 0.0, [MIN_NOISE; 4]);
        for _ in 0..6 {
            // Four running sums, which the compiler can keep in one vector.
            let (mut sums, mut counts) = ([others * segment.residual, 0.0, 0.0, 0.0], [others, 0.0, 0.0, 0.0]);
            let mut add = |i: usize, power: f32| {
                let is_low = if power <= spread * floor { 1.0 } else { 0.0 };
                (sums[i], counts[i]) = (sums[i] + is_low * power, counts[i] + is_low);
                peak[i] = if power > peak[i] { power } else { peak[i] };
            };
            for (fours, rest) in rows.clone().map(|row| row[..rank].as_chunks::<4>()) {
                fours.iter().for_each(|four| (0..4).for_each(|i| add(i, four[i])));
                rest.iter().for_each(|&power| add(0, power));
            }
            at_floor = counts.iter().sum::<f32>();
            floor = sums.iter().sum::<f32>() / at_floor.max(1.0);
        }
        // 1 where the strongest bin is hardly above that range.
        let flatness = (1.5 * spread * floor / peak.into_iter().fold(0.0, f32::max)).min(1.0);
        segment.noise_floor = floor;
        segment.noise_estimate = floor.min(segment.alignment.innovation) * (1.0 - 0.9 * flatness * flatness);
        // In a rich channel the weakest bins are signal. Noise is a floor that many bins share, and cannot be predicted.
        let is_shared = at_floor >= MIN_SHARE_AT_FLOOR * (layout.antennas * segment.len as usize) as f32;
        let is_noise = is_shared && flatness < MAX_FLATNESS && floor <= MOST_GIVEN * segment.alignment.innovation;
        segment.least_noise = if is_noise { segment.noise_estimate } else { 0.0 };
    }
}
