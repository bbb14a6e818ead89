//! New data beside a retransmission and on top of it, in a common block for its user alone.
//!
//! A retransmission takes its user's only private block of the slot, and whole groups, though it often needs a fraction
//! of one. So its user competes for further groups, and its beam's power is then divided: the retransmission keeps the
//! share t that it needs on each group, and the common block has the rest. From the beam's SINR S they get
//! t·S/(1 + residual·(1 − t)·S) and (1 − t)·S/(1 + t·S), and no other user hears a change.

use super::adaptation::Forecast;
use super::band::{Band, MAX_GROUPS};
use super::candidate::{Candidate, Purpose, Shortlist};
use super::common::{Member, adapt, book};
use super::dmrs::Dmrs;
use super::precoding::Precoding;
use super::rate::rate;
use crate::Complex32;
use crate::radio::EffectiveSinr;
use crate::simd::set_bits;
use crate::station::Settings;
use crate::station::harq::CommonProcess;
use crate::station::schedule::Grant;
use crate::station::settings::MAX_COLUMNS;
use crate::station::user::User;

/// A retransmission keeps this multiple of its need, which was counted low because whole groups round it up.
const NEED_MARGIN: f32 = 2.0;
/// It keeps at least this share of the power, so that its DMRS is heard.
const LEAST_SHARE: f32 = 0.03;
/// Past this share it keeps the whole group.
const MOST_SHARE: f32 = 0.5;
/// What a bit in a common block counts as against a private one, since it needs a margin and is not sent again.
const WORTH: f32 = 0.75;

/// Lets up to `free` retransmissions ask for groups for new data too, if the slot is sure to have the blocks for it and
/// likely to have a CDM group.
pub(super) fn ask_for_groups(settings: &Settings, shortlist: &mut Shortlist, users: &[Option<User>], free: usize) {
    if shortlist.columns > Dmrs::new(settings).beside_common() {
        return;
    }
    let spare = settings.max_blocks.saturating_sub(shortlist.candidates.len()).min(free);
    let askers = shortlist.candidates.iter_mut().filter_map(|candidate| {
        let user = users[candidate.user].as_ref().filter(|user| can_superpose(settings, candidate, user))?;
        Some((candidate, user.backlog as f32))
    });
    for (candidate, backlog) in askers.take(spare) {
        candidate.further_need = (NEED_MARGIN - 1.0) * candidate.need + backlog;
        candidate.weight *= WORTH;
    }
}

/// Divides the beams of the retransmissions that have power to spare, and returns the common blocks. Their weights
/// follow all others. `reserved` of the free processes are left to the pairs.
pub(super) fn superpose(
    settings: &Settings,
    (band, backoff, slot, symbols): (&Band, f32, u64, usize),
    (precoding, weights): (&mut Precoding, &mut [Complex32]),
    shortlist: &mut Shortlist,
    users: &mut [Option<User>],
    processes: &mut [CommonProcess],
    reserved: usize,
) -> heapless::Vec<Grant, { MAX_COLUMNS / 2 }> {
    let (mut grants, per_prb) = (heapless::Vec::new(), settings.elements_per_prb(symbols));
    for index in 0..shortlist.candidates.len() {
        let (own, candidates) = (shortlist.candidates[index], &shortlist.candidates);
        let Some(user) = users[own.user].as_mut().filter(|user| own.groups != 0 && can_superpose(settings, &own, user))
        else {
            continue;
        };
        let is_full = candidates.is_full()
            || layers_on(candidates, u32::MAX) == MAX_COLUMNS
            || candidates.iter().filter(|candidate| candidate.groups != 0).count() >= settings.max_blocks
            || processes.iter().filter(|process| process.parts.is_empty()).count() <= reserved;
        if is_full {
            break;
        }
        let sinrs = precoding.sinrs_mut(band, own.first_column);
        let mut shares = shares(band, own.groups, NEED_MARGIN * own.need / per_prb as f32, |s| backoff * sinrs[s]);
        for group in set_bits(own.groups) {
            if shares[group] > 0.0 && layers_on(candidates, 1 << group) >= settings.max_layers {
                shares[group] = 1.0;
            }
        }
        let those = |holds: fn(f32) -> bool| {
            set_bits(own.groups).filter(|&group| holds(shares[group])).fold(0_u32, |set, group| set | 1 << group)
        };
        let (private, groups) = (those(|share| share > 0.0), those(|share| share < 1.0));
        let used = candidates.iter().filter(|other| other.groups & groups != 0).fold(0, |set, other| set | other.ports);
        let Some(ports) = Dmrs::new(settings).apart_from(used).filter(|_| groups != 0 && private != 0) else {
            continue;
        };

        let subbands = || set_bits(groups).flat_map(|group| band.group(group).map(move |s| (s, shares[group])));
        let on_top = |(s, t): (usize, f32)| (1.0 - t) * backoff * sinrs[s] / (1.0 + t * backoff * sinrs[s]);
        // It is heard through the private beam, so the private blocks' outer loop holds for it.
        let forecast = Forecast::new(&subbands().map(on_top).collect::<EffectiveSinr>(), user.olla.offset_db());
        let elements = (band.prbs_of(groups) * per_prb) as u32;
        let (mcs, size, loss) =
            adapt(settings, elements, user.backlog, |mcs| user.olla.success(forecast.margin_db(mcs)));
        if loss > settings.max_loss {
            continue;
        }

        let (antennas, len) = (settings.antennas, settings.antennas * band.subbands);
        let (before, after) = weights.split_at_mut(layers_on(candidates, u32::MAX) * len);
        let (beam, top) = (&mut before[layers_on(&candidates[..index], u32::MAX) * len..], &mut after[..len]);
        top.fill(Complex32::ZERO);
        for (s, t) in subbands() {
            let (kept, given) = (libm::sqrtf(t), libm::sqrtf(1.0 - t));
            for (weight, top) in beam[s * antennas..][..antennas].iter_mut().zip(&mut top[s * antennas..]) {
                (*weight, *top) = (*weight * kept, *weight * given);
            }
            sinrs[s] *= t / (1.0 + settings.sic_residual * (1.0 - t) * backoff * sinrs[s]);
        }
        let common = Candidate { purpose: Purpose::Common, groups, ports, further_need: 0.0, ..own };
        let sinr_db = forecast.db(mcs) + user.olla.offset_db();
        let member = Member { number: own.user, bits: size.min(user.backlog) / 8 * 8, margin_db: f32::NAN, user };
        grants.extend(book(settings, slot, &common, (mcs, size, sinr_db), [member], processes));
        shortlist.candidates[index].groups = private;
        let _ = shortlist.candidates.push(common);
    }
    grants
}

/// A block's last attempt keeps all of its power.
fn can_superpose(settings: &Settings, candidate: &Candidate, user: &User) -> bool {
    candidate.purpose == Purpose::Retransmission
        && candidate.common_margin > 0.0
        && user.backlog >= 8
        && usize::from(user.processes[candidate.process].attempts) + 1 < settings.max_attempts
}

/// The layers of the blocks that are sent on any of these groups.
fn layers_on(candidates: &[Candidate], groups: u32) -> usize {
    candidates.iter().filter(|candidate| candidate.groups & groups != 0).map(|candidate| candidate.rank).sum()
}

/// The share of the power that carries `need` on each group, in bits for each element of a PRB. The lowest groups are
/// filled first, so a range of groups is divided into two ranges.
fn shares(band: &Band, groups: u32, mut need: f32, sinr: impl Fn(usize) -> f32) -> [f32; MAX_GROUPS] {
    let (mut shares, widths) = ([0.0; MAX_GROUPS], band.widths.view::<f32>());
    for group in set_bits(groups) {
        if need > 0.0 {
            let whole: f32 = band.group(group).map(|s| rate(sinr(s)) * widths[s]).sum();
            let [wanted, had] = [need, whole].map(|bits| libm::exp2f(bits / band.prbs_of(1 << group) as f32) - 1.0);
            shares[group] = if wanted < MOST_SHARE * had { (wanted / had).max(LEAST_SHARE) } else { 1.0 };
            need -= whole;
        }
    }
    shares
}
