//! Proportional-fair weights, and the throughput that they lead to.

use crate::radio::check_magnitudes;
use crate::{Error, MAX_USERS, Parameter, UserRates};

/// Bounds the weights, so that a user whom no beam reaches cannot take every slot.
const MIN_WEIGHT: f32 = 1e-3;
/// Past this, one slot's contribution nears the rounding error of a single-precision average.
const MAX_WINDOW: usize = 100_000;

/// What is known of one user's past.
#[derive(Clone, Copy, Debug)]
struct History {
    /// Rate, averaged over about one window.
    recent: f32,
    total: f64,
    slots: u64,
}

impl History {
    const NONE: Self = Self { recent: 0.0, total: 0.0, slots: 0 };
}

/// Weights each user by the inverse of its recent rate, which in the long run maximises the sum of
/// the logarithms of the throughputs: T_k ← T_k + (r_k − T_k)/window, and w_k = min_j T_j / T_k.
///
/// ```
/// let mut policy = rsma::radio::ProportionalFair::new(2, 100)?;
/// for _ in 0..2000 {
///     policy.record(&[4.0, 1.0], None)?;
/// }
/// assert!((policy.weights()[0] - 0.25).abs() < 1e-3);
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProportionalFair {
    users: usize,
    step: f32,
    histories: [History; MAX_USERS],
    weights: [f32; MAX_USERS],
}

impl ProportionalFair {
    /// For up to [`MAX_USERS`] users, averaging over about `window` slots (1 to 100 000).
    ///
    /// # Errors
    ///
    /// A number of users or a window outside those ranges.
    pub fn new(users: usize, window: usize) -> Result<Self, Error> {
        Error::check_size(Parameter::Users, users, MAX_USERS)?;
        Error::check_size(Parameter::Window, window, MAX_WINDOW)?;
        Ok(Self { users, step: 1.0 / window as f32, histories: [History::NONE; MAX_USERS], weights: [1.0; MAX_USERS] })
    }

    /// The next slot's weights, from 0.001 to 1.
    pub fn weights(&self) -> &[f32] {
        &self.weights[..self.users]
    }

    /// Records the rate that each user received in one slot, in any unit. The slot does not count
    /// for a user that `active` marks false.
    ///
    /// # Errors
    ///
    /// A slice that is not K long, or a rate that is negative or not finite. Nothing changes.
    pub fn record(&mut self, received: &[f32], active: Option<&[bool]>) -> Result<(), Error> {
        check_magnitudes(Parameter::Rates, received.into(), self.users)?;
        Error::check_length(Parameter::Active, active.map_or(self.users, <[bool]>::len), self.users)?;
        let served = || received.iter().enumerate().filter(|&(user, _)| active.is_none_or(|active| active[user]));
        // A newcomer starts level with the rest. From zero it would shut them out for a while.
        let typical = self.typical_rate().or_else(|| mean(served().map(|(_, &rate)| rate))).unwrap_or(0.0);
        for (user, &rate) in served() {
            let history = &mut self.histories[user];
            let before = if history.slots == 0 { typical } else { history.recent };
            let recent = before + self.step * (rate - before);
            history.recent = if recent.is_normal() { recent } else { 0.0 };
            history.total += f64::from(rate);
            history.slots += 1;
        }
        self.update_weights();
        Ok(())
    }

    /// [`record`](Self::record)s each user's total rate, averaged over the subbands of `rates`,
    /// which is `[subbands, K]`.
    ///
    /// # Errors
    ///
    /// Those of [`record`](Self::record), or `rates` that are not a whole number of subbands.
    pub fn record_rates(&mut self, rates: &[UserRates], active: Option<&[bool]>) -> Result<(), Error> {
        Error::check_length(Parameter::Rates, rates.len(), rates.len().max(1).next_multiple_of(self.users))?;
        let mut received = [0.0; MAX_USERS];
        for (user, received) in received[..self.users].iter_mut().enumerate() {
            *received = mean(rates[user..].iter().step_by(self.users).map(UserRates::total_rate)).unwrap_or(0.0);
        }
        self.record(&received[..self.users], active)
    }

    /// Erases a user's past, for when a new user takes its place. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        if let Some(history) = self.histories.get_mut(user) {
            *history = History::NONE;
            self.update_weights();
        }
    }

    /// Each user's mean rate over all the slots in which it was active.
    pub fn throughput(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.histories[..self.users].iter().map(|history| history.total / history.slots.max(1) as f64)
    }

    /// Jain's index of the throughputs of the n users that have been active: 1 when they are
    /// equal, and 1/n when one user has everything.
    pub fn fairness_index(&self) -> f64 {
        let seen = self.histories.iter().filter(|history| history.slots > 0).count();
        let sum: f64 = self.throughput().sum();
        let squares: f64 = self.throughput().map(|rate| rate * rate).sum();
        if squares > 0.0 { sum * sum / (seen as f64 * squares) } else { 1.0 }
    }

    fn typical_rate(&self) -> Option<f32> {
        mean(self.histories.iter().filter(|history| history.slots > 0).map(|history| history.recent))
    }

    fn update_weights(&mut self) {
        let typical = self.typical_rate().unwrap_or(0.0);
        let recent = self.histories.map(|history| if history.slots == 0 { typical } else { history.recent });
        let recent = &recent[..self.users];
        let floor = MIN_WEIGHT * recent.iter().copied().fold(0.0, f32::max);
        let slowest = recent.iter().copied().fold(f32::MAX, f32::min).max(floor);
        for (weight, &rate) in self.weights.iter_mut().zip(recent) {
            *weight = if rate > slowest { (slowest / rate).max(MIN_WEIGHT) } else { 1.0 };
        }
    }
}

fn mean(values: impl Iterator<Item = f32>) -> Option<f32> {
    let (sum, count) = values.fold((0.0, 0_usize), |(sum, count), value| (sum + f64::from(value), count + 1));
    (count > 0).then(|| (sum / count as f64) as f32)
}
