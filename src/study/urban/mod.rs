//! A simulated urban cell: clustered rays from a dual-polarised panel to moving users.

mod clusters;
mod network;
mod parameters;
mod settings;

use core::f32::consts::FRAC_PI_2;
use std::vec::Vec;

use clusters::{Cluster, MAX_CLUSTERS};
pub(super) use clusters::{RAYS_PER_CLUSTER, Ray};
pub(super) use network::{Dropped, Network};
use parameters::LIGHT_SPEED;
pub use settings::{Scenario, Urban};

use super::numeric::{Purpose, generator, multiply, phasor, vectorized};
use crate::radio::{check_magnitude, check_magnitudes};
use crate::{Complex32, Error, Parameter, Shape};

/// Antennas handled at a time, so that their clusters fit on the stack.
const ANTENNA_CHUNK: usize = 64;
/// A whole turn of a fixed-point phase.
const TURN: f64 = (1_u64 << 32) as f64;

/// Where a user of an [`UrbanCell`] was placed, and the statistics of its channel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UrbanUser {
    /// From the foot of the panel.
    pub distance_m: f32,
    /// Whether it has a direct path.
    pub line_of_sight: bool,
    /// The mean power gain of an antenna, which is its SNR at unit power and noise.
    pub gain: f32,
    /// The root-mean-square delay spread.
    pub delay_spread_s: f32,
    /// The largest Doppler shift: speed over wavelength.
    pub doppler_hz: f32,
}

/// One user's rays, in the order of their clusters. Only the last cluster may have fewer than the rest.
#[derive(Clone, Debug)]
struct Rays {
    /// `[rays, L]`, at slot 0.
    gains: Vec<Complex32>,
    /// How far each ray turns in a slot, in 2⁻³² of a turn. Its wrapping product with a slot is exact, so phases
    /// never drift.
    steps: Vec<u32>,
    /// `[subbands, clusters]`: the phase that each delay adds.
    delays: Vec<Complex32>,
}

/// Channels for any slot, in any order, after the UMi and UMa models of 3GPP TR 38.901.
///
/// Each user has 12 to 20 clusters of 20 rays, and perhaps a line of sight. Path loss and shadowing are included, and
/// scaled so that a power of 1 and a noise of 1 give the SNRs of a working cell. Users keep their rays as they move.
///
/// The panel has ⌈L/2⌉ pairs of elements at ±45°, half a wavelength apart, in the most rows (1, 2, 4…) that leave at
/// least twice as many whole columns. Antennas count up each column, then across, and then by polarisation.
///
/// ```
/// use rsma::study::{Urban, UrbanCell};
///
/// let shape = rsma::Shape::new(32, 8)?;
/// let cell = UrbanCell::new(shape, 24, &Urban::new().with_speed_kmh(30.0).with_seed(7))?;
/// let mut channels = vec![rsma::Complex32::ZERO; 24 * shape.channel_len()];
/// cell.channels(1000, &mut channels)?;
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct UrbanCell {
    shape: Shape,
    subbands: usize,
    users: Vec<UrbanUser>,
    rays: Vec<Rays>,
}

impl UrbanCell {
    /// Draws a cell. The same settings give the same cell.
    ///
    /// # Errors
    ///
    /// No subbands or more than 2²⁰, a setting out of range, or a number of speeds that is not K.
    pub fn new(shape: Shape, subbands: usize, urban: &Urban<'_>) -> Result<Self, Error> {
        super::slot_len(shape, subbands)?;
        check_magnitudes(Parameter::Speed, urban.speed_kmh, shape.users())?;
        check_magnitude(Parameter::Bandwidth, None, urban.subband_hz)?;
        if !(0.5e9..=100e9).contains(&urban.carrier_hz) {
            return Err(Error::Value { parameter: Parameter::Carrier, index: None, value: urban.carrier_hz });
        }
        let (users, rays) = (0..shape.users()).map(|user| draw_user(shape, subbands, urban, user)).unzip();
        Ok(Self { shape, subbands, users, rays })
    }

    /// The size of each subband's channel.
    pub const fn shape(&self) -> Shape {
        self.shape
    }

    /// The number of subbands.
    pub const fn subbands(&self) -> usize {
        self.subbands
    }

    /// The K users.
    pub fn users(&self) -> &[UrbanUser] {
        &self.users
    }

    /// Writes a slot's channels, `[subbands, K, L]`. Never allocates.
    ///
    /// # Errors
    ///
    /// A buffer of the wrong length.
    pub fn channels(&self, slot: u64, channels: &mut [Complex32]) -> Result<(), Error> {
        Error::check_length(Parameter::Channels, channels.len(), self.subbands * self.shape.channel_len())?;
        vectorized(
            #[inline(always)]
            || {
                for (user, rays) in self.rays.iter().enumerate() {
                    self.write_user(rays, slot as u32, &mut channels[user * self.shape.antennas()..]);
                }
            },
        );
        Ok(())
    }

    /// h = Σ_clusters e^(−2πj·delay·frequency)·Σ_rays gain·e^(2πj·Doppler·time).
    #[inline(always)]
    fn write_user(&self, rays: &Rays, slot: u32, channels: &mut [Complex32]) {
        let (antennas, clusters) = (self.shape.antennas(), rays.steps.len().div_ceil(RAYS_PER_CLUSTER));
        let mut turns = [Complex32::ZERO; MAX_CLUSTERS * RAYS_PER_CLUSTER];
        for (turn, step) in turns.iter_mut().zip(&rays.steps) {
            *turn = fixed_phasor(step.wrapping_mul(slot));
        }
        let mut taps = [Complex32::ZERO; MAX_CLUSTERS * ANTENNA_CHUNK];
        for first in (0..antennas).step_by(ANTENNA_CHUNK) {
            let width = ANTENNA_CHUNK.min(antennas - first);
            for (cluster, turns) in turns[..rays.steps.len()].chunks(RAYS_PER_CLUSTER).enumerate() {
                let gains = &rays.gains[cluster * RAYS_PER_CLUSTER * antennas + first..];
                multiply(turns, gains, antennas, &mut taps[cluster * ANTENNA_CHUNK..][..width]);
            }
            for (subband, delays) in rays.delays.chunks_exact(clusters).enumerate() {
                multiply(
                    delays,
                    &taps,
                    ANTENNA_CHUNK,
                    &mut channels[subband * self.shape.channel_len() + first..][..width],
                );
            }
        }
    }
}

fn draw_user(shape: Shape, subbands: usize, urban: &Urban<'_>, user: usize) -> (UrbanUser, Rays) {
    let carrier_hz = f64::from(urban.carrier_hz);
    let paths = clusters::draw(&mut generator(urban.seed, Purpose::Rays, 0, user), urban.scenario, carrier_hz);
    let doppler_hz = doppler_hz(urban.speed_kmh.get(shape.users(), 0, user).into(), carrier_hz);

    let rays = || paths.clusters.iter().flat_map(|cluster| &cluster.rays);
    let step = |ray: &Ray| fixed_phase(ray.doppler * doppler_hz * urban.slot.as_secs_f64());
    let delays = (0..subbands).flat_map(|subband| {
        let frequency = f64::from(urban.subband_hz) * subband as f64;
        paths.clusters.iter().map(move |cluster| phasor(-cluster.delay * frequency))
    });
    let gains = rays().flat_map(|ray| across_panel(ray, shape.antennas())).collect();

    let power = |cluster: &Cluster| cluster.rays.iter().flat_map(|ray| ray.gains).map(|x| x.norm_sqr()).sum::<f64>();
    let moment = |n| paths.clusters.iter().map(|cluster| power(cluster) * cluster.delay.powi(n)).sum::<f64>();
    let summary = UrbanUser {
        distance_m: paths.distance as f32,
        line_of_sight: paths.line_of_sight,
        gain: (moment(0) / 2.0) as f32,
        delay_spread_s: (moment(2) / moment(0) - (moment(1) / moment(0)).powi(2)).max(0.0).sqrt() as f32,
        doppler_hz: doppler_hz as f32,
    };
    (summary, Rays { gains, steps: rays().map(step).collect(), delays: delays.collect() })
}

pub(super) fn doppler_hz(speed_kmh: f64, carrier_hz: f64) -> f64 {
    speed_kmh / 3.6 * carrier_hz / LIGHT_SPEED
}

/// A ray's gain from each antenna.
fn across_panel(ray: &Ray, antennas: usize) -> impl Iterator<Item = Complex32> {
    let pairs = antennas.div_ceil(2);
    let gains = ray.gains.into_iter().map(|gain| Complex32::new(gain.re as f32, gain.im as f32));
    gains.flat_map(move |gain| steering(ray, pairs).map(move |phase| gain * phase)).take(antennas)
}

/// A ray's phase at each pair of elements. The panel has the most rows, a power of two, that divide the pairs and leave
/// at least twice as many columns: one at 4 and 8 antennas, two at 16 and 32, and four at 64 and 128.
pub(super) fn steering(ray: &Ray, pairs: usize) -> impl Iterator<Item = Complex32> {
    let mut rows = 1;
    while pairs.is_multiple_of(2 * rows) && pairs >= 8 * rows * rows {
        rows *= 2;
    }
    (0..pairs).map(move |pair| {
        let half_wavelengths = (pair / rows) as f64 * ray.departure[0] + (pair % rows) as f64 * ray.departure[1];
        phasor(half_wavelengths / 2.0)
    })
}

/// In 2⁻³² of a turn.
pub(super) fn fixed_phase(cycles: f64) -> u32 {
    (cycles.fract() * TURN) as i64 as u32
}

/// e^(2πj·phase/2³²) within 2·10⁻⁶, with no branch: Taylor's series for a quarter of the angle, squared twice.
#[inline(always)]
pub(super) fn fixed_phasor(phase: u32) -> Complex32 {
    let x = phase as i32 as f32 * (FRAC_PI_2 / TURN as f32);
    let s = x * x;
    let cos = 1.0 + s * (-1.0 / 2.0 + s * (1.0 / 24.0 + s * (-1.0 / 720.0 + s * (1.0 / 40320.0))));
    let quarter = Complex32::new(cos, x * (1.0 + s * (-1.0 / 6.0 + s * (1.0 / 120.0 + s * (-1.0 / 5040.0)))));
    let half = quarter * quarter;
    half * half
}
