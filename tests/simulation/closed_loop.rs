use rsma::downlink::{Beamformer, Csi, Grant, SchedulerSettings};
use rsma::study::{DelayLine, Measurement, Simulation, Sounder, Urban, UrbanCell};
use rsma::{Complex32, Conditions, Settings, Solutions, Tracker};

use crate::{NR, SHANNON, allocations, random, scheduler, shape};

const SUBBANDS: usize = 4;
const DELAY: usize = 3;
const CONDITIONS: Conditions<'_> = Conditions::new(1.0).with_distortion(1e-3);

type Trace = Vec<Vec<Complex32>>;

fn simulation(csi: Csi, settings: SchedulerSettings, seed: u64) -> Simulation {
    let shape = shape(4, 3);
    let delay_line = DelayLine::new(shape, SUBBANDS, DELAY).unwrap().with_noise(1.0).unwrap();
    let beamformer = Beamformer::new(shape, SUBBANDS, csi, Settings::new()).unwrap();
    Simulation::new(delay_line, beamformer, scheduler(shape, SUBBANDS, settings), seed).unwrap()
}

/// One user sounds in every slot.
fn sounder() -> Sounder {
    Sounder::new(shape(4, 3), SUBBANDS, 3).unwrap().with_noise(1.0).unwrap()
}

fn trace(slots: u64) -> Trace {
    let cell = UrbanCell::new(shape(4, 3), SUBBANDS, &Urban::new().with_seed(1)).unwrap();
    let mut trace = vec![vec![Complex32::ZERO; SUBBANDS * 12]; slots as usize];
    (0..).zip(&mut trace).for_each(|(slot, channels)| cell.channels(slot, channels).unwrap());
    trace
}

fn sound(truth: &Trace) -> Trace {
    let mut sounder = sounder();
    (0..).zip(truth).map(|(slot, channels)| sounder.sound(slot, channels).unwrap().to_vec()).collect()
}

/// All that is sent in each slot. With no `soundings`, a sounder makes them.
fn sent(simulation: &mut Simulation, truth: &Trace, soundings: Option<&Trace>) -> Vec<(Vec<Complex32>, Grant)> {
    let mut sounder = sounder();
    let step = |(slot, channels): (usize, &Vec<_>)| {
        let measurement =
            soundings.map_or(Measurement::Sounder(&mut sounder), |all| Measurement::Soundings(&all[slot]));
        simulation.step(channels, measurement, &CONDITIONS).unwrap();
        (simulation.precoders().to_vec(), simulation.grant().clone())
    };
    truth.iter().enumerate().map(step).collect()
}

fn changed_from(first: usize, trace: &Trace) -> Trace {
    let mut trace = trace.clone();
    for (slot, gains) in trace.iter_mut().enumerate().skip(first) {
        gains.iter_mut().zip(random(slot as u64, SUBBANDS * 12)).for_each(|(gain, factor)| *gain *= 0.3 * factor);
    }
    trace
}

#[test]
fn nothing_sent_depends_on_the_present_channel_or_on_soundings_under_way() {
    let (truth, change) = (trace(60), 40);
    let soundings = sound(&truth);
    for (csi, settings) in [(Csi::Predict, NR), (Csi::Predict, SHANNON), (Csi::Hold, NR)] {
        let run = |truth, soundings| sent(&mut simulation(csi, settings.with_fairness(Some(20)), 0), truth, soundings);
        let original = run(&truth, None);
        let first_difference = |other: Vec<_>| original.iter().zip(&other).position(|(a, b)| a != b);
        assert_eq!(first_difference(run(&truth, Some(&soundings))), None);

        // The channel reaches the base station only by a sounding, 3 slots on, or by an ACK, 4 slots on.
        let (other_truth, other_soundings) = (changed_from(change, &truth), changed_from(change, &soundings));
        assert_eq!(first_difference(run(&other_truth, None)), Some(change + DELAY));
        assert_eq!(first_difference(run(&truth, Some(&other_soundings))), Some(change + DELAY));
        assert!(first_difference(run(&other_truth, Some(&soundings))).unwrap() >= change + 4);
    }
}

#[test]
fn a_seed_fixes_the_result() {
    let truth = trace(150);
    let run = |seed| {
        let mut simulation = simulation(Csi::Predict, NR, seed);
        (sent(&mut simulation, &truth, None), *simulation.totals())
    };
    let first = run(1);
    assert!(first == run(1) && first != run(2));
}

#[test]
fn the_outer_loops_reach_their_target() {
    let truth = trace(2500);
    for (csi, target) in [(Csi::Predict, 0.1), (Csi::Hold, 0.3)] {
        let mut simulation = simulation(csi, NR.with_error_target(target).with_step_db(0.5), 0);
        sent(&mut simulation, &truth, None);
        let (totals, lost) = (simulation.totals(), simulation.totals().block_error_rate().unwrap());
        assert!((lost / f64::from(target) - 1.0).abs() < 0.2, "{lost} for {target}");
        assert!((0.3..0.9).contains(&(totals.goodput() / totals.shannon_rate())), "{totals:?}");
    }
}

#[test]
fn fairness_lifts_the_weakest_user() {
    let truth = trace(600);
    let [greedy, fair] = [None, Some(50)].map(|window| {
        let mut simulation = simulation(Csi::Predict, NR.with_fairness(window), 0);
        sent(&mut simulation, &truth, None);
        simulation.totals().user_goodputs().fold(f64::MAX, f64::min)
    });
    assert!(fair > 1.1 * greedy, "{fair} against {greedy}");
}

#[test]
fn a_running_loop_does_not_allocate() {
    let (truth, mut sounder) = (trace(200), sounder());
    let mut simulation = simulation(Csi::Predict, NR.with_fairness(Some(20)), 0);
    let mut run = |slots: &[Vec<Complex32>]| {
        for channels in slots {
            simulation.step(channels, Measurement::Sounder(&mut sounder), &CONDITIONS).unwrap();
        }
    };
    run(&truth[..10]);
    assert_eq!(allocations(|| run(&truth[10..])), 0);
}

#[test]
fn bad_input_is_counted_or_refused_and_changes_nothing_else() {
    let truth = trace(30);
    let [mut spoilt, mut lost] = [(); 2].map(|()| sound(&truth));
    spoilt[9][0].re = f32::INFINITY;
    lost[9].fill(f32::NAN.into());
    let [mut first, mut second] = [(); 2].map(|()| simulation(Csi::Predict, NR, 0));
    assert!(first.step(&truth[0][1..], Measurement::Soundings(&lost[0]), &CONDITIONS).is_err());
    assert!(first.step(&truth[0], Measurement::Soundings(&lost[0][1..]), &CONDITIONS).is_err());
    assert!(first.step(&truth[0], Measurement::Estimate(&truth[0][1..]), &CONDITIONS).is_err());
    assert!(first.step(&truth[0], Measurement::Soundings(&lost[0]), &Conditions::new(-1.0)).is_err());
    assert!(sent(&mut first, &truth, Some(&spoilt)) == sent(&mut second, &truth, Some(&lost)));
    assert_eq!((first.slot(), first.used_soundings(), first.skipped_soundings()), (30, 26, 1));
}

#[test]
fn a_forgotten_user_is_not_served_from_its_old_soundings() {
    let (truth, mut simulation) = (trace(20), simulation(Csi::Predict, SHANNON.with_fairness(Some(10)), 0));
    let serves = |grant: &Grant| grant.decodes()[0] || grant.bits(1) > 0;
    assert!(serves(&sent(&mut simulation, &truth, None)[19].1));
    simulation.forget(0);
    let silence = vec![vec![f32::NAN.into(); SUBBANDS * 12]; 20];
    assert!(!sent(&mut simulation, &truth, Some(&silence)).iter().any(|(_, grant)| serves(grant)));
}

#[test]
fn a_perfect_estimate_delivers_the_solvers_rate() {
    let (mut simulation, shape, conditions) = (simulation(Csi::Hold, SHANNON, 0), shape(4, 3), Conditions::new(1.0));
    let mut tracker = Tracker::new(shape, SUBBANDS, Settings::new()).unwrap();
    let mut solutions = Solutions::new(shape, SUBBANDS);
    for channels in trace(10) {
        let delivery = simulation.step(&channels, Measurement::Estimate(&channels), &conditions).unwrap();
        tracker.track(&channels, &conditions, solutions.output(), None).unwrap();
        let promised: f32 = solutions.outcomes().iter().map(|outcome| outcome.weighted_sum_rate).sum();
        assert!((delivery.goodput() as f32 * SUBBANDS as f32 / promised - 1.0).abs() < 1e-3);
    }
}
