//! What can go wrong in setting up and feeding the workers.

use std::boxed::Box;
use std::{fmt, io};

use crate::radio::SoundingError;
use crate::slot::Refusal;
use crate::station::StationError;
use crate::{Error, Shape};

/// Why the workers could not be started.
#[derive(Debug)]
#[non_exhaustive]
pub enum SetupError {
    /// A size is out of range.
    Invalid(Error),
    /// This machine has no CPU with that number.
    NoSuchCpu(usize),
    /// A `SCHED_FIFO` priority is not from 1 to 99.
    Priority(u8),
    /// The operating system refused a thread.
    Spawn(io::Error),
    /// The host's own [`Engine`](super::Engine) could not be made.
    Engine(Box<dyn std::error::Error + Send + Sync>),
    /// The cell needs more memory than the process can have.
    #[non_exhaustive]
    OutOfMemory {
        /// The size of each subband's problem.
        shape: Shape,
        /// The number of subbands.
        subbands: usize,
        /// About what they need.
        bytes: u64,
    },
    /// A station's settings are refused, or it does not fit in memory.
    Station(StationError),
}

impl From<StationError> for SetupError {
    fn from(error: StationError) -> Self {
        Self::Station(error)
    }
}

impl From<Error> for SetupError {
    fn from(error: Error) -> Self {
        Self::Invalid(error)
    }
}

impl fmt::Display for SetupError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(error) => error.fmt(f),
            Self::NoSuchCpu(cpu) => write!(f, "this machine has no CPU {cpu}"),
            Self::Priority(priority) => write!(f, "the priority is {priority}, but must be from 1 to 99"),
            Self::Spawn(error) => write!(f, "cannot start a worker thread: {error}"),
            Self::Engine(error) => error.fmt(f),
            Self::Station(error) => error.fmt(f),
            Self::OutOfMemory { shape, subbands, bytes } => {
                let (antennas, users, mib) = (shape.antennas(), shape.users(), bytes.div_ceil(1 << 20));
                write!(f, "{subbands} subbands of {antennas} antennas and {users} users need about {mib} MiB, ")?;
                f.write_str("which is more memory than this process can have")
            }
        }
    }
}

impl std::error::Error for SetupError {}

/// Why a slot will not be served in full, or a sounding was not taken. The precoders in force stay valid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SubmitError {
    /// The conditions or the length of the estimate are wrong. The slot may be submitted again.
    Invalid(Error),
    /// The slot number is repeated, out of order or off the schedule.
    Refused(Refusal),
    /// The worker with this index has died, and its subbands keep their last precoders. The other
    /// workers still got the estimate, but every slot from now on counts as dropped.
    WorkerDied(usize),
    /// The cell takes no soundings or requests, because it was set up without [`with_csi`](super::Setup::with_csi).
    NoCsi,
    /// The sounding is malformed, not finite or out of order.
    Sounding(SoundingError),
    /// Some worker has no room for another sounding or report, so none got it. It may be handed over again.
    QueueFull,
    /// A station would refuse the same call.
    Station(StationError),
}

impl From<StationError> for SubmitError {
    fn from(error: StationError) -> Self {
        Self::Station(error)
    }
}

impl From<SoundingError> for SubmitError {
    fn from(error: SoundingError) -> Self {
        Self::Sounding(error)
    }
}

impl From<Error> for SubmitError {
    fn from(error: Error) -> Self {
        Self::Invalid(error)
    }
}

impl fmt::Display for SubmitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(error) => error.fmt(f),
            Self::Refused(refusal) => refusal.fmt(f),
            Self::WorkerDied(worker) => write!(f, "worker {worker} has died"),
            Self::NoCsi => f.write_str("the cell was set up without a CSI mode, so it takes only estimates"),
            Self::Sounding(error) => error.fmt(f),
            Self::QueueFull => f.write_str("the queue is full, because the workers cannot keep up"),
            Self::Station(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for SubmitError {}

/// A part of the real-time set-up that did not take effect. The loop runs without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// A thread could not be pinned to this CPU.
    NotPinned(usize),
    /// Several workers share this CPU.
    SharedCpu(usize),
    /// `SCHED_FIFO` was refused.
    NoPriority(io::ErrorKind),
    /// Memory could not be locked.
    MemoryNotLocked(io::ErrorKind),
    /// Spinning under a real-time policy would run into the kernel's throttle, so the threads sleep.
    SpinWouldThrottle,
    /// The host has no CPU apart from the workers'. Spinning on this one would keep it waiting, so the two sleep.
    SpinSharesCpu(usize),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotPinned(cpu) => write!(f, "cannot pin a thread to CPU {cpu}; it runs unpinned"),
            Self::SharedCpu(cpu) => write!(f, "several workers share CPU {cpu}"),
            Self::NoPriority(why) => {
                write!(f, "cannot use SCHED_FIFO ({why}); it needs CAP_SYS_NICE or a higher `ulimit -r`")
            }
            Self::MemoryNotLocked(why) => {
                write!(f, "cannot lock memory ({why}); it needs CAP_IPC_LOCK or a higher `ulimit -l`")
            }
            Self::SpinWouldThrottle => {
                f.write_str("spinning at real-time priority would run into the kernel's throttle; the threads sleep")
            }
            Self::SpinSharesCpu(cpu) => {
                write!(f, "the host and a worker share CPU {cpu}, where spinning would stall both; they sleep instead")
            }
        }
    }
}
