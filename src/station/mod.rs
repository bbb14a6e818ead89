//! A base station's downlink scheduler: soundings, backlogs and ACKs in, and blocks that NR can signal out.
//!
//! ```
//! use rsma::Complex32;
//! use rsma::station::{Settings, Station, UserSettings};
//!
//! // Four antennas, a pool of 16 users, and 24 PRBs in 6 subbands.
//! let mut station = Station::new(Settings::new(4, 16, 24))?;
//! station.add_user(7, UserSettings::new(1))?;
//! station.sound(0, 7, &[Complex32::new(3.0, 0.0); 6 * 4], 0.01)?;
//! station.set_backlog(7, 1000)?;
//!
//! for block in station.schedule(1)?.blocks() {
//!     assert_eq!((block.users(), block.bits()), (&[7][..], &[1000][..]));
//! }
//! # Ok::<(), rsma::station::StationError>(())
//! ```

mod cell;
mod error;
mod harq;
mod planner;
mod reports;
mod schedule;
mod settings;
mod slots;
mod user;

use std::vec::Vec;

pub use cell::{StationCell, StationWorker, WorkerSettings};
pub use error::StationError;
pub use harq::{Fate, Feedback};
pub use schedule::{Block, GivenUp, Schedule};
pub use settings::{MAX_POOL, Settings, UserSettings};
pub use user::UserStatus;

pub use crate::radio::fronthaul::oran::blocks::{BlockEncoder, Section, SectionHeader};

use crate::runtime::placement::CpuReservation;
use crate::runtime::{SetupError, Waiting, Warning};
use crate::{Complex32, Simd};
use harq::CommonProcess;
use planner::Planner;
#[cfg(feature = "study")]
pub(crate) use reports::Heard;
use user::User;

/// The scheduler of one sector. It has no clock, and after [`Station::new`] it never allocates, locks or blocks.
pub struct Station {
    settings: Settings,
    users: Vec<Option<User>>,
    common: Vec<CommonProcess>,
    planner: Planner,
    /// `None` only while it is being written.
    schedule: Option<Schedule>,
    last_slot: Option<u64>,
    /// The blocks given up since the last schedule. A process gives up at most one in that time.
    given_up: Vec<GivenUp>,
    /// A FAPI report's samples, and the sounding that they make.
    report: Vec<Complex32>,
}

impl Station {
    /// A station with no users.
    ///
    /// # Errors
    ///
    /// Those of [`Settings::validate`], and too little memory.
    pub fn new(settings: Settings) -> Result<Self, StationError> {
        Self::with_simd(settings, Simd::detect())
    }

    /// Likewise, on a given instruction set.
    ///
    /// # Errors
    ///
    /// Those of [`Station::new`].
    pub fn with_simd(settings: Settings, simd: Simd) -> Result<Self, StationError> {
        settings.validate()?;
        let mut given_up = filled(GivenUp { user: 0, process: 0, bits: 0 }, settings.users * settings.processes)?;
        given_up.clear();
        let report = (settings.prbs + settings.subbands()) * settings.user_antennas * settings.antennas;
        Ok(Self {
            settings,
            planner: Planner::new(&settings, if simd.is_available() { simd } else { Simd::Scalar })?,
            users: filled(None, settings.users)?,
            common: filled(CommonProcess::default(), settings.processes)?,
            schedule: Some(Schedule::new(&settings)?),
            last_slot: None,
            given_up,
            report: filled(Complex32::ZERO, report)?,
        })
    }

    /// Starts a pinned thread that takes a share of the work. Returns what of its set-up did not take effect.
    pub(crate) fn add_helper(
        &mut self,
        cpu: CpuReservation,
        priority: Option<u8>,
        waiting: Waiting,
    ) -> Result<Vec<Warning>, SetupError> {
        self.planner.add_helper(cpu, priority, waiting)
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Admits a user under a free number. It is served once it has a sounding and a backlog.
    ///
    /// # Errors
    ///
    /// A number that is taken or outside the pool, or a setting out of its range.
    pub fn add_user(&mut self, user: usize, settings: UserSettings) -> Result<(), StationError> {
        let place = self.users.get_mut(user).ok_or(StationError::OutsidePool { user, users: self.settings.users })?;
        if place.is_some() {
            return Err(StationError::UserExists(user));
        }
        settings.validate(&self.settings)?;
        *place = Some(User::new(settings, &self.settings));
        self.planner.reset(user, settings.antennas);
        Ok(())
    }

    /// Frees a user's number, and returns its last status. Its bits that were queued or in flight count as given up
    /// there, and later ACKs for them are stray.
    ///
    /// # Errors
    ///
    /// An unknown user.
    pub fn remove_user(&mut self, user: usize) -> Result<UserStatus, StationError> {
        let status = self.status(user)?;
        self.users[user] = None;
        self.given_up.retain(|block| block.user != user);
        self.common.iter_mut().for_each(|process| process.parts.retain(|part| part.user != user));
        let given_up_bits =
            status.given_up_bits.saturating_add(status.queued_bits).saturating_add(status.in_flight_bits);
        Ok(UserStatus { queued_bits: 0, in_flight_bits: 0, given_up_bits, ..status })
    }

    /// Changes a user's [priority](UserSettings::priority) and [minimum rate](UserSettings::min_rate).
    ///
    /// # Errors
    ///
    /// An unknown user, or a value out of its range.
    pub fn set_qos(&mut self, user: usize, priority: f32, min_rate: f32) -> Result<(), StationError> {
        let settings = UserSettings { priority, min_rate, ..self.user(user)?.settings };
        settings.validate(&self.settings)?;
        self.user_mut(user)?.settings = settings;
        Ok(())
    }

    /// Gives a user's bits that are in no block yet. The station takes each new block's payload off them.
    ///
    /// # Errors
    ///
    /// An unknown user.
    pub fn set_backlog(&mut self, user: usize, bits: u64) -> Result<(), StationError> {
        self.user_mut(user)?.backlog = bits;
        Ok(())
    }

    /// A user's bits, rate and reachability.
    ///
    /// # Errors
    ///
    /// An unknown user.
    pub fn status(&self, user: usize) -> Result<UserStatus, StationError> {
        self.user(user).map(User::status)
    }

    fn user(&self, user: usize) -> Result<&User, StationError> {
        let place = self.users.get(user).ok_or(StationError::OutsidePool { user, users: self.settings.users })?;
        place.as_ref().ok_or(StationError::UnknownUser(user))
    }

    fn user_mut(&mut self, user: usize) -> Result<&mut User, StationError> {
        let place = self.users.get_mut(user).ok_or(StationError::OutsidePool { user, users: self.settings.users })?;
        place.as_mut().ok_or(StationError::UnknownUser(user))
    }
}

impl core::fmt::Debug for Station {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Station").field("settings", &self.settings).finish_non_exhaustive()
    }
}

fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>, StationError> {
    crate::downlink::filled(value, len).map_err(|_| StationError::OutOfMemory(len.saturating_mul(size_of::<T>())))
}
