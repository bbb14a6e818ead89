//! The soundings' noise, from what the caller says and what the weakest bins show.

use num_complex::Complex32;

use super::segment::MIN_NOISE;
use super::storage::Model;

/// A given noise is checked only if there are this many bins. Fewer may all hold signal.
const MIN_BINS: usize = 48;
/// Nor is it checked before this many soundings, when the bins' powers are too rough to show a floor.
const MIN_SOUNDINGS: u32 = 4;
/// A given noise that is over this multiple of the weakest bins' power, 1 dB, cannot be true and is replaced by that power.
const MOST_GIVEN: f32 = 1.25;
/// One that is under this multiple of the estimate, −4 dB, is replaced by it if the weakest bins are surely noise. The
/// margin is wider because too low a noise only makes the filter smooth less, while too high a one discards signal.
const LEAST_GIVEN: f32 = 0.4;
/// The weakest bins are surely noise only if the segment's `flatness` is under this.
const MAX_FLATNESS: f32 = 0.15;
/// Their correlation from one sounding to the next must also be under this, plus two standard errors.
const MAX_CORRELATION: f32 = 0.2;
/// The bins that it is measured on, which bounds the time.
const CORRELATED_BINS: usize = 64;

impl Model<'_> {
    /// Sets the segment's noise to the `given` one, which is in the sounding's units, unless the bins refute it.
    pub fn set_noise(&mut self, start: usize, given: Option<f32>) {
        let (unit, segment) = (self.summary().unit, &self.user.segments[start]);
        let can_check = segment.count >= MIN_SOUNDINGS && segment.len as usize * self.layout.antennas >= MIN_BINS;
        let noise = match given.map(|given| given / unit / unit * libm::expf(-segment.alignment.level)) {
            Some(given) if !can_check => given,
            Some(given) if given > MOST_GIVEN * segment.noise_floor => segment.noise_floor,
            Some(given) if given >= LEAST_GIVEN * segment.noise_estimate || !self.is_floor_noise(start) => given,
            _ => segment.noise_estimate,
        };
        self.user.segments[start].noise = noise.clamp(MIN_NOISE, 1e12);
    }

    /// Whether the weakest bins lie far below the strongest, and are new in each sounding. In a rich channel they are signal.
    fn is_floor_noise(&self, start: usize) -> bool {
        let (layout, segment) = (self.layout, &self.user.segments[start]);
        let (width, rank) = (layout.beam_width, self.rank());
        let weakest = (0..segment.len as usize)
            .flat_map(|delay| (0..rank).map(move |beam| (delay, beam)))
            .filter(|(delay, beam)| self.user.powers[(start + delay) * width + beam] <= segment.noise_floor)
            .take(CORRELATED_BINS);
        let (mut product, mut power, mut samples) = (Complex32::ZERO, 0.0, 0.0);
        for (delay, beam) in weakest {
            let value = |back| self.user.history[self.history(start, back).start + delay * layout.ports * width + beam];
            for back in 1..segment.held as usize {
                product += value(back - 1) * value(back).conj();
                (power, samples) = (power + value(back).norm_sqr(), samples + 1.0);
            }
        }
        let most = (MAX_CORRELATION + 2.0 / libm::sqrtf(f32::max(samples, 1.0))) * power;
        segment.flatness < MAX_FLATNESS && product.norm_sqr() <= most * most
    }

    /// The noise is at most the power of the weakest bins, and at most that of the innovations. Where no bin stands
    /// out, the weakest hold signal too. Too low an estimate only makes the filter smooth less.
    pub fn estimate_noise(&mut self, start: usize) {
        let (rank, layout, segment) = (self.rank(), self.layout, &mut self.user.segments[start]);
        let rows = self.user.powers.chunks_exact(layout.beam_width).skip(start).take(segment.len as usize);
        let others = ((layout.antennas - rank) * segment.len as usize) as f32;
        // The floor is the fixed point of the mean of the powers within three standard errors of it.
        let spread = 1.0 + 3.0 / libm::sqrtf((segment.count.min(40) as usize * layout.ports) as f32);
        let (mut floor, mut peak) = (f32::MAX / 8.0, [MIN_NOISE; 4]);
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
            floor = sums.iter().sum::<f32>() / counts.iter().sum::<f32>().max(1.0);
        }
        let flatness = (1.5 * spread * floor / peak.into_iter().fold(0.0, f32::max)).min(1.0);
        (segment.noise_floor, segment.flatness) = (floor, flatness);
        segment.noise_estimate = floor.min(segment.alignment.innovation) * (1.0 - 0.9 * flatness * flatness);
    }
}
