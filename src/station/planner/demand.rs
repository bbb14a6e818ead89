//! Who in the pool could be served in a slot, with what, and at what weight.

use super::adaptation::loss_cost;
use super::candidate::{Candidate, Purpose};
use super::csi::Csi;
use super::rate::{from_db, rate};
use crate::radio::Olla;
use crate::simd::set_bits;
use crate::station::Settings;
use crate::station::harq::Process;
use crate::station::user::{PROBE_PERIOD, User};

/// The most users who contend for a slot.
pub(super) const MAX_CONTENDERS: usize = 32;
pub(super) type Contenders = heapless::Vec<Candidate, MAX_CONTENDERS>;

/// Under this SNR at full power, four attempts at the lowest MCS carry too little.
const FADED: f32 = 0.02;
/// SNRs are limited to this, which keeps every product within single precision.
const MAX_SNR: f32 = 1e6;
/// A user's average counts as at least this many bits for each of the slot's resource elements.
const LEAST_AVERAGE: f32 = 1e-4;
/// A forecast rate has collapsed when it is this far under its mean, and by more than the least rate that counts.
const COLLAPSE: f32 = 1.7;
const LEAST_RATE: f32 = 0.02;
/// A retransmission makes up for a shortfall of this many spreads of the SINR, and more where another loss costs more.
const SHORTFALL: f32 = 0.2;
const SHORTFALL_PER_COST: f32 = 1.0;
/// The last of a backlog is given groups as if its SINR were this many spreads lower, so that it goes in one safe block.
const HEADROOM: f32 = 5.0;
/// This share of an offset, in dB, is put down to the leakage as well as the noise. Without it the ACKs could not raise
/// the forecast of a user whose leakage is overrated.
const LEAKAGE_SHARE: f32 = 0.6;
/// Past this factor on the leakage, a low offset is the noise's alone, as when other cells are loud.
const MOST_LEAKAGE: f32 = 1.6;
/// A common block is not sent again, so it keeps this many more spreads of margin than a private one.
const COMMON_MARGIN: f32 = 0.3;

/// Lists the users with the most merit, those that are due first.
pub(super) fn gather(
    settings: &Settings,
    slot: u64,
    symbols: usize,
    users: &mut [Option<User>],
    csi: &mut [Csi],
    contenders: &mut Contenders,
) {
    contenders.clear();
    let elements = (settings.prbs * settings.elements_per_prb(settings.symbols)) as f32;
    let usual_layers = (settings.antennas as f32 / 2.0).clamp(1.0, settings.max_layers as f32);
    // One probe in a slot bounds the cost of many unreachable users. The one that has waited longest gets it.
    let unreachable = users.iter().enumerate().filter_map(|(index, user)| Some((index, user.as_ref()?)));
    let unreachable =
        unreachable.filter(|(_, user)| !user.is_reachable() && user.has_data() && user.free_process().is_some());
    let probed = unreachable.min_by_key(|(_, user)| user.last_block).map(|(index, _)| index);
    for (index, (user, csi)) in users.iter_mut().zip(&*csi).enumerate() {
        let Some(user) = user.as_mut().filter(|user| user.has_data() && user.last_sounding.is_some()) else { continue };
        let gain = csi.gains()[0] * settings.power;
        if let Some(sinr) = user.cqi_sinr.filter(|_| gain > 0.0) {
            user.noise = (gain / sinr).max(f32::MIN_POSITIVE);
        }
        let offset = from_db(user.olla.offset_db());
        let whole = (csi.power + csi.outside) * csi.ports as f32 * settings.power;
        user.is_faded = whole / user.noise * offset.max(1.0) < FADED;
        let purpose = purpose(user, slot, symbols).filter(|_| user.is_reachable() || probed == Some(index));
        let Some((purpose, process, need)) = purpose else { continue };
        // A probe has the weight of a user with an ordinary share.
        let average = if purpose == Purpose::Probe { 1.0 } else { (user.average / elements).max(LEAST_AVERAGE) };

        let scale = (offset / user.noise).min(MAX_SNR / whole).min(f32::MAX / settings.power.max(1.0)) * settings.power;
        // The average takes windows to follow a forecast that has collapsed. The weight makes up for that, or a user whose
        // forecast fell wrongly would get no ACK to correct it.
        let now = rate(csi.gains()[0] * scale / usual_layers);
        user.mean_forecast +=
            (now - user.mean_forecast) / if user.mean_forecast > 0.0 { settings.fairness_window } else { 1.0 };
        let weight = user.settings.priority * user.boost / average
            * (user.mean_forecast / (COLLAPSE * now + LEAST_RATE)).max(1.0);
        let merit = match purpose {
            Purpose::New => weight * now,
            // The longest wait goes first.
            _ => 1e20 * (1.0 + (slot - user.last_block.unwrap_or(0)) as f32),
        };
        let place = contenders.partition_point(|other| other.merit >= merit);
        if place < MAX_CONTENDERS {
            contenders.truncate(MAX_CONTENDERS - 1);
            let candidate = Candidate {
                user: index,
                purpose,
                process,
                need,
                further_need: 0.0,
                weight,
                merit,
                antennas: csi.ports,
                scale,
                gains: [0.0; 4],
                offset,
                error: (0.0, 0.0),
                common_margin: common_margin(settings, slot, user),
                shared: 0,
                beams: 0,
                rank: 0,
                first_column: 0,
                load: 1.0,
                kept: if purpose == Purpose::New { from_db(-HEADROOM * user.olla.spread_db()) } else { 1.0 },
                groups: 0,
                ports: 0,
                is_satisfied: false,
            };
            let _ = contenders.insert(place, candidate);
        }
    }
    for candidate in contenders {
        let csi = &mut csi[candidate.user];
        csi.look(if settings.predict { slot } else { csi.last_sounding });
        candidate.gains = csi.gains().map(|gain| gain * candidate.scale);
        let bias = libm::powf(candidate.offset, LEAKAGE_SHARE).max(1.0 / MOST_LEAKAGE);
        let scale = candidate.scale / bias;
        let (beams, dropped) = csi.strong_beams(settings.antennas as f32 / scale);
        candidate.beams = beams;
        let white = csi.outside
            + dropped
            + settings.calibration_error * (1.0 - 1.0 / settings.antennas as f32) * csi.gains()[0];
        candidate.error = (scale * (csi.error + csi.ripple * csi.power), scale * white / settings.antennas as f32);
    }
}

/// What a user's SINR for a common stream counts as, or 0 if it may have none.
fn common_margin(settings: &Settings, slot: u64, user: &mut User) -> f32 {
    if !settings.common_stream || !user.settings.cancels {
        return 0.0;
    }
    // A low offset would keep the common stream off, and so get no ACK that could raise it.
    if user.common_olla.offset_db() < -1.0 && (slot - user.last_common_block) as f32 > settings.fairness_window {
        user.common_olla = Olla::new();
    }
    from_db(user.common_olla.offset_db().min(0.0) - COMMON_MARGIN * user.common_olla.spread_db())
}

/// What a user would be sent, in which process, and the bits that it needs.
fn purpose(user: &User, slot: u64, symbols: usize) -> Option<(Purpose, usize, f32)> {
    if !user.is_reachable() {
        let is_due = user.last_block.is_none_or(|last| slot - last >= PROBE_PERIOD);
        return user.free_process().filter(|_| is_due).map(|process| (Purpose::Probe, process, 0.0));
    }
    let fits = |process: &Process| process.nacks > 0 || usize::from(process.symbols) == symbols;
    let waiting = set_bits(user.awaiting_retransmission).filter(|&index| fits(&user.processes[index]));
    let Some(index) = waiting.min_by_key(|&index| user.processes[index].slot) else {
        return user
            .free_process()
            .filter(|_| user.backlog > 0)
            .map(|process| (Purpose::New, process, user.backlog as f32));
    };
    let process = &user.processes[index];
    if process.nacks == 0 {
        let purpose = Purpose::Repeat { groups: process.groups, layers: process.layers.into() };
        return Some((purpose, index, process.size as f32));
    }
    // Incremental redundancy: only the information that the earlier attempts lacked is sent.
    let (threshold, spread) = (process.mcs.threshold_db(), user.olla.spread_db());
    let foreseen = (-process.margin_db - user.olla.offset_db()).max(0.0);
    let shortfall = foreseen
        + (SHORTFALL + SHORTFALL_PER_COST * loss_cost(user, process.size as f32)) * spread * f32::from(process.nacks);
    let lacking = 1.0 - rate(from_db(threshold - shortfall)) / rate(from_db(threshold));
    Some((Purpose::Retransmission, index, lacking * process.size as f32))
}
