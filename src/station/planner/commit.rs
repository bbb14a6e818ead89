//! Turns the candidates that have groups into blocks, and books them with their users.

use super::adaptation::{Forecast, choose_mcs, loss_cost, retransmission_mcs};
use super::band::Band;
use super::candidate::{Candidate, Purpose, Shortlist};
use super::dmrs::Dmrs;
use super::precoding::Precoding;
use super::rate::combine_db;
use crate::radio::EffectiveSinr;
use crate::station::harq::{Process, State};
use crate::station::schedule::Grant;
use crate::station::user::User;
use crate::station::{Schedule, Settings};

/// No first attempt is more likely than this to be lost, and none more than the target while its user is over that.
const MOST_LOSS: f32 = 0.5;
/// The weight of a block in its user's mean loss and activity.
const STEP: f32 = 0.1;

pub(super) fn commit(
    settings: &Settings,
    band: &Band,
    precoding: &Precoding,
    backoff: f32,
    shortlist: &Shortlist,
    users: &mut [Option<User>],
    schedule: &mut Schedule,
) {
    let blocks = shortlist.candidates.iter().filter(|candidate| candidate.groups != 0).count() as f32;
    for candidate in shortlist.candidates.iter().filter(|c| c.groups != 0 && c.purpose != Purpose::Common) {
        let Some(user) = &mut users[candidate.user] else { continue };
        let mut sinrs = EffectiveSinr::new();
        for column in candidate.columns() {
            let column = precoding.sinrs(band, column);
            band.subbands_of(candidate.groups).for_each(|subband| sinrs.add(backoff * column[subband]));
        }
        let forecast = Forecast::new(&sinrs, user.olla.offset_db());
        // A user who waits between its blocks can make up for a retransmission's slot, and others can use the rest of it.
        user.activity += STEP * (f32::from(u8::from(user.waited == 1)) - user.activity);
        user.blocking = user.activity / blocks;
        (user.last_block, user.waited) = (Some(schedule.slot), 0);
        let elements = band.prbs_of(candidate.groups) * settings.elements_per_prb(schedule.symbols) * candidate.rank;
        if matches!(candidate.purpose, Purpose::New | Purpose::Probe) {
            start_block(settings, candidate, forecast, elements as u32, schedule.symbols, user);
        }
        user.set_state(candidate.process, State::AwaitingAck);
        let process = &mut user.processes[candidate.process];
        (process.slot, process.attempts) = (schedule.slot, process.attempts + 1);
        let is_explicit = candidate.purpose != Purpose::Retransmission;
        let mcs = if is_explicit { process.mcs } else { retransmission_mcs(settings.mcs_table, &sinrs) };
        process.combined_db = if is_explicit {
            forecast.margin_db(mcs)
        } else {
            let (offset, share) =
                (user.olla.offset_db(), elements as f32 * process.mcs.efficiency() / process.size as f32);
            let level = process.mcs.threshold_db() + offset;
            combine_db(level + process.margin_db, forecast.db(mcs) + offset, share) - level
        };
        let _ = schedule.grants.push(Grant {
            users: [candidate.user].into_iter().collect(),
            bits: [process.payload].into_iter().collect(),
            size: process.size,
            groups: candidate.groups,
            ports: Dmrs::new(settings).ports(candidate.ports),
            first_column: 0,
            mcs,
            is_explicit,
            process: candidate.process as u8,
            attempt: process.attempts,
            ndi: process.ndi,
            redundancy_version: process.redundancy_version(),
            is_common: false,
            sinr_db: forecast.db(mcs) + user.olla.offset_db(),
        });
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
    let worth = |payload: f32, loss: f32| match settings.max_attempts {
        _ if backlog == 0 => 0.0,
        1 => payload * (1.0 - loss),
        // A short backlog takes a whole number of blocks, and a lower MCS that needs no more of them is safer.
        _ => backlog as f32 / libm::ceilf(backlog as f32 / payload) / (1.0 + loss * loss_cost(user, payload)),
    };
    let loss = |mcs| 1.0 - user.olla.success(forecast.margin_db(mcs));
    let most_loss =
        if user.mean_loss < settings.max_loss { MOST_LOSS.min(2.0 * settings.max_loss) } else { settings.max_loss };
    let (mcs, size) = choose_mcs(settings.mcs_table, elements, backlog, most_loss, loss, worth);
    user.mean_loss += STEP * (loss(mcs) - user.mean_loss);
    let payload = size.min(backlog);
    user.send(payload, settings.fairness_window);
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
