//! The scheduler, the simulated sounder and receivers, and the loop that they close.
#![cfg(feature = "study")]

#[path = "../common/air.rs"]
mod air;
mod bad_soundings;
mod closed_loop;
mod gains;
mod rate_control;
mod receivers;
mod rig;
mod scheduler;
mod sector;
mod soundings;
mod station;
#[path = "../common/station_host.rs"]
mod station_host;
mod troubles;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rsma::downlink::{Forecast, Link, Scheduler, SchedulerSettings};
use rsma::radio::McsTable;
use rsma::{Complex32, Shape, UserRates};

const SHANNON: SchedulerSettings = SchedulerSettings::new();
const NR: SchedulerSettings = SHANNON.with_link(Link::Nr(McsTable::Qam256));

fn shape(antennas: usize, users: usize) -> Shape {
    Shape::new(antennas, users).unwrap()
}

fn scheduler(shape: Shape, subbands: usize, settings: SchedulerSettings) -> Scheduler {
    Scheduler::new(shape, subbands, settings).unwrap()
}

fn forecast(common_sinr: f32, private_sinr: f32) -> Forecast {
    let mut rates = UserRates::ZERO;
    (rates.common_sinr, rates.private_sinr) = (common_sinr, private_sinr);
    Forecast::from(&rates)
}

/// Both parts are even from −1 to 1.
fn random(seed: u64, len: usize) -> Vec<Complex32> {
    let mut rng = StdRng::seed_from_u64(seed);
    (0..len).map(|_| Complex32::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0))).collect()
}

fn allocations(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).count_total
}
