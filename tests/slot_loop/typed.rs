//! A `Solver<L, K>` on the workers.

use std::sync::Arc;

use rsma::runtime::{Setup, SetupError, SubmitError, Waiting};
use rsma::{
    Channel, Complex32, Conditions, Error, Memory, Method, Objective, Precoder, Report, Settings, Shape, Solver,
};

use crate::rig::{HandClock, PERIOD, fates, schedule};

const SUBBANDS: usize = 5;
const POWER: Conditions<'static> = Conditions::new(100.0);

pub fn setup(method: Method) -> Setup {
    let setup = Setup::new(Shape::new(6, 4).unwrap(), SUBBANDS).with_settings(Settings::new().with_method(method));
    setup.with_clock(Arc::new(HandClock::default())).with_waiting(Waiting::Sleep)
}

pub fn channels(slot: u32) -> [Channel<6, 4>; SUBBANDS] {
    let gain =
        |index: usize| Complex32::cis((index * index % 1009) as f32 + 0.1 * (slot as usize * (index % 3)) as f32);
    std::array::from_fn(|subband| Channel::from_fn(|user, antenna| gain(24 * subband + 6 * user + antenna)))
}

#[test]
fn the_workers_give_what_the_solver_gives_on_the_host() {
    for method in [Method::RfpHfpiS, Method::Accelerated] {
        let clock = Arc::new(HandClock::default());
        let mut cell = setup(method).with_clock(clock.clone()).spawn_typed::<6, 4>().unwrap().start(schedule());
        let (mut solver, mut memory) = (Solver::boxed(Settings::new().with_method(method)), [Memory::EMPTY; SUBBANDS]);
        let (mut expected, mut reports) = ([Precoder::ZERO; SUBBANDS], [Report::UNSOLVED; SUBBANDS]);
        for number in 0..3 {
            clock.set(u64::from(number) * PERIOD);
            solver.track(&channels(number), &POWER, &mut memory, &mut expected, &mut reports, None).unwrap();
            cell.submit(number, channels(number), &POWER).unwrap();
            cell.flush().unwrap();
            let in_force = cell.fetch_for(schedule().slot(number.into()));
            assert!(in_force.precoders().eq(&expected), "{method:?} in slot {number}");
            let found = in_force.subbands().map(|subband| (subband.outcome, subband.rates));
            assert!(found.eq(reports.iter().map(|report| (report.outcome, &report.users[..]))));
        }
        assert_eq!(fates(cell.finish()), [3, 0, 0, 0]);
    }
}

#[cfg(feature = "nalgebra")]
#[test]
fn matrices_are_taken_as_channels_on_several_workers() {
    let setup = setup(Method::RfpHfpiS).with_workers(2);
    let [mut by_channel, mut by_matrix] = [(); 2].map(|()| setup.spawn_typed::<6, 4>().unwrap().start(schedule()));
    let (channels, mut precoders) = (channels(0), Vec::new());
    by_channel.submit(0, channels.iter(), &POWER).unwrap();
    by_matrix.submit(0, &channels.each_ref().map(nalgebra::SMatrix::from), &POWER).unwrap();
    for cell in [&mut by_channel, &mut by_matrix] {
        cell.flush().unwrap();
        precoders.push(Vec::from_iter(cell.fetch().precoders().copied()));
    }
    assert!(precoders[0] == precoders[1] && precoders[0].iter().filter(|each| each.power() > 99.0).count() == SUBBANDS);
}

#[test]
fn another_shape_another_band_and_another_objective_are_refused() {
    let setup = setup(Method::RfpHfpiS);
    assert!(matches!(setup.spawn_typed::<8, 4>(), Err(SetupError::Invalid(Error::Range { found: 6, most: 8, .. }))));
    let mut cell = setup.spawn_typed::<6, 4>().unwrap().start(schedule());
    let short = cell.submit(0, &channels(0)[1..], &POWER);
    assert!(matches!(short, Err(SubmitError::Invalid(Error::Length { found: 4, expected: 5, .. }))));
    let fair = cell.submit(0, channels(0), &POWER.with_objective(Objective::MaxMin));
    assert!(matches!(fair, Err(SubmitError::Invalid(Error::Objective { algorithm: "rfp-hfpi-s", .. }))));
    cell.submit(0, channels(0), &POWER).unwrap();
}
