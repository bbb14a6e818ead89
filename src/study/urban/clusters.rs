//! Draws one user's rays, by the steps of TR 38.901 clause 7.5. Angles are in degrees, and come in fours: the azimuths
//! of departure and arrival, and then their zeniths.

use core::array::from_fn;
use core::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::vec::Vec;

use num_complex::Complex64;
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand_distr::{Exp1, StandardNormal};

use super::Scenario;
use super::parameters::{Link, Normal, Statistics, USER_HEIGHT};

pub(in crate::study) const RAYS_PER_CLUSTER: usize = 20;
/// The line of sight counts as one.
pub(super) const MAX_CLUSTERS: usize = 20;
/// Table 7.5-3. Each is taken with both signs.
const RAY_OFFSETS: [f64; 10] = [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551];
/// The limits of step 4.
const MAX_ANGLE_SPREADS: [f64; 4] = [104.0, 104.0, 52.0, 52.0];

pub(in crate::study) struct Ray {
    /// To a vertical antenna, from the panel's elements at +45° and at −45°.
    pub gains: [Complex64; 2],
    /// The same to a horizontal antenna, if the user has one.
    pub horizontal_gains: [Complex64; 2],
    /// The direction of departure's horizontal and vertical parts in the panel's plane.
    pub departure: [f64; 2],
    /// The Doppler shift, over the largest that the user's speed allows.
    pub doppler: f64,
    /// The cosine between the arrival and the user's own array, which lies across its heading.
    pub arrival: f64,
}

/// Rays that share a delay, in seconds.
pub(in crate::study) struct Cluster {
    pub delay: f64,
    pub rays: Vec<Ray>,
}

/// A user, placed in the cell.
pub(super) struct Paths {
    pub distance: f64,
    pub line_of_sight: bool,
    pub clusters: Vec<Cluster>,
}

/// What a user's rays are drawn from.
pub(super) struct Placement {
    pub link: Link,
    /// From the panel's boresight.
    pub azimuth: f64,
    pub heading: f64,
    /// The power of all the rays, before the element's pattern.
    pub gain: f64,
    pub dual_polarised: bool,
}

/// Places a user evenly in a sector of 120°, heading anywhere.
pub(super) fn draw(rng: &mut StdRng, scenario: Scenario, carrier_hz: f64) -> Paths {
    // Steps 1 to 4: geometry, line of sight, path loss and the large-scale parameters.
    let [_, nearest, farthest] = scenario.layout();
    let distance = rng.random_range(nearest * nearest..farthest * farthest).sqrt();
    let (azimuth, heading) = (rng.random_range(-60.0..60.0), rng.random_range(0.0..360.0));
    let line_of_sight = rng.random_bool(scenario.line_of_sight_probability(distance, USER_HEIGHT));
    let link = Link { distance, height: USER_HEIGHT, line_of_sight, indoor: false };
    let gain = linear(scenario.link_budget_db() - shadowed_loss_db(rng, scenario, link, carrier_hz));
    let placement = Placement { link, azimuth, heading, gain, dual_polarised: false };
    Paths { distance, line_of_sight, clusters: scatter(rng, scenario, carrier_hz, &placement) }
}

pub(super) fn shadowed_loss_db(rng: &mut StdRng, scenario: Scenario, link: Link, carrier_hz: f64) -> f64 {
    normal(rng, (scenario.path_loss_db(link, carrier_hz), scenario.statistics(link, carrier_hz).shadowing_db))
}

/// How far below the panel's horizon a user is.
pub(super) fn dip(scenario: Scenario, link: Link) -> f64 {
    (scenario.layout()[0] - link.height).atan2(link.distance).to_degrees()
}

/// Steps 4 to 11.
pub(super) fn scatter(rng: &mut StdRng, scenario: Scenario, carrier_hz: f64, placement: &Placement) -> Vec<Cluster> {
    let &Placement { link, azimuth, heading, gain, dual_polarised } = placement;
    let (statistics, dip) = (scenario.statistics(link, carrier_hz), dip(scenario, link));
    let direct = [azimuth, azimuth + 180.0, 90.0 + dip, if link.indoor { 90.0 } else { 90.0 - dip }];
    // The report's polynomials in K reach zero not far outside this range.
    let k_db = statistics.k_factor_db.map(|k_db| normal(rng, k_db).clamp(-5.0, 25.0));
    let direct_share = k_db.map_or(0.0, |k_db| 1.0 / (1.0 + linear(-k_db)));

    let (delays, powers) = delays_and_powers(rng, &statistics, k_db, 1.0 - direct_share);
    let mut with_direct = powers.clone();
    with_direct[0] += direct_share;
    let centres: [_; 4] = from_fn(|kind| cluster_angles(rng, &statistics, k_db, &with_direct, kind));

    let mut clusters = Vec::new();
    for (cluster, (delay, power)) in delays.into_iter().zip(powers).enumerate() {
        // Step 8: the four angles' offsets are paired at random.
        let offsets: [_; 4] = from_fn(|_| {
            let mut offsets: [_; RAYS_PER_CLUSTER] = from_fn(|ray| RAY_OFFSETS[ray / 2] * [1.0, -1.0][ray % 2]);
            offsets.shuffle(rng);
            offsets
        });
        let rays = (0..RAYS_PER_CLUSTER).map(|index| {
            let spread = |kind: usize| statistics.cluster_spreads[kind] * offsets[kind][index];
            let angles = from_fn(|kind| direct[kind] + centres[kind][cluster] + spread(kind));
            // Steps 9 and 10: cross-polarisation, and random phases.
            let cross = linear(-normal(rng, statistics.cross_polarisation_db)).sqrt();
            let mut turned = |amplitude| Complex64::from_polar(amplitude, rng.random_range(0.0..TAU));
            let vertical = [1.0, cross].map(&mut turned);
            let horizontal = if dual_polarised { [cross, 1.0].map(turned) } else { [Complex64::ZERO; 2] };
            ray(angles, heading, gain * power / RAYS_PER_CLUSTER as f64, [vertical, horizontal])
        });
        clusters.push(Cluster { delay, rays: rays.collect() });
    }
    if k_db.is_some() {
        let phase = Complex64::cis(rng.random_range(0.0..TAU));
        let field = [[phase, Complex64::ZERO], [Complex64::ZERO, -phase]];
        clusters.push(Cluster { delay: 0.0, rays: vec![ray(direct, heading, gain * direct_share, field)] });
    }
    clusters
}

/// Steps 5 and 6. The delays rise from zero, and the powers add up to `total`.
fn delays_and_powers(rng: &mut StdRng, statistics: &Statistics, k_db: Option<f64>, total: f64) -> (Vec<f64>, Vec<f64>) {
    let (spread, scaling) = (10_f64.powf(normal(rng, statistics.delay_spread)), statistics.delay_scaling);
    let mut draws: Vec<f64> = (0..statistics.clusters).map(|_| rng.sample(Exp1)).collect();
    draws.sort_by(f64::total_cmp);
    let power =
        |draw: &f64| (-draw * (scaling - 1.0)).exp() * linear(normal(rng, (0.0, statistics.cluster_shadowing_db)));
    let powers: Vec<_> = draws.iter().map(power).collect();
    let scale = total / powers.iter().sum::<f64>();
    let unit = scaling * spread / cubic(k_db, [0.7705, -0.0433, 0.0002, 0.000017]);
    (draws.iter().map(|draw| (draw - draws[0]) * unit).collect(), powers.iter().map(|power| power * scale).collect())
}

/// Step 7: one of the four angles of each cluster, from the direct path's. Weaker clusters lie farther out.
fn cluster_angles(
    rng: &mut StdRng,
    statistics: &Statistics,
    k_db: Option<f64>,
    powers: &[f64],
    kind: usize,
) -> Vec<f64> {
    let spread = 10_f64.powf(normal(rng, statistics.angle_spreads[kind])).min(MAX_ANGLE_SPREADS[kind]);
    let (strongest, [c_azimuth, c_zenith]) = (powers.iter().copied().fold(0.0, f64::max), statistics.angle_scaling);
    let angle = |power: &f64| {
        let depth = (strongest / power).ln();
        let out = match kind {
            0 | 1 => 2.0 / 1.4 * depth.sqrt() / (c_azimuth * cubic(k_db, [1.1035, -0.028, -0.002, 0.0001])),
            _ => depth / (c_zenith * cubic(k_db, [1.3086, 0.0339, -0.0077, 0.0002])),
        };
        let side = if rng.random() { 1.0 } else { -1.0 };
        spread * normal(rng, (side * out, 1.0 / 7.0))
    };
    let angles: Vec<_> = powers.iter().map(angle).collect();
    let shift = match (k_db, kind) {
        (Some(_), _) => -angles[0],
        (None, 2) => statistics.zod_offset,
        (None, _) => 0.0,
    };
    angles.iter().map(|angle| angle + shift).collect()
}

/// Step 11. `field` is what the user's vertical and horizontal antennas receive of those two fields at the panel.
fn ray(angles: [f64; 4], heading: f64, power: f64, field: [[Complex64; 2]; 2]) -> Ray {
    let [aod, aoa, zod, zoa] = angles.map(f64::to_radians);
    let (ahead, across, up) = (zod.sin() * aod.cos(), zod.sin() * aod.sin(), zod.cos());
    let off_axis = across.atan2(ahead).hypot(up.asin()).to_degrees();
    let amplitude = FRAC_1_SQRT_2 * (power * linear(element_gain_db(off_axis))).sqrt();
    let [gains, horizontal_gains] =
        field.map(|field| [field[0] + field[1], field[0] - field[1]].map(|x| x * amplitude));
    Ray {
        gains,
        horizontal_gains,
        departure: [across, up],
        doppler: zoa.sin() * (aoa - heading.to_radians()).cos(),
        arrival: zoa.sin() * (aoa - heading.to_radians()).sin(),
    }
}

/// Table 7.3-1: an element of 8 dBi, 65° wide in both planes, and at most 30 dB down.
pub(super) fn element_gain_db(off_axis: f64) -> f64 {
    8.0 - (12.0 * (off_axis / 65.0).powi(2)).min(30.0)
}

/// A correction for the K-factor in dB. It is 1 with no line of sight.
fn cubic(k_db: Option<f64>, coefficients: [f64; 4]) -> f64 {
    k_db.map_or(1.0, |k_db| coefficients.iter().rfold(0.0, |sum, coefficient| sum * k_db + coefficient))
}

pub(super) fn normal(rng: &mut StdRng, (mean, deviation): Normal) -> f64 {
    mean + deviation * rng.sample::<f64, _>(StandardNormal)
}

pub(super) fn linear(db: f64) -> f64 {
    10_f64.powf(db / 10.0)
}
