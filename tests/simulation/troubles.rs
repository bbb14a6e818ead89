//! One user's trouble costs the others nothing, and the loop recovers when it ends.

use rsma::Objective::MaxMin;
use rsma::downlink::Stream;

use crate::NR;
use crate::rig::{RIG, Rig, State, WELL};

const FAIR: Rig = Rig { settings: NR.with_fairness(Some(50)), ..RIG };
const MAX_MIN: Rig = Rig { objective: MaxMin, ..RIG };
const FADED: State = State { gain_db: -40.0, ..WELL };
const SILENT: State = State { ack_delay: None, ..WELL };

/// User 0 is in trouble from slot 100 until `end`. The others have its minimum rate.
fn first_user(trouble: State, end: u64) -> impl Fn(u64, usize) -> State {
    move |slot, user| match user == 0 && (100..end).contains(&slot) {
        true => trouble,
        false => State { min_rate: trouble.min_rate, ..WELL },
    }
}

#[track_caller]
fn assert_share(found: f64, least: f64, of: f64) {
    assert!(found >= least * of, "{found} is under {least} of {of}");
}

#[test]
fn an_unreachable_user_is_reported_costs_nothing_and_returns() {
    let well = FAIR.run(|_, _| WELL);
    for (rig, trouble) in [
        (FAIR, FADED),
        (FAIR, SILENT),
        (FAIR, State { false_nacks: 1.0, ..WELL }),
        (FAIR, State { interference_db: 40.0, ..WELL }),
        (RIG, State { min_rate: 2.0, ..SILENT }),
        (MAX_MIN, State { gain_db: -400.0, ..WELL }),
    ] {
        let run = rig.run(first_user(trouble, 500));
        assert_share(run.goodput(1..4, 300..500), 1.0, well.goodput(1..4, 300..500));
        assert_share(run.goodput(0..1, 800..1000), 0.7, well.goodput(0..1, 800..1000));
        assert_eq!([99, 499, 999].map(|slot| run.reachable[slot]), [4, 3, 4]);
    }
}

#[test]
fn a_hopeless_minimum_rate_takes_a_bounded_share_and_is_reported() {
    let well = RIG.run(|_, _| WELL).settled(1..4);
    for gain_db in [-25.0, -40.0] {
        let run = RIG.run(first_user(State { gain_db, min_rate: 2.0, ..WELL }, u64::MAX));
        assert_share(run.settled(1..4), 0.9, well);
        assert!(run.scheduler.target_fraction() < 0.3);
    }
}

#[test]
fn an_engine_owes_nothing_to_a_user_without_a_channel() {
    let rig = Rig { has_engine: true, slots: 400, ..RIG };
    let state = |_, user| State { min_rate: 2.0, sounding_db: if user == 0 { -1000.0 } else { 0.0 }, ..WELL };
    let run = rig.run(|slot, user| State { gain_db: if user == 1 { -12.0 } else { 0.0 }, ..state(slot, user) });
    assert_share(run.settled(1..2), 0.9, 2.0);
}

#[test]
fn the_weakest_user_keeps_its_level_across_inactive_slots() {
    let weak = |slot| State { gain_db: -15.0, is_active: slot % 20 != 7, ..WELL };
    let run = MAX_MIN.run(|slot, user| if user == 0 { weak(slot) } else { WELL });
    assert_share(run.settled(0..1), 0.85, run.settled(1..4) / 3.0);
}

#[test]
fn lost_and_late_acks_cost_little() {
    let well = RIG.run(|_, _| WELL).settled(0..4);
    for false_nacks in [0.1, 0.15] {
        assert_share(RIG.run(|_, _| State { false_nacks, ..WELL }).settled(0..4), 0.75, well);
    }
    let late = RIG.run(|_, _| State { ack_delay: Some(60), ..WELL });
    assert_share(late.settled(0..4), 0.97, RIG.run(|_, _| SILENT).settled(0..4));
}

#[test]
fn a_user_recovers_from_unseen_interference_in_about_its_length() {
    let rig = Rig { slots: 500, ..RIG };
    let burst = rig.run(first_user(State { interference_db: 20.0, ..WELL }, 200));
    assert_share(burst.goodput(0..1, 300..400), 0.8, rig.run(|_, _| WELL).goodput(0..1, 300..400));
}

#[test]
fn a_wrong_noise_level_is_learnt() {
    for interference_db in [10.0, 15.0] {
        let [untold, told] = [false, true].map(|is_told| RIG.run(|_, _| State { interference_db, is_told, ..WELL }));
        assert_share(untold.settled(0..4), 0.88, told.settled(0..4));
        assert!((untold.scheduler.offset_db(0, Stream::Private) - interference_db).abs() < 3.0);
    }
    let well = RIG.run(|_, _| WELL).settled(0..4);
    for sounding_db in [-20.0, 20.0] {
        assert_share(RIG.run(|_, _| State { sounding_db, ..WELL }).settled(0..4), 0.88, well);
    }
}

#[test]
fn weights_may_swap_in_every_slot() {
    let rig = Rig { users: 8, slots: 300, ..RIG };
    let weighted = |is_top: bool| State { weight: if is_top { 1.0 } else { 0.01 }, ..WELL };
    let swapped = rig.run(|slot, user| weighted(slot % 2 == user as u64 % 2));
    assert_share(swapped.settled(0..8), 0.85, rig.run(|_, user| weighted(user % 2 == 0)).settled(0..8));
}
