//! The pairs' beams, and the link adaptation and booking of common blocks.

use super::adaptation::{Forecast, choose_mcs};
use super::band::{Aligned, Band};
use super::candidate::{Candidate, Shortlist};
use super::dmrs::Dmrs;
use super::layers::Layers;
use super::pair::{SPLITS, Split};
use super::precoding::{Precoding, active};
use super::splitting::{MAX_SETS, Offer, load_pair};
use crate::radio::{EffectiveSinr, Mcs};
use crate::simd::{Cx, Lanes, set_bits};
use crate::station::harq::{CommonProcess, Part};
use crate::station::schedule::Grant;
use crate::station::user::User;
use crate::station::{Settings, StationError};

/// What a member's loss of a common block costs, in blocks: its part, or its private block, which it then hears under it.
const LOSS_COST: f32 = 1.5;

pub(super) struct Common {
    /// `[3, subband]`: each subband's split.
    splits: Aligned,
    /// `[set, member, subband]`: the SINRs for the common stream, without the outer loop's offset.
    sinrs: Aligned,
}

impl Common {
    pub fn new(band: &Band) -> Result<Self, StationError> {
        Ok(Self { splits: Aligned::new(3 * band.stride)?, sinrs: Aligned::new(2 * MAX_SETS * band.stride)? })
    }

    /// Writes the beams and SINRs of the `set`th pair on its groups, where the precoding has left zeros.
    pub fn precode<V: Lanes>(
        &mut self,
        settings: &Settings,
        (band, layers, shortlist): (&Band, &Layers, &Shortlist),
        set: usize,
        (offer, common): &(Offer, usize),
        precoding: &mut Precoding,
    ) {
        let (common, stride) = (&shortlist.candidates[*common], band.stride / V::COUNT);
        let planes = self.splits.view_mut::<f32>();
        planes.fill(0.0);
        for group in set_bits(common.groups) {
            for (plane, value) in planes.chunks_exact_mut(band.stride).zip(SPLITS[usize::from(offer.splits[group])]) {
                plane[band.group(group)].fill(value);
            }
        }
        let [first, second] = offer.members.map(|member| shortlist.candidates[member].first_column);
        let (planes, sinrs) = (self.splits.view::<V>(), &mut self.sinrs.view_mut::<V>()[2 * set * stride..]);
        for tile in (0..band.tiles).filter(|&tile| band.groups_in(tile) & common.groups != 0) {
            let active = active(band, shortlist, tile);
            let places =
                [first, second, common.first_column].map(|column| active.partition_point(|&other| other < column));
            let (mixes, private) = precoding.tile_mut::<V>(tile);
            V::vectorize(
                #[inline(always)]
                || {
                    let split =
                        Split { powers: [planes[tile], planes[stride + tile]], nulling: planes[2 * stride + tile] };
                    let (pair, is_sent) = (
                        load_pair::<V>(settings, layers, shortlist, offer.members, tile),
                        split.powers[1].gt(V::zero()),
                    );
                    let streams = pair.streams(split);
                    for (place, beam) in places.into_iter().zip(pair.beams(&streams)) {
                        for (row, value) in places.into_iter().zip(beam) {
                            let mix = &mut mixes[place * active.len() + row];
                            *mix = Cx::select(is_sent, value, *mix);
                        }
                    }
                    for (side, column) in [first, second].into_iter().enumerate() {
                        let sinr = &mut private[column * stride + tile];
                        *sinr = V::select(is_sent, streams.private[side], *sinr);
                        sinrs[side * stride + tile] = streams.common[side] * V::splat(1.0 / pair.margins[side]);
                    }
                },
            );
        }
    }

    /// Puts the `set`th pair's common block into a free process. `members` are its users' numbers.
    pub fn commit(
        &self,
        settings: &Settings,
        (band, backoff, slot, symbols): (&Band, f32, u64, usize),
        (set, members, common): (usize, [usize; 2], &Candidate),
        users: &mut [Option<User>],
        processes: &mut [CommonProcess],
    ) -> Option<Grant> {
        let Ok([Some(first), Some(second)]) = users.get_disjoint_mut(members) else { return None };
        let forecasts = [0, 1].map(|side| {
            let sinrs = &self.sinrs.view::<f32>()[(2 * set + side) * band.stride..];
            Forecast::new(&band.subbands_of(common.groups).map(|s| backoff * sinrs[s]).collect::<EffectiveSinr>(), 0.0)
        });
        let success = |mcs| {
            first.common_olla.success(forecasts[0].margin_db(mcs))
                * second.common_olla.success(forecasts[1].margin_db(mcs))
        };
        let elements = (band.prbs_of(common.groups) * settings.elements_per_prb(symbols)) as u32;
        let (mcs, size, _) = adapt(settings, elements, first.backlog.saturating_add(second.backlog), success);
        let sinr_db = (forecasts[0].db(mcs) + first.common_olla.offset_db())
            .min(forecasts[1].db(mcs) + second.common_olla.offset_db());
        let bits = divide(size, [first, second], settings.fairness_window);
        let members = [(0, first), (1, second)].map(|(side, user)| {
            user.last_common_block = slot;
            Member { number: members[side], user, bits: bits[side], margin_db: forecasts[side].margin_db(mcs) }
        });
        book(settings, slot, common, (mcs, size, sinr_db), members, processes)
    }
}

/// A user who decodes a common block, and its part.
pub(super) struct Member<'a> {
    pub number: usize,
    pub user: &'a mut User,
    pub bits: u64,
    /// NaN if its answer should not move the common blocks' outer loop.
    pub margin_db: f32,
}

/// A common block's MCS, its size and its chance of a loss, from the chance that all of its users decode each MCS.
pub(super) fn adapt(settings: &Settings, elements: u32, backlog: u64, success: impl Fn(Mcs) -> f32) -> (Mcs, u64, f32) {
    let (loss, worth) = (|mcs| 1.0 - success(mcs), |payload: f32, loss: f32| payload * (1.0 - LOSS_COST * loss));
    let (mcs, size) = choose_mcs(settings.mcs_table, elements, backlog, settings.max_loss, loss, worth);
    (mcs, size, loss(mcs))
}

/// Puts a common block into a free process, and takes its parts off the backlogs.
pub(super) fn book<const N: usize>(
    settings: &Settings,
    slot: u64,
    common: &Candidate,
    (mcs, size, sinr_db): (Mcs, u64, f32),
    mut members: [Member<'_>; N],
    processes: &mut [CommonProcess],
) -> Option<Grant> {
    let (index, process) = processes.iter_mut().enumerate().find(|(_, process)| process.parts.is_empty())?;
    (process.ndi, process.slot) = (!process.ndi, slot);
    for member in &mut members {
        member.user.send(member.bits, settings.fairness_window);
        let _ = process.parts.push(Part { user: member.number, payload: member.bits, margin_db: member.margin_db });
    }
    Some(Grant {
        users: members.iter().map(|member| member.number).collect(),
        bits: members.iter().map(|member| member.bits).collect(),
        size,
        groups: common.groups,
        ports: Dmrs::new(settings).ports(common.ports),
        first_column: 0,
        mcs,
        is_explicit: true,
        process: index as u8,
        attempt: 1,
        ndi: process.ndi,
        redundancy_version: 0,
        is_common: true,
        sinr_db,
    })
}

/// Divides a block in whole bytes, so that Σ priority·ln(average) rises most: the users' weights end level if they can.
fn divide(size: u64, [first, second]: [&User; 2], window: f32) -> [u64; 2] {
    let [a, b] = [first, second].map(|user| user.settings.priority * user.boost);
    let level = (a * (second.average * window + size as f32) - b * first.average * window) / (a + b);
    let (bytes, most) = (size / 8, [first.backlog / 8, second.backlog / 8]);
    let own = ((level / 8.0) as u64).max(bytes.saturating_sub(most[1])).min(bytes).min(most[0]);
    [8 * own, 8 * (bytes - own).min(most[1])]
}
