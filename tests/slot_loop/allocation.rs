//! Handing over, learning, solving and fetching leave the heap alone, from the very first slot.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use rsma::downlink::{Csi, Forecast};
use rsma::radio::Sounding;
use rsma::runtime::{Cell, Waiting};
use rsma::{Clock, Complex32, Conditions, Method, Objective, PowerLimit};

use crate::heap::{COUNTED, HEAP_CALLS};
use crate::rig::{HandClock, PERIOD, channels, schedule, setup, shape};
use crate::typed;

const SUBBANDS: usize = 37;
/// The tests that count take turns, since they share one counter.
pub static COUNTING: Mutex<()> = Mutex::new(());

/// Has every thread that reads it counted, which a worker does before anything else.
#[derive(Default)]
struct CountingClock {
    time: HandClock,
    counts: AtomicBool,
}

impl Clock for CountingClock {
    fn now_ns(&self) -> u64 {
        COUNTED.set(self.counts.load(Ordering::SeqCst));
        self.time.now_ns()
    }
}

#[test]
fn no_call_in_the_loop_touches_the_heap() {
    let _alone = COUNTING.lock();
    for csi in [None, Some(Csi::Predict), Some(Csi::Hold)] {
        let clock = Arc::new(CountingClock::default());
        let plain = setup(SUBBANDS).0.with_clock(clock.clone()).with_workers(2).with_waiting(Waiting::Hybrid);
        let setup = csi.map_or(plain.clone(), |csi| plain.with_csi(csi).with_lookahead(2));
        let mut cell = setup.spawn().unwrap().start(schedule());
        let _never_drained = cell.telemetry(4);

        assert_eq!(heap_calls_in_loop(&mut cell, &clock, csi.is_some()), 0, "{csi:?}");
        let counts = cell.counts();
        assert!(counts.on_time > 0 && counts.dropped > 0 && counts.rejected > 0 && counts.idle > 0);
        assert!(counts.cut_short > 0 && cell.telemetry_lost() > 0 && (counts.soundings > 0) == csi.is_some());
    }
    assert_eq!(heap_calls_in_typed_loop(), 0);
    HEAP_CALLS.store(0, Ordering::SeqCst);
    COUNTED.set(true);
    drop(std::hint::black_box(Box::new(0)));
    COUNTED.set(false);
    assert_eq!(HEAP_CALLS.load(Ordering::SeqCst), 2, "the counter works");
}

fn heap_calls_in_loop(cell: &mut Cell, clock: &CountingClock, has_csi: bool) -> usize {
    let mut estimates = [0, 1, 2].map(|seed| channels(seed, SUBBANDS));
    estimates[2][0].re = f32::NAN;
    let (per_subband, mask) = (vec![0.5; 2 * SUBBANDS], Vec::from_iter((0..2 * SUBBANDS).map(|i| i % 3 > 0)));
    let changes = [
        Conditions::new(100.0),
        Conditions::new(10.0).with_active(&[true, false]).with_noise(&[0.1, 0.2]),
        Conditions::new(50.0).with_weights(&per_subband[..]).with_csit_error(0.05),
        Conditions::new(50.0).with_power_limit(PowerLimit::PerAntenna),
        Conditions::new(5.0).with_active(&mask).with_distortion(0.01).with_sic_residual(0.1),
    ];
    let mut precoders = vec![Complex32::ZERO; SUBBANDS * shape().precoder_len()];
    let mut forecasts = vec![Forecast::ZERO; SUBBANDS * 2];

    HEAP_CALLS.store(0, Ordering::SeqCst);
    clock.counts.store(true, Ordering::SeqCst);
    COUNTED.set(true);
    for (step, number) in (0..60).filter(|number| number % 7 != 6).enumerate() {
        // Some requests come with no time left, and are cut short.
        let now_ns = u64::from(number) * PERIOD + if step % 6 == 1 { PERIOD - 1 } else { 0 };
        clock.time.set(now_ns);
        cell.wait_until(now_ns);
        assert_eq!(cell.current_slot().number, number);
        let (estimate, conditions) = (&estimates[step % 3], &changes[step % 5]);
        let sounding = Sounding::new(step % 2, &estimate[..SUBBANDS * 4]).with_subbands(&mask[1..=SUBBANDS]);
        assert_eq!(cell.sound(number, &sounding).is_ok(), has_csi && step % 3 != 2);
        match step % 4 {
            0 => cell.skip(number, 1),
            1 | 2 if has_csi => cell.request(number, conditions),
            3 if step % 8 == 3 => {
                let subbands = cell.channels_mut().zip(estimate.chunks(shape().channel_len()));
                subbands.for_each(|(buffer, channel)| buffer.copy_from_slice(channel));
                cell.submit_in_place(number, &changes[0].with_objective(Objective::MaxMin))
            }
            _ => cell.submit(number, estimate, conditions),
        }
        .unwrap();
        assert!(cell.submit_in_place(number, &changes[0]).is_err());
        if step % 11 == 10 {
            cell.forget(0);
        }
        cell.flush().unwrap();
        cell.fetch_for(schedule().slot(number.into())).copy_forecasts_to(&mut forecasts).unwrap();
        cell.fetch().copy_to(&mut precoders).unwrap();
        std::hint::black_box((cell.counts(), cell.mean_work_ns()));
    }
    clock.counts.store(false, Ordering::SeqCst);
    COUNTED.set(false);
    HEAP_CALLS.load(Ordering::SeqCst)
}

fn heap_calls_in_typed_loop() -> usize {
    let clock = Arc::new(CountingClock::default());
    let setup = typed::setup(Method::RfpHfpiS).with_clock(clock.clone());
    let mut cell = setup.spawn_typed::<6, 4>().unwrap().start(schedule());

    HEAP_CALLS.store(0, Ordering::SeqCst);
    clock.counts.store(true, Ordering::SeqCst);
    COUNTED.set(true);
    for number in 0..4 {
        clock.time.set(u64::from(number) * PERIOD);
        cell.submit(number, typed::channels(number), &Conditions::new(100.0)).unwrap();
        cell.flush().unwrap();
        assert!(cell.fetch().precoders().all(|precoder| precoder.power() > 99.0));
    }
    clock.counts.store(false, Ordering::SeqCst);
    COUNTED.set(false);
    HEAP_CALLS.load(Ordering::SeqCst)
}
