//! Turns the candidates that have groups into blocks, and books them with their users.

use super::adaptation::{Forecast, choose_mcs, retransmission_mcs};
use super::band::Band;
use super::candidate::{Candidate, Purpose, Shortlist};
use super::dmrs::Dmrs;
use super::precoding::Precoding;
use crate::radio::EffectiveSinr;
use crate::station::harq::{Process, State};
use crate::station::schedule::Grant;
use crate::station::user::User;
use crate::station::{Schedule, Settings};

/// No first attempt is more likely than this to be lost, which bounds the delay and the load on the control channel.
const MOST_LOSS: f32 = 0.36;
/// What a retransmission costs, as a share of its block's resources.
const RETRANSMISSION_COST: f32 = 0.4;
/// It also takes its user's only block of a slot. That costs this much more to a user who has one in every slot.
const BLOCKING_COST: f32 = 0.6;
/// Near the end of a backlog a retransmission's delay is the whole transfer's. It then costs this much more,
const DELAY_COST: f32 = 2.0;
/// within this many blocks of the end, which is a HARQ round trip.
const LAST_BLOCKS: f32 = 4.0;
/// The weight of a slot in a user's activity.
const ACTIVITY_STEP: f32 = 0.05;

pub(super) fn commit(
    settings: &Settings,
    band: &Band,
    precoding: &Precoding,
    backoff: f32,
    shortlist: &Shortlist,
    users: &mut [Option<User>],
    schedule: &mut Schedule,
) {
    let mut first_column = 0;
    for candidate in shortlist.candidates.iter().filter(|candidate| candidate.groups != 0) {
        let Some(user) = &mut users[candidate.user] else { continue };
        let mut sinrs = EffectiveSinr::new();
        for column in candidate.columns() {
            let column = precoding.sinrs(band, column);
            band.subbands_of(candidate.groups).for_each(|subband| sinrs.add(backoff * column[subband]));
        }
        let forecast = Forecast::new(&sinrs, &user.olla);
        // Each slot since its last block counts as one without.
        let gap = user.last_block.replace(schedule.slot).map_or(1, |last| schedule.slot - last);
        user.activity = user.activity * libm::powf(1.0 - ACTIVITY_STEP, gap as f32) + ACTIVITY_STEP;
        if matches!(candidate.purpose, Purpose::New | Purpose::Probe) {
            let elements =
                band.prbs_of(candidate.groups) * settings.elements_per_prb(schedule.symbols) * candidate.rank;
            start_block(settings, candidate, forecast, elements as u32, schedule.symbols, user);
        }
        user.set_state(candidate.process, State::AwaitingAck);
        let process = &mut user.processes[candidate.process];
        (process.slot, process.attempts) = (schedule.slot, process.attempts + 1);
        let is_explicit = candidate.purpose != Purpose::Retransmission;
        let mcs = if is_explicit { process.mcs } else { retransmission_mcs(settings.mcs_table, &sinrs) };
        let _ = schedule.grants.push(Grant {
            users: [candidate.user].into_iter().collect(),
            bits: [process.payload].into_iter().collect(),
            size: process.size,
            groups: candidate.groups,
            ports: Dmrs::new(settings).ports(candidate.ports),
            first_column,
            mcs,
            is_explicit,
            process: candidate.process as u8,
            attempt: process.attempts,
            ndi: process.ndi,
            redundancy_version: process.redundancy_version(),
            is_common: false,
            sinr_db: forecast.db(mcs) + user.olla.offset_db(),
        });
        first_column += candidate.rank;
    }
}

/// Puts a new block into the candidate's process, at the MCS that delivers the most for the resources that it and its
/// retransmission take.
fn start_block(
    settings: &Settings,
    candidate: &Candidate,
    forecast: Forecast,
    elements: u32,
    symbols: usize,
    user: &mut User,
) {
    let backlog = if candidate.purpose == Purpose::Probe { 0 } else { user.backlog };
    let cost = if settings.max_attempts > 1 {
        RETRANSMISSION_COST + BLOCKING_COST * user.activity * user.activity
    } else {
        0.0
    };
    let worth = |payload: f32, loss: f32| match settings.max_attempts {
        1 => payload * (1.0 - loss),
        _ => payload / (1.0 + loss * (cost + if backlog as f32 <= LAST_BLOCKS * payload { DELAY_COST } else { 0.0 })),
    };
    let loss = |mcs| 1.0 - user.olla.success(forecast.margin_db(mcs));
    let (mcs, size) = choose_mcs(settings.mcs_table, elements, backlog, MOST_LOSS, loss, worth);
    let payload = size.min(backlog);
    user.backlog -= payload;
    user.in_flight += payload;
    user.average += payload as f32 / settings.fairness_window;
    let process = &mut user.processes[candidate.process];
    *process = Process {
        ndi: !process.ndi,
        payload,
        size,
        mcs,
        groups: candidate.groups,
        layers: candidate.rank as u8,
        symbols: symbols as u8,
        margin_db: forecast.margin_db(mcs),
        ..Process::FREE
    };
}
