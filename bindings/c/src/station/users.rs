//! A station's calls about one user.

use rsma::Complex32;
use rsma::station::{Fate, Feedback};

use super::config::{rsma_user_config, rsma_user_status};
use super::{Place, rsma_station};
use crate::error::{Failure, rsma_error};
use crate::pointer;
use crate::problem::choose;
use crate::radio::fapi::rsma_srs_report;

/// Makes a call that a station and its cell have in common.
macro_rules! either {
    ($station:ident.$($call:tt)*) => {
        match &mut $station.place {
            Place::Inline(station) => station.$($call)*.map_err(Failure::from),
            Place::Worker(cell) => cell.$($call)*.map_err(Failure::from),
        }
    };
}

/// A user's answer to a block. As numbers, false is a NACK and true an ACK.
#[repr(C)]
#[allow(dead_code)] // It arrives as an integer, so that a wrong one can be refused.
pub enum rsma_feedback {
    /// It was heard, and not decoded.
    RSMA_FEEDBACK_NACK = 0,
    /// It was decoded.
    RSMA_FEEDBACK_ACK = 1,
    /// No answer came, which says nothing of the SINR.
    RSMA_FEEDBACK_DTX = 2,
}

/// What became of a user's payload after its answer.
#[repr(C)]
pub enum rsma_payload_fate {
    /// It was delivered.
    RSMA_PAYLOAD_DELIVERED = 0,
    /// The block will be sent again.
    RSMA_PAYLOAD_RETRANSMIT = 1,
    /// It was part of a common block, and is back in the user's backlog.
    RSMA_PAYLOAD_REQUEUED = 2,
    /// It is given up. The next `rsma_schedule` lists it too.
    RSMA_PAYLOAD_GIVEN_UP = 3,
}

/// The result of an answer.
#[repr(C)]
pub struct rsma_payload {
    /// An `rsma_payload_fate`.
    pub fate: u32,
    /// Zero for a block that will be sent again.
    pub bits: u64,
}

impl From<Fate> for rsma_payload {
    fn from(fate: Fate) -> Self {
        // The lint fails the build when the library gains a fate that has no code here.
        #[deny(clippy::wildcard_enum_match_arm)]
        let (fate, bits) = match fate {
            Fate::Delivered(bits) => (rsma_payload_fate::RSMA_PAYLOAD_DELIVERED, bits),
            Fate::Retransmit => (rsma_payload_fate::RSMA_PAYLOAD_RETRANSMIT, 0),
            Fate::Requeued(bits) => (rsma_payload_fate::RSMA_PAYLOAD_REQUEUED, bits),
            Fate::GivenUp(bits) => (rsma_payload_fate::RSMA_PAYLOAD_GIVEN_UP, bits),
            _ => unreachable!("{fate:?} has no code"),
        };
        Self { fate: fate as u32, bits }
    }
}

/// Admits a user under a free number. It is served once it has a sounding and a backlog.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_add_user(
    station: *mut rsma_station,
    user: usize,
    config: *const rsma_user_config,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `config` is readable.
    unsafe { pointer::with("station", station, |it| either!(it.add_user(user, rsma_user_config::parse(config)?))) }
}

/// Frees a user's number. In its last `status`, which may be null, its bits that were queued or in flight count as
/// given up. No later schedule has anything of this user's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_remove_user(
    station: *mut rsma_station,
    user: usize,
    status: *mut rsma_user_status,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `status` is writable.
    unsafe {
        pointer::with("station", station, |it| {
            pointer::store_if_wanted("status", status, either!(it.remove_user(user))?.into())
        })
    }
}

/// A user's bits, rate and reachability.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_status(
    station: *mut rsma_station,
    user: usize,
    status: *mut rsma_user_status,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `status` is writable.
    unsafe {
        pointer::with("station", station, |it| pointer::store("status", status, either!(it.status(user))?.into()))
    }
}

/// Changes a user's priority, from 0.001 to 1000, and its minimum rate in bits a slot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_set_qos(
    station: *mut rsma_station,
    user: usize,
    priority: f32,
    min_rate: f32,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { pointer::with("station", station, |it| either!(it.set_qos(user, priority, min_rate))) }
}

/// Gives a user's bits that are in no block which the host has had. Each new block's payload is taken off them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_set_backlog(station: *mut rsma_station, user: usize, bits: u64) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { pointer::with("station", station, |it| either!(it.set_backlog(user, bits))) }
}

/// Gives the power of the noise and of other cells' interference at each of a user's antennas. It is 1 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_set_noise(station: *mut rsma_station, user: usize, noise: f32) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { pointer::with("station", station, |it| either!(it.set_noise(user, noise))) }
}

/// Gives a user's wideband CQI, from 0 to 15, for one layer on its best beam at full power, in place of its noise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_set_cqi(station: *mut rsma_station, user: usize, cqi: u8) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { pointer::with("station", station, |it| either!(it.set_cqi(user, cqi))) }
}

/// Takes a user's channel as measured in `slot`: `len` complex numbers, `[subbands, its antennas, L]`. It may have any
/// phase and timing that is common to all antennas. `noise` is the variance of an entry's error, or 0 if unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_sound(
    station: *mut rsma_station,
    slot: u64,
    user: usize,
    channel: *const f32,
    len: usize,
    noise: f32,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `channel` holds `len` complex numbers.
    unsafe {
        pointer::with("station", station, |it| {
            let channel = pointer::slice("channel", channel.cast::<Complex32>(), len)?;
            either!(it.sound(slot, user, channel, noise))
        })
    }
}

/// Likewise from a FAPI report, which starts at PRB 0 and may end up to 3 PRBs short.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_sound_report(
    station: *mut rsma_station,
    slot: u64,
    user: usize,
    report: *const rsma_srs_report,
    noise: f32,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `report` and its bytes are readable.
    unsafe {
        pointer::with("station", station, |it| {
            let report = rsma_srs_report::parse(report)?;
            either!(it.sound_report(slot, user, &report, noise))
        })
    }
}

/// Takes a user's answer, an `rsma_feedback`, to its private or common block of `slot`. Answers may come late, and in
/// any order. `payload` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_feedback(
    station: *mut rsma_station,
    slot: u64,
    user: usize,
    feedback: u32,
    common: bool,
    payload: *mut rsma_payload,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `payload` is writable.
    unsafe {
        pointer::with("station", station, |it| {
            let feedback = choose("feedback", feedback, &[Feedback::Nack, Feedback::Ack, Feedback::Dtx])?;
            pointer::store_if_wanted("payload", payload, either!(it.feedback(slot, user, feedback, common))?.into())
        })
    }
}
