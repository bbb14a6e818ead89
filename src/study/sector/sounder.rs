//! What the base station measures of a user's channel.

use std::collections::VecDeque;
use std::vec::Vec;

use rand::Rng;
use rand::rngs::StdRng;
use rand_distr::StandardNormal;

use super::channel::Channel;
use super::grid::Grid;
use super::{SectorSettings, Sounding};
use crate::problem::gaussian;
use crate::simd::{Kernel, Lanes};
use crate::study::numeric::{Purpose, generator, phasor};
use crate::{Complex32, Simd};

const SUBCARRIERS_PER_PRB: f32 = 12.0;

pub(super) struct Sounder {
    /// What each antenna's calibration leaves.
    calibration: Vec<Complex32>,
    /// The error in each user's amplitude.
    levels: Vec<f32>,
    /// The variance of each user's noise, before that error.
    noise: Vec<f32>,
    /// The slot from which each user's next sounding is due.
    due: Vec<u64>,
    /// The first slot that has yet to be sounded.
    next_slot: u64,
    /// Taken, and on their way to the base station.
    pending: VecDeque<Sounding>,
    truth: Grid,
}

impl Sounder {
    pub fn new(settings: &SectorSettings, channel: &Channel) -> Self {
        let mut rng = generator(settings.seed, Purpose::Calibration, 0, 0);
        let calibration = (0..settings.antennas).map(|_| {
            let gain = amplitude(&mut rng, 0.0, settings.calibration_db);
            Complex32::from_polar(
                gain,
                settings.calibration_degrees.to_radians() * rng.sample::<f32, _>(StandardNormal),
            )
        });
        let level = |user| {
            let mut rng = generator(settings.seed, Purpose::Calibration, 1, user);
            amplitude(&mut rng, settings.level_bias_db, settings.level_error_db)
        };
        // A user shares its power among its antennas, and the estimate pools a subband's subcarriers.
        let pooled = SUBCARRIERS_PER_PRB * settings.prbs_per_subband.min(settings.prbs) as f32;
        let uplink = settings.user_antennas as f32 * 10_f32.powf(settings.uplink_deficit_db / 10.0) / pooled;
        let noise = (0..settings.users).map(|user| {
            let thermal = channel.thermal.as_ref().map_or(0.0, |thermal| thermal[user]);
            uplink * thermal + channel.gains[user] * 10_f32.powf(-settings.sounding_snr_db / 10.0)
        });
        Self {
            calibration: calibration.collect(),
            levels: (0..settings.users).map(level).collect(),
            noise: noise.collect(),
            due: (0..settings.users as u64)
                .map(|user| user * settings.sounding_period / settings.users as u64)
                .collect(),
            next_slot: 0,
            pending: VecDeque::new(),
            truth: Grid::new(settings.user_antennas * settings.antennas, 1),
        }
    }

    /// Takes the soundings that fall due before slot `end`, in slots that have an uplink.
    pub fn take_until(&mut self, settings: &SectorSettings, channel: &mut Channel, end: u64) {
        for slot in (self.next_slot..end).filter(|&slot| settings.has_uplink(slot)) {
            for user in 0..settings.users {
                if let Some(overdue) = slot.checked_sub(self.due[user]) {
                    self.due[user] += (overdue + 1).next_multiple_of(settings.sounding_period);
                    let sounding = self.sound(settings, channel, slot, user);
                    self.pending.push_back(sounding);
                }
            }
        }
        self.next_slot = self.next_slot.max(end);
    }

    /// The soundings that reach the base station in a slot.
    pub fn arrivals(&mut self, settings: &SectorSettings, channel: &mut Channel, slot: u64) -> Vec<Sounding> {
        self.take_until(settings, channel, slot + 1);
        let arrived = self.pending.partition_point(|sounding| sounding.slot + settings.sounding_delay <= slot);
        self.pending.drain(..arrived).collect()
    }

    /// Each subband's mean channel, with the sounding's own phase and timing.
    fn sound(&mut self, settings: &SectorSettings, channel: &mut Channel, slot: u64, user: usize) -> Sounding {
        let (len, width) = (settings.user_antennas * settings.antennas, settings.prbs_per_subband);
        let mut heard = vec![Complex32::ZERO; settings.subbands() * len];
        channel.seek(user, slot);
        Simd::detect().dispatch(AddPrbs { settings, channel, user, truth: &mut self.truth, sums: &mut heard });

        let mut rng = generator(settings.seed, Purpose::Sounding, slot, user);
        let (phase, late_s) = (rng.random::<f64>(), rng.random_range(-1e-9..1e-9) * settings.timing_error_ns);
        let (level, deviation) = (self.levels[user], self.levels[user] * self.noise[user].sqrt());
        for (subband, heard) in heard.chunks_exact_mut(len).enumerate() {
            let turn = phasor(phase + late_s * settings.prb_hz() * (subband * width) as f64);
            let factor = turn * (level / settings.prbs_in(subband) as f32);
            for (gain, calibration) in heard.iter_mut().zip(self.calibration.iter().cycle()) {
                *gain = *gain * calibration * factor + gaussian::draw::<f32>(&mut rng) * deviation;
            }
        }
        Sounding { slot, user, channel: heard, noise: deviation * deviation }
    }
}

fn amplitude(rng: &mut StdRng, mean_db: f32, deviation_db: f32) -> f32 {
    10_f32.powf((mean_db + deviation_db * rng.sample::<f32, _>(StandardNormal)) / 20.0)
}

/// Adds each PRB's channel to its subband's sum.
struct AddPrbs<'a> {
    settings: &'a SectorSettings,
    channel: &'a Channel,
    user: usize,
    truth: &'a mut Grid,
    sums: &'a mut [Complex32],
}

impl Kernel for AddPrbs<'_> {
    fn run<V: Lanes>(self) {
        let truth = self.truth.vector_mut::<V>(0);
        V::vectorize(
            #[inline(always)]
            || {
                for prb in 0..self.settings.prbs {
                    if prb % V::COUNT == 0 {
                        self.channel.write(self.user, prb / V::COUNT, truth);
                    }
                    let sums = &mut self.sums[prb / self.settings.prbs_per_subband * truth.len()..];
                    for (sum, gain) in sums.iter_mut().zip(&*truth) {
                        *sum += Complex32::new(gain.re.lane(prb), gain.im.lane(prb));
                    }
                }
            },
        );
    }
}
