//! The two kinds of buffer that pass between the host and a worker.

use std::boxed::Box;
use std::sync::Arc;

use super::os;
use crate::slot::{Schedule, Slot};
use crate::{Complex32, Conditions, Outcome, PerUser, PowerLimit, Shape, Solutions, Status, UserRates};

/// A worker's share of one slot's input. Cloning writes every page, and the triple buffer holds
/// only clones, so no slot takes a first-touch fault.
#[derive(Clone)]
pub(super) struct Job {
    pub channels: Box<[Complex32]>,
    /// `None` until the first submission.
    pub when: Option<(Schedule, Slot)>,
    /// Where the host was running when it submitted.
    pub host_cpu: Option<usize>,
    power: f32,
    power_limit: PowerLimit,
    noise: StoredPerUser,
    weights: StoredPerUser,
    csit_error: StoredPerUser,
    active: Box<[bool]>,
    users: usize,
}

impl Job {
    pub fn new(shape: Shape, subbands: usize) -> Self {
        let per_user = StoredPerUser { values: vec![0.0; subbands * shape.users()].into(), len: None };
        Self {
            channels: vec![Complex32::ZERO; subbands * shape.channel_len()].into(),
            when: None,
            host_cpu: None,
            power: 0.0,
            power_limit: PowerLimit::Total,
            noise: per_user.clone(),
            weights: per_user.clone(),
            csit_error: per_user,
            active: vec![true; subbands * shape.users()].into(),
            users: shape.users(),
        }
    }

    /// Stores everything but the channels. `conditions` must be valid for this share of the subbands.
    pub fn describe(&mut self, schedule: Schedule, slot: Slot, conditions: &Conditions<'_>) {
        self.when = Some((schedule, slot));
        self.host_cpu = os::current_cpu();
        self.power = conditions.power();
        self.power_limit = conditions.power_limit();
        self.noise.store(conditions.noise);
        self.weights.store(conditions.weights);
        self.csit_error.store(conditions.csit_error);
        for (index, active) in self.active.iter_mut().enumerate() {
            *active = conditions.is_active(self.users, index / self.users, index % self.users);
        }
    }

    pub fn conditions(&self) -> Conditions<'_> {
        let conditions = Conditions::new(self.power)
            .with_power_limit(self.power_limit)
            .with_noise(self.noise.load())
            .with_weights(self.weights.load())
            .with_csit_error(self.csit_error.load());
        if self.active.contains(&false) { conditions.with_active(&self.active) } else { conditions }
    }
}

/// Room for a [`PerUser`] of any form.
#[derive(Clone)]
struct StoredPerUser {
    values: Box<[f32]>,
    /// `None` if the first value holds for everyone.
    len: Option<usize>,
}

impl StoredPerUser {
    fn store(&mut self, quantity: PerUser<'_>) {
        match quantity {
            PerUser::Same(value) => (self.values[0], self.len) = (value, None),
            PerUser::Each(values) => {
                self.values[..values.len()].copy_from_slice(values);
                self.len = Some(values.len());
            }
        }
    }

    fn load(&self) -> PerUser<'_> {
        self.len.map_or(PerUser::Same(self.values[0]), |len| PerUser::Each(&self.values[..len]))
    }
}

/// A worker's share of one slot's output.
#[derive(Clone)]
pub(super) struct Frame {
    pub solutions: Solutions,
    /// The slot that each subband's precoder was solved for.
    pub slots: Box<[Option<Slot>]>,
    /// `None` until the first publication.
    pub published_ns: Option<u64>,
}

impl Frame {
    pub fn reject_all(&mut self) {
        self.solutions.output().outcomes.fill(Outcome::UNSOLVED);
    }

    /// Tags the solved subbands, and gives each rejected one the precoder that it had before.
    pub fn hold_last(&mut self, slot: Slot, previous: &Self) {
        let shape = self.solutions.shape();
        let (precoders, rates, outcomes) = self.solutions.output().into_parts();
        let old = previous.solutions.precoders().chunks_exact(shape.precoder_len()).zip(&previous.slots);
        let new = precoders.chunks_exact_mut(shape.precoder_len()).zip(&mut self.slots);
        let results = outcomes.iter().zip(rates.chunks_exact_mut(shape.users()));
        for (((precoder, tag), (old_precoder, old_tag)), (outcome, rates)) in new.zip(old).zip(results) {
            if outcome.status == Status::Rejected {
                precoder.copy_from_slice(old_precoder);
                rates.fill(UserRates::ZERO);
                *tag = *old_tag;
            } else {
                *tag = Some(slot);
            }
        }
    }
}

/// A frame that its worker can still read after publishing it, which is what spares the worker a
/// private copy of every slot's precoders.
pub(super) struct SharedFrame(pub Arc<Frame>);

impl SharedFrame {
    pub fn new(shape: Shape, subbands: usize) -> Self {
        let solutions = Solutions::new(shape, subbands);
        Self(Arc::new(Frame { solutions, slots: vec![None; subbands].into(), published_ns: None }))
    }
}

/// A deep copy, so that the triple buffer starts with three separate frames.
impl Clone for SharedFrame {
    fn clone(&self) -> Self {
        Self(Arc::new(Frame::clone(&self.0)))
    }
}
