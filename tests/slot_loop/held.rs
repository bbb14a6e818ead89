//! A held precoder is safe to transmit in the slot that it is fetched for.

use rsma::downlink::Forecast;
use rsma::runtime::Cell;
use rsma::slot::HoldLast;
use rsma::{Complex32, Conditions, PowerLimit, Precoder, Report, Status, UserRates, evaluate};

use crate::rig::{PERIOD, SUBBANDS, budget_used, channels, schedule, setup, shape, stream_powers};

const FIRST: Conditions<'static> = Conditions::new(100.0);

/// A cell that served slot 0, and missed slot 1 under other conditions: by a bad estimate, or by being late.
fn missed(conditions: &Conditions<'_>, rejected: bool) -> Cell {
    let (setup, clock) = setup(SUBBANDS);
    let mut cell = setup.with_workers(2).spawn().unwrap().start(schedule());
    cell.submit(0, &channels(0, SUBBANDS), &FIRST).unwrap();
    cell.flush().unwrap();
    clock.set(if rejected { PERIOD } else { 3 * PERIOD });
    let gain = Complex32::from(if rejected { f32::NAN } else { 1.0 });
    cell.submit(1, &[gain; SUBBANDS * 8], conditions).unwrap();
    cell.flush().unwrap();
    cell
}

#[test]
fn it_is_scaled_to_a_tighter_budget_and_promises_no_more_than_it_gives() {
    let budgets = [(10.0, PowerLimit::Total), (100.0, PowerLimit::PerAntenna), (0.0, PowerLimit::Total)];
    for (rejected, (power, limit)) in [false, true].into_iter().flat_map(|rejected| budgets.map(|b| (rejected, b))) {
        let conditions = Conditions::new(power).with_power_limit(limit);
        let mut cell = missed(&conditions, rejected);
        for (subband, channel) in cell.fetch_for(schedule().slot(1)).subbands().zip(channels(0, SUBBANDS).chunks(8)) {
            assert_eq!(subband.slot, Some(schedule().slot(0)));
            assert!((budget_used(subband.precoder, limit) - power).abs() <= 1e-5 * power);
            let mut truth = [UserRates::ZERO; 2];
            evaluate(shape(), channel, &conditions, subband.precoder, &mut truth).unwrap();
            for ((truth, rates), forecast) in truth.iter().zip(subband.rates).zip(subband.forecasts) {
                assert!(rates.total_rate() <= 1.001 * truth.total_rate() + 1e-6);
                assert!(forecast.private_sinr() <= 1.001 * truth.private_sinr + 1e-6);
                assert!(forecast.private_sinr() >= 0.999 * power / 1000.0 * truth.private_sinr);
            }
        }
    }
}

#[test]
fn it_meets_a_limit_on_the_band_together_with_new_ones() {
    // The channel favours antenna 0 on the first subband, and then on the others while that one is rejected.
    let conditions = FIRST.with_power_limit(PowerLimit::PerAntennaBand);
    let (setup, clock) = setup(SUBBANDS);
    let mut cell = setup.spawn().unwrap().start(schedule());
    for slot in 0..2 {
        let mut channels = channels(0, SUBBANDS);
        for (index, gain) in channels.iter_mut().enumerate() {
            let (is_first, is_favoured) = (index < 8, index % 4 == 0);
            *gain *= if is_favoured == (is_first == (slot == 0)) { 1.0 } else { 0.01 };
        }
        channels[0] *= if slot == 1 { f32::NAN } else { 1.0 };
        clock.set(u64::from(slot) * PERIOD);
        cell.submit(slot, &channels, &conditions).unwrap();
        cell.flush().unwrap();
    }
    let in_force = cell.fetch_for(schedule().slot(1));
    assert_eq!(in_force.slot(), Some(schedule().slot(0)));
    let load = |antenna: usize| {
        let weights = in_force.subbands().flat_map(|subband| &subband.precoder[3 * antenna..][..3]);
        weights.map(Complex32::norm_sqr).sum::<f32>() / SUBBANDS as f32
    };
    let fullest = (0..4).map(load).fold(0.0, f32::max);
    assert!((24.9..25.001).contains(&fullest), "{fullest}");

    // One antenna has the whole band's share on the second subband.
    let (mut held, mut solved) = (HoldLast::<1, 1, 2>::EMPTY, Report::UNSOLVED);
    solved.outcome.status = Status::Converged;
    let ones = [Precoder::from_fn(|_, _| Complex32::ONE); 2];
    held.publish(schedule().slot(0), &ones, &[solved; 2]);
    held.publish(schedule().slot(1), &ones, &[Report::UNSOLVED, solved]);
    held.restrict(schedule().slot(1), &Conditions::new(1.0).with_power_limit(PowerLimit::PerAntennaBand));
    let sum: f32 = held.precoders().iter().flat_map(Precoder::as_slice).map(Complex32::norm_sqr).sum();
    assert!((sum - 2.0).abs() < 1e-5, "{sum}");
}

#[test]
fn it_is_left_alone_under_a_looser_budget() {
    let mut cell = missed(&Conditions::new(200.0), false);
    let mut fetched = |index| cell.fetch_for(schedule().slot(index)).subband(0).unwrap().precoder.to_vec();
    assert_eq!(fetched(0), fetched(1));
}

#[test]
fn it_serves_no_user_who_was_removed_from_its_subband() {
    let mask: [bool; 2 * SUBBANDS] = std::array::from_fn(|entry| entry % 5 > 1);
    for rejected in [false, true] {
        let mut cell = missed(&FIRST.with_active(&mask), rejected);
        for (subband, active) in cell.fetch_for(schedule().slot(1)).subbands().zip(mask.chunks(2)) {
            let powers = stream_powers(subband.precoder);
            for user in (0..2).filter(|&user| !active[user]) {
                assert_eq!(powers[user + 1], 0.0);
                assert_eq!((subband.rates[user], subband.forecasts[user]), (UserRates::ZERO, Forecast::ZERO));
            }
            assert_eq!(powers.iter().sum::<f32>() > 0.0, active.contains(&true));
        }
    }
}

#[test]
fn a_forgotten_user_is_served_only_by_precoders_asked_for_later() {
    let mut cell = setup(SUBBANDS).0.with_lookahead(2).spawn().unwrap().start(schedule());
    for number in 0..3 {
        if number == 2 {
            cell.forget(1);
            cell.forget(usize::MAX);
        }
        cell.submit(number, &channels(0, SUBBANDS), &FIRST).unwrap();
    }
    cell.flush().unwrap();
    let served = |index| {
        let powers = cell.fetch_for(schedule().slot(index)).subbands().map(|subband| stream_powers(subband.precoder));
        powers.fold([false; 2], |served, powers| [0, 1].map(|user| served[user] || powers[user + 1] > 0.0))
    };
    assert_eq!([0, 1, 2].map(served), [[true, false], [true, false], [true, true]]);
}

#[test]
fn bare_metal_holds_safely_too() {
    let (mut held, mut solved) = (HoldLast::<4, 2, 2>::EMPTY, Report::UNSOLVED);
    solved.outcome.status = Status::Converged;
    let ones = [Precoder::from_fn(|_, _| Complex32::ONE); 2];
    held.publish(schedule().slot(0), &ones, &[solved; 2]);
    held.restrict(schedule().slot(1), &Conditions::new(2.0).with_active(&[true, false, false, false]));
    assert_eq!(held.precoders().map(|precoder| stream_powers(precoder.as_slice())), [[1.0, 1.0, 0.0], [0.0; 3]]);
}
