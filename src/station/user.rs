//! One user's queue, fairness, link and HARQ processes.

use super::harq::{Fate, Feedback, Process, State};
use super::{Settings, UserSettings};
use crate::radio::Olla;

/// After this many attempts in a row without an ACK, retransmissions move the outer loop too.
const TROUBLE: u32 = 4;
/// So does one whose earlier attempts had less than this chance, as for a user who is too weak for the lowest MCS.
const HOPELESS: f32 = 0.1;
/// After this many, a user is unreachable.
const MISSES: u32 = 24;
/// An unreachable user gets one small block in this many slots.
pub(super) const PROBE_PERIOD: u64 = 20;
/// The most that a minimum rate multiplies a user's weight by, and so its share of the cell.
const MAX_BOOST: f32 = 8.0;

/// What a station can tell of a user.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct UserStatus {
    /// The bits that are in no block yet.
    pub queued_bits: u64,
    /// The bits that await an ACK or a retransmission.
    pub in_flight_bits: u64,
    /// The bits that were acknowledged since it joined.
    pub delivered_bits: u64,
    /// The bits that were given up since it joined.
    pub given_up_bits: u64,
    /// Its bits in a slot, averaged over the fairness window.
    pub average_rate: f32,
    /// What its ACKs add to its SINR forecasts, in dB.
    pub offset_db: f32,
    /// False while its ACKs have stopped, or its soundings show no usable channel. It is then only probed.
    pub reachable: bool,
    /// Whether it stays under its minimum rate with the largest share that it may have.
    pub misses_min_rate: bool,
}

/// The host's side of a user: everything but its channel.
#[derive(Clone, Debug)]
pub(super) struct User {
    pub settings: UserSettings,
    pub backlog: u64,
    /// Noise and interference at each of its antennas.
    pub noise: f32,
    /// The SINR that its last CQI stands for, from which `noise` then follows.
    pub cqi_sinr: Option<f32>,
    pub last_sounding: Option<u64>,
    /// Bits in a slot. They count when first sent: counting at the ACK would serve a user again and again until then.
    pub average: f32,
    /// What its minimum rate multiplies its weight by.
    pub boost: f32,
    /// The slots with data since its last block.
    pub waited: u32,
    /// The share of its recent blocks that followed the one before without such a wait.
    pub activity: f32,
    /// The share of a block that it loses by giving its slot to a retransmission.
    pub blocking: f32,
    /// The chance of a loss that its recent first attempts were sent with.
    pub mean_loss: f32,
    pub olla: Olla,
    /// Its forecast bits in a resource element, averaged over the fairness window. It is 0 before the first.
    pub mean_forecast: f32,
    /// Common blocks have an outer loop of their own, since their SINR hangs on other things than the noise.
    pub common_olla: Olla,
    pub last_common_block: u64,
    /// Attempts since its last ACK that got a NACK or no answer.
    pub misses: u32,
    /// Whether a probe was lost since its last ACK. Then the soundings' noise cannot bring it back.
    pub has_lost_probe: bool,
    /// Whether its forecast is too low for any block.
    pub is_faded: bool,
    pub last_block: Option<u64>,
    pub processes: heapless::Vec<Process, 32>,
    /// Bit p is set if process p awaits an ACK, or a retransmission.
    pub awaiting_ack: u32,
    pub awaiting_retransmission: u32,
    pub in_flight: u64,
    pub delivered: u64,
    pub given_up: u64,
}

impl User {
    pub fn new(settings: UserSettings, station: &Settings) -> Self {
        Self {
            settings,
            backlog: 0,
            noise: 1.0,
            cqi_sinr: None,
            last_sounding: None,
            average: 0.0,
            boost: 1.0,
            waited: 0,
            activity: 1.0,
            blocking: 1.0,
            mean_loss: 0.0,
            olla: Olla::new(),
            mean_forecast: 0.0,
            common_olla: Olla::new(),
            last_common_block: 0,
            misses: 0,
            has_lost_probe: false,
            is_faded: false,
            last_block: None,
            processes: core::iter::repeat_n(Process::FREE, station.processes).collect(),
            awaiting_ack: 0,
            awaiting_retransmission: 0,
            in_flight: 0,
            delivered: 0,
            given_up: 0,
        }
    }

    pub fn status(&self) -> UserStatus {
        UserStatus {
            queued_bits: self.backlog,
            in_flight_bits: self.in_flight,
            delivered_bits: self.delivered,
            given_up_bits: self.given_up,
            average_rate: self.average,
            offset_db: self.olla.offset_db(),
            reachable: self.is_reachable(),
            misses_min_rate: self.average < 0.95 * self.settings.min_rate
                && (self.boost >= MAX_BOOST || !self.is_reachable()),
        }
    }

    pub fn is_reachable(&self) -> bool {
        self.misses < MISSES && !self.is_faded && !self.has_lost_probe
    }

    pub fn has_data(&self) -> bool {
        self.backlog > 0 || self.awaiting_retransmission != 0
    }

    pub fn set_state(&mut self, process: usize, state: State) {
        self.processes[process].state = state;
        let with = |mask: u32, is_set: bool| mask & !(1 << process) | u32::from(is_set) << process;
        self.awaiting_ack = with(self.awaiting_ack, state == State::AwaitingAck);
        self.awaiting_retransmission = with(self.awaiting_retransmission, state == State::AwaitingRetransmission);
    }

    pub fn free_process(&self) -> Option<usize> {
        let first = (self.awaiting_ack | self.awaiting_retransmission).trailing_ones() as usize;
        (first < self.processes.len()).then_some(first)
    }

    /// Lets `slots` pass. Its boost doubles in a window at 30% under its minimum rate, and halves at 30% over it.
    pub fn age(&mut self, slots: f32, window: f32) {
        self.waited = self.waited.saturating_add(self.has_data().into());
        let step = (slots / window).min(1.0);
        // The floor keeps an idle user's average from becoming subnormal, which is slow.
        self.average = (self.average * (1.0 - step)).max(1e-6);

        if self.settings.min_rate > 0.0 {
            let shortfall =
                if self.has_data() { (1.0 - self.average / self.settings.min_rate).max(-1.0) } else { -1.0 };
            self.boost = (self.boost * libm::expf(2.3 * step * shortfall)).clamp(1.0, MAX_BOOST);
        } else {
            self.boost = 1.0;
        }
    }

    /// Moves a new block's payload out of the backlog.
    pub fn send(&mut self, payload: u64, window: f32) {
        self.backlog -= payload;
        self.in_flight += payload;
        self.average += payload as f32 / window;
    }

    /// Moves a payload back into the backlog.
    pub fn requeue(&mut self, payload: u64, window: f32) {
        self.in_flight -= payload;
        self.backlog = self.backlog.saturating_add(payload);
        self.average = (self.average - payload as f32 / window).max(0.0);
    }

    /// Takes the answer to the block in a process that awaits one.
    pub fn answer(&mut self, index: usize, feedback: Feedback, max_attempts: usize) -> Fate {
        let process = self.processes[index];
        // A retransmission's answer is biased by the losses before it. But a deep drop leaves few first attempts to learn
        // from, and those of a very weak user say nothing.
        let counts = process.attempts == 1 || self.misses >= TROUBLE || self.olla.success(process.margin_db) < HOPELESS;
        if feedback != Feedback::Dtx && counts {
            self.olla.update(process.combined_db, feedback == Feedback::Ack);
        }
        if feedback == Feedback::Ack {
            if core::mem::take(&mut self.has_lost_probe) {
                // The NACKs of the outage say nothing of the link that has come back.
                self.olla = Olla::new();
            }
            self.misses = 0;
            self.in_flight -= process.payload;
            self.delivered += process.payload;
            self.set_state(index, State::Free);
            return Fate::Delivered(process.payload);
        }
        self.misses = self.misses.saturating_add(1);
        self.has_lost_probe |= process.payload == 0;
        if feedback == Feedback::Nack {
            self.processes[index] = Process { nacks: process.nacks + 1, margin_db: process.combined_db, ..process };
        }
        // A probe has no payload to send again.
        if usize::from(process.attempts) < max_attempts && process.payload > 0 {
            self.set_state(index, State::AwaitingRetransmission);
            return Fate::Retransmit;
        }
        Fate::GivenUp(self.give_up(index))
    }

    /// Frees a process, and returns its payload.
    pub fn give_up(&mut self, index: usize) -> u64 {
        let payload = self.processes[index].payload;
        self.in_flight -= payload;
        self.given_up += payload;
        self.set_state(index, State::Free);
        payload
    }
}
