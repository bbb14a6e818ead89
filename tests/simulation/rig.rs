//! A closed loop in slow Rayleigh fading at 20 dB, whose channels, soundings and ACKs a test can spoil.

use std::collections::VecDeque;
use std::ops::Range;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rsma::downlink::{Ack, Beamformer, Csi, Link, Scheduler, SchedulerSettings};
use rsma::radio::McsTable;
use rsma::study::{DelayLine, Fading, FadingCell, Receivers, Sounder};
use rsma::{Complex32, Conditions, Objective, Settings, Shape, Solutions, Tracker};

const POWER: f32 = 100.0;
const SOUNDING_NOISE: f32 = 0.04;

/// What one user is in, in one slot.
#[derive(Clone, Copy)]
pub struct State {
    /// Of the true channel, which the soundings show.
    pub gain_db: f32,
    /// Over the noise. The station is told only if `is_told`.
    pub interference_db: f32,
    pub is_told: bool,
    /// Of the soundings over the true channel.
    pub sounding_db: f32,
    /// Its true channel is zero on the subbands before this one. They are masked if `is_told`.
    pub first_live: usize,
    pub is_active: bool,
    pub weight: f32,
    pub min_rate: f32,
    /// The share of its ACKs that arrive as NACKs.
    pub false_nacks: f32,
    /// The slots from a block to its answer, if one comes.
    pub ack_delay: Option<u64>,
}

pub const WELL: State = State {
    gain_db: 0.0,
    interference_db: 0.0,
    is_told: false,
    sounding_db: 0.0,
    first_live: 0,
    is_active: true,
    weight: 1.0,
    min_rate: 0.0,
    false_nacks: 0.0,
    ack_delay: Some(Receivers::ACK_DELAY),
};

#[derive(Clone, Copy)]
pub struct Rig {
    pub users: usize,
    pub subbands: usize,
    pub slots: u64,
    pub settings: SchedulerSettings,
    pub objective: Objective,
    /// Precode with the paper's solver, as an `Engine`.
    pub has_engine: bool,
    pub seed: u64,
}

/// On 8 antennas.
pub const RIG: Rig = Rig {
    users: 4,
    subbands: 8,
    slots: 1000,
    settings: SchedulerSettings::new().with_link(Link::Nr(McsTable::Qam256)),
    objective: Objective::SumRate,
    has_engine: false,
    seed: 0,
};

pub struct Run {
    /// `[slots, K]`.
    goodputs: Vec<Vec<f64>>,
    /// How many users were reachable after each slot.
    pub reachable: Vec<usize>,
    pub scheduler: Scheduler,
}

impl Run {
    /// The mean over some slots of some users' summed goodput.
    pub fn goodput(&self, users: Range<usize>, slots: Range<usize>) -> f64 {
        self.goodputs[slots.clone()].iter().flat_map(|row| &row[users.clone()]).sum::<f64>() / slots.len() as f64
    }

    /// The same over the second half of the run.
    pub fn settled(&self, users: Range<usize>) -> f64 {
        self.goodput(users, self.goodputs.len() / 2..self.goodputs.len())
    }
}

impl Rig {
    /// `state` takes the slot and the user.
    pub fn run(self, state: impl Fn(u64, usize) -> State) -> Run {
        let (shape, subbands, users) = (Shape::new(8, self.users).unwrap(), self.subbands, self.users);
        let cell = FadingCell::new(shape, subbands, &Fading::new().with_seed(self.seed)).unwrap();
        let mut sounder = Sounder::new(shape, subbands, 5).unwrap().with_noise(SOUNDING_NOISE).unwrap();
        let mut delay_line = DelayLine::new(shape, subbands, 2).unwrap();
        let mut beamformer = match Tracker::new(shape, subbands, Settings::new()).unwrap() {
            tracker if self.has_engine => Beamformer::with_engine(shape, subbands, Csi::Predict, tracker).unwrap(),
            _ => Beamformer::new(shape, subbands, Csi::Predict, Settings::new()).unwrap(),
        };
        let mut scheduler = Scheduler::new(shape, subbands, self.settings).unwrap();
        let (mut receivers, mut solutions) =
            (Receivers::new(shape, subbands, 0).unwrap(), Solutions::new(shape, subbands));
        let (mut truth, mut goodputs) = (vec![Complex32::ZERO; subbands * shape.channel_len()], Vec::new());
        let (mut answers, mut rng) = (VecDeque::<(u64, Ack)>::new(), StdRng::seed_from_u64(0));
        let mut reachable = Vec::new();
        let ratio = |db: f32| 10_f32.powf(db / 10.0);

        for slot in 0..self.slots {
            let states = Vec::from_iter((0..users).map(|user| state(slot, user)));
            let rows = || (0..subbands).flat_map(|subband| states.iter().map(move |state| (subband, state)));
            cell.channels(slot, &mut truth).unwrap();
            for (row, (subband, state)) in truth.chunks_mut(8).zip(rows()) {
                let amplitude = if subband < state.first_live { 0.0 } else { ratio(state.gain_db).sqrt() };
                row.iter_mut().for_each(|gain| *gain *= amplitude);
            }
            let mut soundings = sounder.sound(slot, &truth).unwrap().to_vec();
            for (row, (_, state)) in soundings.chunks_mut(8).zip(rows()) {
                row.iter_mut().for_each(|gain| *gain *= ratio(state.sounding_db).sqrt());
            }
            delay_line.push(slot, &soundings).unwrap();
            while let Some((measured_in, sounding)) = delay_line.pop(slot) {
                beamformer.observe(measured_in, &sounding).unwrap();
            }
            while let Some((_, ack)) = answers.pop_front_if(|(due, _)| *due <= slot) {
                scheduler.feedback(ack).unwrap();
            }

            let each = |value: &dyn Fn(&State) -> f32| Vec::from_iter(states.iter().map(value));
            let (weights, min_rates) = (each(&|state| state.weight), each(&|state| state.min_rate));
            let noise = each(&|state| ratio(state.interference_db));
            let told = each(&|state| if state.is_told { ratio(state.interference_db) } else { 1.0 });
            let is_active =
                |(subband, state): (usize, &State)| state.is_active && !(state.is_told && subband < state.first_live);
            let active = Vec::from_iter(rows().map(is_active));
            let base = Conditions::new(POWER).with_distortion(1e-3).with_active(&active).with_objective(self.objective);
            let given = base.with_noise(&told[..]).with_weights(&weights[..]).with_min_rates(&min_rates[..]);
            beamformer.precode(slot, &scheduler.conditions(given), solutions.output(), None).unwrap();
            let grant = scheduler.grant(slot, beamformer.forecasts()).unwrap();
            let delivery =
                receivers.receive(&truth, &base.with_noise(&noise[..]), solutions.precoders(), grant).unwrap();
            goodputs.push(delivery.user_goodputs().collect());
            reachable.push((0..users).filter(|&user| scheduler.is_reachable(user)).count());

            while let Some(ack) = receivers.pop_ack(u64::MAX) {
                let State { false_nacks, ack_delay, .. } = states[ack.user()];
                let is_spoilt = rng.random::<f32>() < false_nacks;
                let ack = if is_spoilt { Ack::new(slot, ack.user(), ack.stream(), false) } else { ack };
                answers.extend(ack_delay.map(|delay| (slot + delay, ack)));
            }
        }
        Run { goodputs, reachable, scheduler }
    }
}
