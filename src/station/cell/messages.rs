//! What passes between the host and the worker, and the host's end of their rings.

use std::boxed::Box;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::JoinHandle;
use std::vec::Vec;

use crate::Complex32;
use crate::runtime::SubmitError;
use crate::runtime::placement::CpuReservation;
use crate::runtime::request::Request;
use crate::slot::work::Work;
use crate::station::{Feedback, Schedule, Settings, StationError, UserSettings, UserStatus, filled};

pub(super) enum Command {
    /// `join` tells the user from others who have had its number.
    Add {
        user: usize,
        settings: UserSettings,
        join: u64,
    },
    Remove {
        user: usize,
    },
    Qos {
        user: usize,
        priority: f32,
        min_rate: f32,
    },
    Noise {
        user: usize,
        noise: f32,
    },
    Cqi {
        user: usize,
        cqi: u8,
    },
    Feedback {
        slot: u64,
        user: usize,
        feedback: Feedback,
        common: bool,
    },
    Plan(Box<Plan>),
    /// The host has fetched the slot's blocks, and taken them off its backlogs.
    Sent {
        slot: u64,
    },
    Withdraw {
        slot: u64,
    },
}

/// A request going out, and its blocks coming back.
pub(super) struct Plan {
    /// `None` until it is first used.
    pub request: Option<Request>,
    pub symbols: usize,
    /// Each user's bits that were in no fetched block at the request.
    pub backlogs: Vec<u64>,
    pub schedule: Schedule,
    pub statuses: Vec<UserStatus>,
    /// `None` if the worker passed it over, in which case `schedule` and `statuses` are stale.
    pub work: Option<Work>,
    /// All that the worker has computed so far, learning included.
    pub total_busy_ns: u64,
}

impl Plan {
    pub fn new(settings: &Settings) -> Result<Box<Self>, StationError> {
        Ok(Box::new(Self {
            request: None,
            symbols: 0,
            backlogs: filled(0, settings.users)?,
            schedule: Schedule::new(settings)?,
            statuses: filled(UserStatus::default(), settings.users)?,
            work: None,
            total_busy_ns: 0,
        }))
    }
}

/// A sounding going out, and its buffer coming back.
#[derive(Default)]
pub(super) struct Sounding {
    pub slot: u64,
    pub user: usize,
    pub join: u64,
    pub noise: f32,
    /// Its capacity suits a user with the most antennas.
    pub channel: Vec<Complex32>,
    pub was_refused: bool,
}

#[derive(Default)]
pub(super) struct Shared {
    pub stop: AtomicBool,
    /// The index of the last slot that was asked for.
    pub newest: AtomicU64,
}

/// The host's end of the worker.
pub(super) struct Link {
    pub commands: rtrb::Producer<Command>,
    /// The places among the commands that are kept for those which [`send`](Self::send) takes.
    pub reserved: usize,
    pub soundings: rtrb::Producer<Box<Sounding>>,
    pub learnt: rtrb::Consumer<Box<Sounding>>,
    pub plans: rtrb::Consumer<Box<Plan>>,
    pub shared: Arc<Shared>,
    pub pinned_cpus: Vec<usize>,
    pub thread: Option<JoinHandle<()>>,
    pub _reservation: CpuReservation,
}

impl Link {
    /// Queues a command about a plan, or about a block that the worker still takes to await its ACK. Their number is
    /// bounded, so there is always room.
    pub fn send(&mut self, command: Command) {
        let pushed = self.commands.push(command);
        debug_assert!(pushed.is_ok());
    }

    /// Queues a command of which the host may give any number.
    pub fn offer(&mut self, command: Command) -> Result<(), SubmitError> {
        self.check_alive()?;
        let has_room = self.commands.slots() > self.reserved;
        if has_room {
            self.send(command);
        }
        self.wake();
        if has_room { Ok(()) } else { Err(SubmitError::QueueFull) }
    }

    /// An atomic swap, and a system call that never blocks if the worker is asleep.
    pub fn wake(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }

    /// Before `drop`, the thread ends only by a panic.
    pub fn check_alive(&self) -> Result<(), SubmitError> {
        if self.plans.is_abandoned() { Err(SubmitError::WorkerDied(0)) } else { Ok(()) }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.shared.stop.store(true, Ordering::Relaxed);
        self.wake();
        // A panic has been reported already, by the panic hook and by `request`.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
