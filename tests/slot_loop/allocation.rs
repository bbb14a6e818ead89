//! Submitting, solving and fetching leave the heap alone, from the very first slot.

use std::sync::atomic::Ordering;

use rsma::runtime::{Engine, Waiting};
use rsma::{Complex32, Conditions, Deadline, Error, Output, PowerLimit, Settings, Tracker};

use crate::heap::{COUNTED, HEAP_CALLS};
use crate::rig::{PERIOD, channels, schedule, setup, shape};

/// Has its worker counted from the first solve on: publishing and waiting too.
struct Counted(Tracker);

impl Engine for Counted {
    fn solve_slot(&mut self, h: &[Complex32], c: &Conditions, output: Output, by: Deadline) -> Result<(), Error> {
        COUNTED.set(true);
        self.0.solve_slot(h, c, output, by)
    }
}

#[test]
fn submit_solve_and_fetch_never_touch_the_heap() {
    let subbands = 37;
    let (setup, clock) = setup(subbands);
    let setup = setup.with_workers(2).with_waiting(Waiting::Hybrid);
    let workers = setup.spawn_with(|subbands| Ok(Counted(Tracker::new(shape(), subbands, Settings::new())?)));
    let mut cell = workers.unwrap().start(schedule());
    let _never_drained = cell.telemetry(4);
    let mut estimates = [0, 1, 2].map(|seed| channels(seed, subbands));
    estimates[2][0].re = f32::NAN;
    let per_subband = vec![0.5; 2 * subbands];
    let changes = [
        Conditions::new(100.0),
        Conditions::new(10.0).with_active(&[true, false]).with_noise(&[0.1, 0.2]),
        Conditions::new(50.0).with_weights(&per_subband[..]).with_csit_error(0.05),
        Conditions::new(50.0).with_power_limit(PowerLimit::PerAntenna),
    ];
    let mut precoders = vec![Complex32::ZERO; subbands * shape().precoder_len()];

    COUNTED.set(true);
    for (step, number) in (0..60).filter(|number| number % 7 != 6).enumerate() {
        clock.set(u64::from(number) * PERIOD);
        cell.submit(number, &estimates[step % 3], &changes[step % 4]).unwrap();
        assert!(cell.submit_in_place(number, &changes[0]).is_err());
        cell.flush().unwrap();
        cell.fetch().copy_to(&mut precoders).unwrap();
    }
    let (counts, on_the_hot_path) = (cell.counts(), HEAP_CALLS.load(Ordering::SeqCst));
    drop(std::hint::black_box(Box::new(0)));
    COUNTED.set(false);

    assert_eq!(on_the_hot_path, 0);
    assert_eq!(HEAP_CALLS.load(Ordering::SeqCst), 2, "the counter works");
    assert!(counts.on_time > 0 && counts.dropped > 0 && counts.rejected > 0 && cell.telemetry_lost() > 0);
}
