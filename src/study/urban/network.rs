//! Drops a user in a network of 19 sites with three sectors each (TR 38.901 clauses 7.2 and 7.4.3).

use core::f64::consts::TAU;
use std::vec::Vec;

use num_complex::Complex64;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::Scenario;
use super::clusters::{Cluster, Placement, dip, element_gain_db, linear, normal, scatter, shadowed_loss_db};
use super::parameters::{Link, USER_HEIGHT};

/// Users are tried within this many site distances of the centre, so that a ring of sites lies beyond them.
const DROP_RADIUS: f64 = 1.5;
/// A user's antenna takes half of the power of a slanted element.
const POLARISATION_SHARE: f64 = 0.5;
/// Table 7.8-1 has a noise figure of 9 dB. This is the noise in 20 MHz.
const NOISE_DBM: f64 = -174.0 + 73.0 + 9.0;

/// Every sector sends the same power, through the same elements.
pub(in crate::study) struct Network {
    pub scenario: Scenario,
    pub carrier_hz: f64,
    pub indoor_share: f64,
}

/// A user of one of the central site's sectors. Powers are over the thermal noise, for one antenna at each end.
pub(in crate::study) struct Dropped {
    pub indoor: bool,
    pub snr: f64,
    /// From the other 56 sectors, at full load.
    pub interference: f64,
    pub clusters: Vec<Cluster>,
}

impl Network {
    /// Tries places until one hears a sector of the central site best.
    ///
    /// That site's three sectors reach the user along its rays, whose spread lets each leak into the next. The other
    /// sites' count with the direct path's gain.
    pub fn drop_user(&self, rng: &mut StdRng) -> Dropped {
        let (indoor, [_, nearest, corner]) = (rng.random_bool(self.indoor_share), self.scenario.layout());
        let spacing = corner * 3_f64.sqrt();
        let (height, depth, wall_db) = if indoor { self.building(rng) } else { (USER_HEIGHT, 0.0, 0.0) };
        'place: loop {
            let radius = DROP_RADIUS * spacing * rng.random::<f64>().sqrt();
            let place = Complex64::from_polar(radius, rng.random_range(0.0..TAU));
            let (mut central, mut strongest, mut interference) = (None, 0.0_f64, 0.0);
            for site in sites() {
                let (distance, azimuth) = (place - site * spacing).to_polar();
                if distance - depth < nearest {
                    continue 'place;
                }
                let line_of_sight = rng.random_bool(self.scenario.line_of_sight_probability(distance - depth, height));
                let link = Link { distance, height, line_of_sight, indoor };
                let loss_db = shadowed_loss_db(rng, self.scenario, link, self.carrier_hz) + wall_db;
                let gain = linear(self.power_dbm() - loss_db - NOISE_DBM);
                let azimuths =
                    [0.0, 120.0, 240.0].map(|boresight| (azimuth.to_degrees() - boresight + 540.0) % 360.0 - 180.0);
                let Some((_, _, central_gain)) = central else {
                    central = Some((link, azimuths, gain));
                    continue;
                };
                for azimuth in azimuths {
                    let power =
                        POLARISATION_SHARE * gain * linear(element_gain_db(azimuth.hypot(dip(self.scenario, link))));
                    (strongest, interference) = (strongest.max(power), interference + power);
                }
                if strongest > central_gain * linear(element_gain_db(0.0)) {
                    continue 'place;
                }
            }
            let Some((link, azimuths, gain)) = central else { continue };
            let (heading, seed) = (rng.random_range(0.0..360.0), rng.random());
            let mut sectors = azimuths.map(|azimuth| {
                let placement = Placement { link, azimuth, heading, gain, dual_polarised: true };
                let clusters = scatter(&mut StdRng::from_seed(seed), self.scenario, self.carrier_hz, &placement);
                (mean_power(&clusters), clusters)
            });
            sectors.sort_by(|a, b| a.0.total_cmp(&b.0));
            let [(weakest, _), (second, _), (snr, clusters)] = sectors;
            if snr >= strongest {
                return Dropped { indoor, snr, interference: interference + weakest + second, clusters };
            }
        }
    }

    /// Table 7.8-1, in 20 MHz. A wider carrier keeps the density.
    fn power_dbm(&self) -> f64 {
        match self.scenario {
            Scenario::Micro => 44.0,
            Scenario::Macro => 49.0,
        }
    }

    /// A user's height on one of 4 to 8 floors, its depth in the building, and the loss in dB of Table 7.4.3-2. Half of the
    /// buildings have coated glass, as in Table 7.8-1.
    fn building(&self, rng: &mut StdRng) -> (f64, f64, f64) {
        let floors = rng.random_range(4..=8);
        let height = USER_HEIGHT + 3.0 * f64::from(rng.random_range(0..floors));
        let (depth, ghz) = (25.0 * rng.random::<f64>().min(rng.random()), self.carrier_hz / 1e9);
        let (glass, glass_db, deviation_db) =
            if rng.random() { (0.3, 2.0 + 0.2 * ghz, 4.4) } else { (0.7, 23.0 + 0.3 * ghz, 6.5) };
        let through = glass * linear(-glass_db) + (1.0 - glass) * linear(-5.0 - 4.0 * ghz);
        (height, depth, normal(rng, (5.0 - 10.0 * through.log10() + 0.5 * depth, deviation_db)))
    }
}

/// The centre and then two rings, in site distances. The central site's sectors face the corners of its hexagon.
fn sites() -> impl Iterator<Item = Complex64> {
    let ring = |(radius, first): (f64, f64)| {
        (0..6).map(move |step| Complex64::from_polar(radius, (first + 60.0 * f64::from(step)).to_radians()))
    };
    let rings = [(1.0, 30.0), (3_f64.sqrt(), 0.0), (2.0, 30.0)].into_iter().flat_map(ring);
    [Complex64::ZERO].into_iter().chain(rings)
}

/// Over the four pairs of polarisations.
fn mean_power(clusters: &[Cluster]) -> f64 {
    let gains = clusters.iter().flat_map(|cluster| &cluster.rays).flat_map(|ray| [ray.gains, ray.horizontal_gains]);
    gains.flatten().map(|gain| gain.norm_sqr()).sum::<f64>() / 4.0
}
