//! Leaves a poor local optimum, which is nearly always a poor set of users.
//!
//! A second iterate starts from the first with one or two users dropped or added, takes a few steps, and replaces it
//! on the subbands where it is then better. A third tries the other choice on the common stream. That one is only
//! reported, since the scheduler makes the choice for the whole band.

use super::panel::PANEL;
use super::state::{Iterate, Scratch};
use super::step::Step;
use crate::PowerLimit;
use crate::simd::{Cx, Lanes};

/// The steps of each kind of trial.
const USER_STEPS: u32 = 3;
const SWITCH_STEPS: u32 = 6;
/// A user under −3 dB counts as off, so a trial adds it.
const MIN_SERVED_SINR: f32 = 0.5;
/// The share of the trials that start all their beams afresh.
const RESTART_SHARE: f32 = 0.3;

/// The trial on one group of subbands.
#[derive(Clone, Copy, Default)]
pub(super) struct Trial {
    number: u32,
    steps: u32,
    /// The steps that this group may still take. It grows in every slot.
    pub credit: f32,
    /// Whether it has taken a step in this slot.
    has_stepped: bool,
    /// The users whom the next trial turns on, in place of a random change.
    readmitted: u32,
}

/// A well-mixed function of its arguments (the finaliser of SplitMix64).
fn hash(trial: u32, subband: usize) -> u64 {
    let x = (u64::from(trial) << 32 | subband as u64).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

impl Trial {
    pub fn restart(&mut self) {
        self.steps = 0;
    }

    /// Starts a whole trial at once, with these users on. One that was off on a subband has no price there, so the steps
    /// alone would be slow to find that its new sounding is good.
    pub fn readmit(&mut self, users: u32) {
        (self.steps, self.readmitted, self.credit) = (0, users, self.credit.max(USER_STEPS as f32));
    }

    /// Whether a step is due, which is then paid for. A trial that has begun takes one in every slot, on credit, or
    /// the channel would leave it behind.
    pub fn is_due(&mut self) -> bool {
        let is_due = self.credit >= 1.0 || self.steps > 0 && !self.has_stepped;
        self.credit -= f32::from(u8::from(is_due));
        self.has_stepped |= is_due;
        is_due
    }

    /// Starts a slot.
    pub fn earn(&mut self, steps: f32) {
        (self.credit, self.has_stepped) = ((self.credit + steps).min(steps + 1.0), false);
    }

    /// Takes one step with the other choice on the common stream. The last step gives the objective that it reached.
    pub fn try_switching<V: Lanes>(
        &mut self,
        step: &Step<'_, V>,
        (incumbent, other): (&[V], &mut [V]),
        scratch: &mut Scratch<'_, V>,
    ) -> Option<V> {
        let step = Step { sends_common: !step.sends_common, ..*step };
        if self.steps == 0 {
            other.copy_from_slice(incumbent);
            step.switch(&mut Iterate::new(step.sizes, other));
        }
        let mut iterate = Iterate::new(step.sizes, other);
        step.run(&mut iterate, scratch);
        self.steps = (self.steps + 1) % SWITCH_STEPS;
        (self.steps == 0).then(|| step.strict_objective(&iterate))
    }

    /// Takes one step with other users. `first` is the first subband. Returns whether the trial has ended.
    pub fn try_users<V: Lanes>(
        &mut self,
        step: &Step<'_, V>,
        (incumbent, challenger): (&mut [V], &mut [V]),
        scratch: &mut Scratch<'_, V>,
        first: usize,
    ) -> bool {
        if self.steps == 0 {
            self.number = self.number.wrapping_add(1);
            challenger.copy_from_slice(incumbent);
            match core::mem::take(&mut self.readmitted) {
                0 => self.mutate(step, &mut Iterate::new(step.sizes, challenger), first),
                users => step.readmit(&mut Iterate::new(step.sizes, challenger), users),
            }
        }
        let mut iterate = Iterate::new(step.sizes, challenger);
        // Subbands that share a limit can only be compared at the same prices.
        let holds_limit = step.power_limit == PowerLimit::PerAntennaBand;
        if holds_limit {
            let kept = Iterate::new(step.sizes, incumbent);
            iterate.antenna_prices.copy_from_slice(kept.antenna_prices);
            iterate.totals.budget = kept.totals.budget;
        }
        Step { holds_limit, ..*step }.run(&mut iterate, scratch);
        self.steps = (self.steps + 1) % USER_STEPS;
        if self.steps == 0 {
            step.spread(&mut iterate, scratch.gains);
            let kept = Iterate::new(step.sizes, incumbent);
            iterate.streams.iter_mut().zip(&*kept.streams).for_each(|(stream, kept)| stream.allowed = kept.allowed);
            let objectives = (iterate.totals.objective, kept.totals.objective);
            V::vectorize(
                #[inline(always)]
                || {
                    let is_better = objectives.0.gt(objectives.1);
                    if V::mask_bits(is_better) != 0 {
                        for (kept, &new) in incumbent.iter_mut().zip(&*challenger) {
                            *kept = V::select(is_better, new, *kept);
                        }
                    }
                },
            );
        }
        self.steps == 0
    }

    fn mutate<V: Lanes>(&self, step: &Step<'_, V>, iterate: &mut Iterate<'_, V>, first: usize) {
        V::vectorize(
            #[inline(always)]
            || {
                let users = step.sizes.users;
                let (mut flipped, mut second, mut restarts) = (V::zero(), V::zero(), V::zero());
                for lane in 0..V::COUNT {
                    let random = hash(self.number, first + lane);
                    flipped.set_lane(lane, ((random >> 24 & 0xffff) % users as u64) as f32);
                    second.set_lane(lane, ((random & 0xffff) % (2 * users as u64)) as f32);
                    restarts.set_lane(lane, (random >> 16 & 0xff) as f32);
                }
                let restarts = restarts.lt(V::splat(256.0 * RESTART_SHARE));
                for k in 0..users {
                    let flips = flipped.same_bits(V::splat(k as f32)) | second.same_bits(V::splat(k as f32));
                    let stream = &mut iterate.streams[k];
                    let is_on = stream.sinr.gt(V::splat(MIN_SERVED_SINR));
                    let stays = !(flips & is_on & !restarts);
                    (stream.allowed, stream.theta) = (V::one().only(stays), stream.theta.only(stays));
                    step.admit(iterate, k, (flips & !is_on) | (restarts & is_on));
                    // From the matched filter, which a beam that tracks a fast channel can fall far behind.
                    let row = &step.problem.channel[k * step.sizes.stride()..];
                    let scale = V::one() / (step.problem.users[k].energy + V::splat(1e-20)).sqrt();
                    let panel = &mut iterate.beams[k / PANEL * step.sizes.antennas..][..step.sizes.antennas];
                    for (beams, gain) in panel.iter_mut().zip(row) {
                        beams[k % PANEL] = Cx::select(restarts | flips, gain.conj().scale(scale), beams[k % PANEL]);
                    }
                }
            },
        );
    }
}
