//! How a station's slot grows with idle and with busy users. The pools take turns, so that a busy machine slows all.

use std::time::{Duration, Instant};

use rsma::station::{Settings, Station, UserSettings};
use rsma::study::rayleigh;

const ANTENNAS: usize = 32;
const PRBS: usize = 273;
const SOUNDING_PERIOD: u64 = 40;
const WARM_UP: u64 = 200;
const SLOTS: u64 = 600;

struct Pool {
    station: Station,
    busy: usize,
    /// The time in soundings, and in all other calls.
    times: [Duration; 2],
}

impl Pool {
    fn new(busy: usize, idle: usize) -> Self {
        let mut settings = Settings::new(ANTENNAS, busy + idle, PRBS);
        (settings.user_antennas, settings.max_layers) = (2, 8);
        let mut station = Station::new(settings).unwrap();
        for user in 0..busy + idle {
            station.add_user(user, UserSettings::new(2)).unwrap();
            station.set_backlog(user, if user < busy { 1 << 50 } else { 0 }).unwrap();
        }
        Self { station, busy, times: [Duration::ZERO; 2] }
    }

    fn step(&mut self, slot: u64) {
        let settings = *self.station.settings();
        for user in ((slot % SOUNDING_PERIOD) as usize..settings.users).step_by(SOUNDING_PERIOD as usize) {
            let channel = rayleigh(user as u64, settings.subbands() * 2 * ANTENNAS);
            let start = Instant::now();
            self.station.sound(slot, user, &channel, 0.01).unwrap();
            self.times[0] += start.elapsed();
        }
        let start = Instant::now();
        let served: heapless::Vec<usize, 32> =
            self.station.schedule(slot).unwrap().blocks().map(|block| block.users()[0]).collect();
        for user in served {
            self.station.feedback(slot, user, !(slot + user as u64).is_multiple_of(5), false).unwrap();
        }
        self.times[1] += start.elapsed();
    }
}

fn main() {
    let mut pools = [(32, 32), (32, 320), (320, 32)].map(|(busy, idle)| Pool::new(busy, idle));
    for slot in 0..WARM_UP + SLOTS {
        for pool in &mut pools {
            if slot == WARM_UP {
                pool.times = [Duration::ZERO; 2];
            }
            pool.step(slot);
        }
    }
    println!(
        "{:>6}{:>6}{:>16}{:>14}{:>12}{:>12}",
        "busy", "idle", "soundings, µs", "the rest, µs", "the rest", "in all"
    );
    let micros = |pool: &Pool| pool.times.map(|time| time.as_secs_f64() * 1e6 / SLOTS as f64);
    let first = micros(&pools[0]);
    for pool in &pools {
        let ([soundings, rest], idle) = (micros(pool), pool.station.settings().users - pool.busy);
        let ratios = [rest / first[1], (soundings + rest) / (first[0] + first[1])];
        println!("{:>6}{idle:>6}{soundings:>16.0}{rest:>14.0}{:>11.2}x{:>11.2}x", pool.busy, ratios[0], ratios[1]);
    }
}
