//! Sums a user's rays.

use core::f64::consts::TAU;
use std::vec::Vec;

use super::SectorSettings;
use super::grid::{Grid, multiply};
use crate::simd::{Cx, Kernel, Lanes, MAX_LANES};
use crate::study::numeric::phasor;
use crate::study::urban::{Dropped, RAYS_PER_CLUSTER, doppler_hz, fixed_phase, fixed_phasor, steering};
use crate::{Complex32, Simd};

/// A slow user's rays are summed only each time the fastest has turned by this many radians, and the sums are joined by
/// straight lines. The error in that ray is at most θ²/8, or −46 dB.
const KNOT_RADIANS: f64 = 0.2;
const MAX_KNOT_SLOTS: u64 = 1024;

/// One user's h = Σ_clusters e^(−2πj·delay·frequency)·Σ_rays gain·steering·e^(2πj·Doppler·time).
pub(super) struct Rays {
    clusters: usize,
    antennas: usize,
    /// `[R, the panel's 2 polarisations, rays]` by clusters, at slot 0.
    gains: Grid,
    /// `[pairs of elements, rays]` by clusters.
    steering: Grid,
    /// `[rays, clusters padded to whole vectors]`: how far each turns in a slot, in 2⁻³² of a turn.
    steps: Vec<u32>,
    /// Clusters by PRBs.
    delays: Grid,
    /// The inner sums, `[R, L, clusters]`, in the current slot.
    taps: Vec<Complex32>,
    /// The number of the last even knot and of the last odd one, and their inner sums.
    knots: [(Option<u64>, Vec<Complex32>); 2],
    /// The first knots' inner sums, if they were made in advance.
    stored: Vec<Complex32>,
    /// Knot n is at slot n·spacing − offset. The offsets spread the users' work over the slots.
    spacing: u64,
    offset: u64,
    /// Room for one sum for each pair of elements.
    sums: Grid,
}

impl Rays {
    /// Antennas 0 and 1 are vertical and horizontal. Antennas 2 and 3 are the same, half a wavelength away. Every gain
    /// is multiplied by `scale`.
    pub fn new(settings: &SectorSettings, user: usize, dropped: &Dropped, scale: f64) -> Self {
        let (clusters, receive, pairs) =
            (dropped.clusters.len(), settings.user_antennas, settings.antennas.div_ceil(2));
        let padded = clusters.next_multiple_of(MAX_LANES);
        let speed_kmh = if dropped.indoor { settings.indoor_kmh } else { settings.outdoor_kmh };
        let cycles = doppler_hz(speed_kmh, settings.carrier_ghz * 1e9) * settings.slot().as_secs_f64();
        let spacing = ((KNOT_RADIANS / (TAU * cycles)) as u64).clamp(1, MAX_KNOT_SLOTS);
        let taps = vec![Complex32::ZERO; receive * settings.antennas * clusters];
        let mut rays = Self {
            clusters,
            antennas: settings.antennas,
            gains: Grid::new(receive * 2 * RAYS_PER_CLUSTER, clusters),
            steering: Grid::new(pairs * RAYS_PER_CLUSTER, clusters),
            steps: vec![0; RAYS_PER_CLUSTER * padded],
            delays: Grid::new(clusters, settings.prbs),
            knots: [(None, taps.clone()), (None, taps.clone())],
            taps,
            stored: Vec::new(),
            spacing,
            offset: user as u64 % spacing,
            sums: Grid::new(pairs, 1),
        };
        for (column, cluster) in dropped.clusters.iter().enumerate() {
            for prb in 0..settings.prbs {
                rays.delays.set(column, prb, phasor(-cluster.delay * settings.prb_hz() * prb as f64));
            }
            for (index, ray) in cluster.rays.iter().enumerate() {
                rays.steps[index * padded + column] = fixed_phase(ray.doppler * cycles);
                for (pair, phase) in steering(ray, pairs).enumerate() {
                    rays.steering.set(pair * RAYS_PER_CLUSTER + index, column, phase);
                }
                for row in 0..2 * receive {
                    let gain = [ray.gains, ray.horizontal_gains][row / 2 % 2][row % 2] * scale;
                    let gain = Complex32::new(gain.re as f32, gain.im as f32);
                    let apart = phasor((row / 4) as f64 * ray.arrival / 2.0);
                    rays.gains.set(row * RAYS_PER_CLUSTER + index, column, gain * apart);
                }
            }
        }
        rays
    }

    pub fn seek(&mut self, slot: u64) {
        Simd::detect().dispatch(Seek(self, slot + self.offset));
    }

    /// What [`store`](Self::store) takes for each slot.
    pub fn bytes_per_slot(&self) -> usize {
        size_of_val(&self.taps[..]).div_ceil(self.spacing as usize)
    }

    /// Sums the knots of the first so many slots now, and keeps them.
    pub fn store(&mut self, slots: u64) {
        let knots = (slots + self.offset).div_ceil(self.spacing);
        self.stored = Vec::new();
        let mut stored = Vec::with_capacity(knots as usize * self.taps.len());
        for knot in 0..knots {
            Simd::detect().dispatch(Seek(self, knot * self.spacing));
            stored.extend(&self.knots[knot as usize % 2].1);
        }
        self.stored = stored;
    }

    /// Writes `[R, L]` for one vector of PRBs.
    #[inline(always)]
    pub fn write<V: Lanes>(&self, vector: usize, channel: &mut [Cx<V>]) {
        multiply(&self.taps, self.delays.vector(vector), channel);
    }

    #[inline(always)]
    fn interpolate<V: Lanes>(&mut self, since_knot_0: u64) {
        let (before, past) = (since_knot_0 / self.spacing, since_knot_0 % self.spacing);
        let (after, len) = (before + u64::from(past > 0), self.taps.len());
        let first_missing = (self.stored.len() / len) as u64;
        for knot in before.max(first_missing)..=after {
            if self.knots[knot as usize % 2].0.replace(knot) != Some(knot) {
                self.sum::<V>(knot);
            }
        }
        let [from, to] = [before, after].map(|knot| match knot < first_missing {
            true => &self.stored[knot as usize * len..][..len],
            false => &self.knots[knot as usize % 2].1[..],
        });
        let share = past as f32 / self.spacing as f32;
        for ((tap, from), to) in self.taps.iter_mut().zip(from).zip(to) {
            *tap = from + (to - from) * share;
        }
    }

    #[inline(always)]
    fn sum<V: Lanes>(&mut self, knot: u64) {
        let (slot, taps) = ((knot * self.spacing).wrapping_sub(self.offset), &mut self.knots[knot as usize % 2].1);
        let (clusters, antennas, padded) = (self.clusters, self.antennas, self.steps.len() / RAYS_PER_CLUSTER);
        let sums = self.sums.vector_mut::<V>(0);
        for vector in 0..clusters.div_ceil(V::COUNT) {
            let (first, mut turns) = (vector * V::COUNT, [Cx::<V>::zero(); RAYS_PER_CLUSTER]);
            for (ray, turn) in turns.iter_mut().enumerate() {
                let steps = &self.steps[ray * padded + first..][..V::COUNT];
                for ((re, im), step) in turn.re.lanes_mut().iter_mut().zip(turn.im.lanes_mut()).zip(steps) {
                    let phase = fixed_phasor(step.wrapping_mul(slot as u32));
                    (*re, *im) = (phase.re, phase.im);
                }
            }
            for (row, gains) in self.gains.vector::<V>(vector).chunks_exact(RAYS_PER_CLUSTER).enumerate() {
                let mut turned = turns;
                for ray in 0..RAYS_PER_CLUSTER {
                    turned[ray] = Cx::zero().add_product(turns[ray], gains[ray]);
                }
                multiply(self.steering.vector::<V>(vector), &turned, sums);
                for (antenna, sum) in (row % 2 * sums.len()..antennas).zip(&*sums) {
                    let taps = &mut taps[(row / 2 * antennas + antenna) * clusters..][first..clusters];
                    for ((tap, &re), &im) in taps.iter_mut().zip(sum.re.lanes()).zip(sum.im.lanes()) {
                        *tap = Complex32::new(re, im);
                    }
                }
            }
        }
    }
}

struct Seek<'a>(&'a mut Rays, u64);

impl Kernel for Seek<'_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || self.0.interpolate::<V>(self.1),
        );
    }
}

#[cfg(test)]
mod tests {
    use core::f64::consts::PI;

    use num_complex::Complex64;

    use super::*;
    use crate::study::numeric::{Purpose, generator};
    use crate::study::sector::channel::Channel;
    use crate::study::urban::Network;

    struct Read<'a>(&'a Channel, usize, &'a mut [Complex32]);

    impl Kernel for Read<'_> {
        fn run<V: Lanes>(self) {
            let mut vectors = vec![Cx::<V>::zero(); self.2.len()];
            self.0.write(0, self.1 / V::COUNT, &mut vectors);
            for (gain, vector) in self.2.iter_mut().zip(vectors) {
                *gain = Complex32::new(vector.re.lane(self.1), vector.im.lane(self.1));
            }
        }
    }

    #[test]
    fn a_channel_is_the_plain_sum_of_its_rays() {
        for (seed, indoor_share) in [(0, 0.0), (1, 0.0), (2, 1.0)] {
            let settings =
                SectorSettings { antennas: 7, users: 1, user_antennas: 4, indoor_share, seed, ..Default::default() };
            let network = Network { scenario: settings.scenario, carrier_hz: 3.5e9, indoor_share };
            let dropped = network.drop_user(&mut generator(seed, Purpose::Rays, 0, 0));
            let (slot, prb, speed_kmh) = (1234, 45, if dropped.indoor { 3.0 } else { 30.0 });
            let (mut channel, mut found) = (Channel::drop_users(&settings), [Complex32::ZERO; 28]);
            channel.seek(0, slot);
            Simd::detect().dispatch(Read(&channel, prb, &mut found));

            let (mut sums, mut power) = ([Complex64::ZERO; 28], 0.0);
            for (delay, ray) in dropped.clusters.iter().flat_map(|c| c.rays.iter().map(|ray| (c.delay, ray))) {
                let cycles =
                    ray.doppler * doppler_hz(speed_kmh, 3.5e9) * 5e-4 * slot as f64 - delay * 360e3 * prb as f64;
                let gains = [ray.gains, ray.horizontal_gains];
                power += gains.as_flattened().iter().map(|gain| gain.norm_sqr() / 4.0).sum::<f64>();
                for (index, sum) in sums.iter_mut().enumerate() {
                    let (receive, antenna) = (index / 7, index % 7);
                    let half_waves = (antenna % 4) as f64 * ray.departure[0] + (receive / 2) as f64 * ray.arrival;
                    *sum += gains[receive % 2][antenna / 4] * Complex64::cis(TAU * cycles + PI * half_waves);
                }
            }
            let gain = dropped.snr / (1.0 + dropped.interference);
            for (found, sum) in found.iter().zip(sums) {
                let error = Complex64::new(found.re.into(), found.im.into()) / gain.sqrt() - sum / power.sqrt();
                // An indoor user is between two knots.
                assert!(error.norm() < if dropped.indoor { 5e-3 } else { 1e-4 }, "{error}");
            }
        }
    }
}
