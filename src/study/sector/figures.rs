//! What a sector's users got.

use core::ops::AddAssign;
use core::time::Duration;
use std::vec::Vec;

/// A starved user counts with this in the means, since the geometric one would be zero.
const LEAST_MBPS: f64 = 0.01;
/// The edge is the weakest of this many equal parts of the users.
const EDGE_PARTS: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct UserTally {
    pub bits: u64,
    /// The slots in which it had anything to receive.
    pub busy_slots: u64,
}

/// The results of a [`Sector`](super::Sector) after its warm-up. Adding those of another drop pools their users.
///
/// A figure is `None` if nothing has counted toward it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figures {
    pub(super) slot: Duration,
    pub(super) slots: u64,
    pub(super) users: Vec<UserTally>,
    /// How many delays took 0, 1, 2… slots.
    pub(super) delays: Vec<u64>,
    pub(super) unfinished_files: u64,
    pub(super) first_attempts: u64,
    pub(super) first_losses: u64,
    pub(super) common_bits: u64,
    /// Summed over the slots that have a downlink.
    pub(super) layers: u64,
    pub(super) subbands: u64,
    pub(super) work_ns: u64,
}

impl Figures {
    /// The slots that count.
    pub const fn slots(&self) -> u64 {
        self.slots
    }

    /// Each user's bits over the time in which it had any to receive, from the weakest up. It leaves out users who
    /// never had data.
    pub fn user_mbps(&self) -> Vec<f64> {
        let mut rates: Vec<_> = self.users.iter().filter_map(|user| self.mbps(user.bits, user.busy_slots)).collect();
        rates.sort_by(f64::total_cmp);
        rates
    }

    /// The users' geometric mean, which proportional fairness maximises. A user counts with at least 0.01 Mbit/s.
    pub fn typical_mbps(&self) -> Option<f64> {
        let rates = self.user_mbps();
        ratio(rates.iter().map(|rate| rate.max(LEAST_MBPS).ln()).sum(), rates.len() as u64).map(f64::exp)
    }

    /// The mean of the weakest fifth of the users.
    pub fn edge_mbps(&self) -> Option<f64> {
        let rates = self.user_mbps();
        let weakest = &rates[..rates.len().div_ceil(EDGE_PARTS)];
        ratio(weakest.iter().sum(), weakest.len() as u64)
    }

    /// All the delivered bits over all the time.
    pub fn cell_mbps(&self) -> Option<f64> {
        self.mbps(self.bits(), self.slots)
    }

    /// The mean time from a file's arrival to its last bit, or with full buffers from one of a user's deliveries to the
    /// next. A wait that has not ended counts with its length so far.
    pub fn mean_delay_ms(&self) -> Option<f64> {
        let slots = self.delays.iter().enumerate().map(|(slots, &count)| slots as f64 * count as f64).sum();
        ratio(slots, self.delays.iter().sum()).map(|slots| self.ms(slots))
    }

    /// The least delay that a share of them, from 0 to 1, do not exceed.
    pub fn delay_quantile_ms(&self, share: f64) -> Option<f64> {
        let (wanted, mut seen) = ((share * self.delays.iter().sum::<u64>() as f64).max(1.0), 0);
        let position = self.delays.iter().position(|count| {
            seen += count;
            seen as f64 >= wanted
        });
        position.map(|slots| self.ms(slots as f64))
    }

    /// The files that were still arriving at the end. Many of them mean that the load is more than the cell carries.
    pub const fn unfinished_files(&self) -> u64 {
        self.unfinished_files
    }

    /// The share of first attempts that were not decoded.
    pub fn first_attempt_bler(&self) -> Option<f64> {
        ratio(self.first_losses as f64, self.first_attempts)
    }

    /// The share of the delivered bits that common blocks carried.
    pub fn common_share(&self) -> Option<f64> {
        ratio(self.common_bits as f64, self.bits())
    }

    /// The mean number of layers on a subband, in slots that have a downlink.
    pub fn mean_layers(&self) -> Option<f64> {
        ratio(self.layers as f64, self.subbands)
    }

    /// The base station's mean processor time for a slot in [`Sector::step`](super::Sector::step), without the
    /// sector's own.
    pub fn work_us(&self) -> Option<f64> {
        ratio(self.work_ns as f64 / 1e3, self.slots)
    }

    fn bits(&self) -> u64 {
        self.users.iter().map(|user| user.bits).sum()
    }

    fn ms(&self, slots: f64) -> f64 {
        slots * self.slot.as_secs_f64() * 1e3
    }

    fn mbps(&self, bits: u64, slots: u64) -> Option<f64> {
        ratio(bits as f64 / self.slot.as_secs_f64() / 1e6, slots)
    }
}

fn ratio(sum: f64, count: u64) -> Option<f64> {
    (count > 0).then(|| sum / count as f64)
}

/// The other drop's slots must be as long.
impl AddAssign<&Figures> for Figures {
    fn add_assign(&mut self, other: &Self) {
        self.slot = self.slot.max(other.slot);
        self.users.extend(&other.users);
        self.delays.resize(self.delays.len().max(other.delays.len()), 0);
        self.delays.iter_mut().zip(&other.delays).for_each(|(count, more)| *count += more);
        self.slots += other.slots;
        self.unfinished_files += other.unfinished_files;
        self.first_attempts += other.first_attempts;
        self.first_losses += other.first_losses;
        self.common_bits += other.common_bits;
        self.layers += other.layers;
        self.subbands += other.subbands;
        self.work_ns += other.work_ns;
    }
}
