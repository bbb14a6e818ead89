//! Chooses the pairs of users who share a common stream, and the groups on which that beats the private layers.

use super::band::{Aligned, Band, MAX_GROUPS};
use super::candidate::{Candidate, Purpose, Shortlist};
use super::dmrs::Dmrs;
use super::layers::Layers;
use super::pair::{Pair, SPLITS, Split};
use super::precoding::Precoding;
use super::products::{at, entry};
use super::rate::rate;
use crate::simd::{Lanes, set_bits};
use crate::station::settings::MAX_COLUMNS;
use crate::station::{Settings, StationError};

/// The candidates among whom pairs are formed.
const MEMBERS: usize = 8;
const PAIRS: usize = MEMBERS * (MEMBERS - 1) / 2;
/// The most common blocks in a slot.
pub(super) const MAX_SETS: usize = MEMBERS / 2;
/// A group with more private layers than this is not given to a pair.
const MOST_DISPLACED: usize = 3;
/// The share of common blocks that is decoded. They are not sent again.
const DECODED: f32 = 0.92;
/// One beam's leakage is exponentially distributed. A pair counts on this multiple of its mean, since a leak costs it two blocks.
const PEAK_LEAKAGE: f32 = 6.0;

/// Two candidates, the one with the higher weight first, and their best split on each group.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub members: [usize; 2],
    pub splits: [u8; MAX_GROUPS],
    values: [f32; MAX_GROUPS],
}

pub(super) struct Splitting {
    offers: heapless::Vec<Offer, PAIRS>,
    /// The offers taken, each with the candidate that stands for its common block.
    pub sets: heapless::Vec<(Offer, usize), MAX_SETS>,
    /// `[split, subband]`.
    values: Aligned,
}

impl Splitting {
    pub fn new(band: &Band) -> Result<Self, StationError> {
        let values = Aligned::new(SPLITS.len() * band.stride)?;
        Ok(Self { offers: heapless::Vec::new(), sets: heapless::Vec::new(), values })
    }

    /// Moves groups from the private layers to pairs, and adds up to `most_sets` candidates for their common blocks.
    pub fn choose<V: Lanes>(
        &mut self,
        settings: &Settings,
        (band, layers, precoding): (&Band, &Layers, &Precoding),
        shortlist: &mut Shortlist,
        most_sets: usize,
    ) {
        self.sets.clear();
        self.offers.clear();
        // Retransmissions that were given groups for new data keep their processes.
        let reserved = shortlist.candidates.iter().filter(|candidate| candidate.further_need > 0.0).count();
        let most_sets = most_sets.saturating_sub(reserved);
        let can_share =
            |c: &Candidate| c.common_margin > 0.0 && c.rank == 1 && c.purpose == Purpose::New && !c.is_satisfied;
        let members = shortlist.candidates.iter().enumerate().filter(|(_, candidate)| can_share(candidate));
        let members: heapless::Vec<usize, MEMBERS> = members.map(|(index, _)| index).take(MEMBERS).collect();
        let open = open_groups(band, shortlist);
        if members.len() < 2 || open == 0 || most_sets == 0 || settings.max_layers < 2 {
            return;
        }
        for (index, &first) in members.iter().enumerate() {
            for &second in &members[..index] {
                let is_first = shortlist.candidates[first].weight >= shortlist.candidates[second].weight;
                self.offer::<V>(
                    settings,
                    band,
                    layers,
                    shortlist,
                    if is_first { [first, second] } else { [second, first] },
                );
            }
        }

        // Pairs are matched greedily, by what they add to the best so far on each group.
        let (mut best, mut winners) = (private_values(band, precoding, shortlist), [usize::MAX; MAX_GROUPS]);
        let mut taken = heapless::Vec::<Offer, MAX_SETS>::new();
        while taken.len() < most_sets.min(MAX_SETS) {
            let gain =
                |offer: &Offer| set_bits(open).map(|group| (offer.values[group] - best[group]).max(0.0)).sum::<f32>();
            let offer = self.offers.iter().max_by(|a, b| gain(a).total_cmp(&gain(b)));
            let Some(&offer) = offer.filter(|offer| gain(offer) > 0.0) else { break };
            for group in set_bits(open).filter(|&group| offer.values[group] > 0.0) {
                if offer.values[group] > best[group] {
                    (best[group], winners[group]) = (offer.values[group], taken.len());
                }
            }
            self.offers.retain(|other| other.members.iter().all(|member| !offer.members.contains(member)));
            let _ = taken.push(offer);
        }
        for (index, offer) in taken.iter().enumerate() {
            let groups = set_bits(open).filter(|&group| winners[group] == index).fold(0, |set, group| set | 1 << group);
            if groups != 0 && grant(settings, shortlist, offer, groups) {
                let _ = self.sets.push((*offer, shortlist.candidates.len() - 1));
            }
        }
    }

    fn offer<V: Lanes>(
        &mut self,
        settings: &Settings,
        band: &Band,
        layers: &Layers,
        shortlist: &Shortlist,
        members: [usize; 2],
    ) {
        let [first, second] = members.map(|member| shortlist.candidates[member].weight);
        let (values, stride) = (self.values.view_mut::<V>(), band.stride / V::COUNT);
        V::vectorize(
            #[inline(always)]
            || {
                for tile in 0..band.tiles {
                    let pair = load_pair::<V>(settings, layers, shortlist, members, tile);
                    for (index, &[a, b, nulling]) in SPLITS.iter().enumerate() {
                        let split = Split { powers: [V::splat(a), V::splat(b)], nulling: V::splat(nulling) };
                        values[index * stride + tile] =
                            pair.value(split, [first, second, DECODED * first]) * band.widths.view()[tile];
                    }
                }
            },
        );
        let mut offer = Offer { members, splits: [0; MAX_GROUPS], values: [0.0; MAX_GROUPS] };
        let mut sums = [0.0; MAX_GROUPS];
        for (index, values) in self.values.view::<f32>().chunks_exact(band.stride).take(SPLITS.len()).enumerate() {
            band.sum_groups(values, &mut sums);
            for (group, &sum) in sums[..band.groups].iter().enumerate() {
                if sum > offer.values[group] && (SPLITS[index][0] == 0.0 || settings.max_layers > 2) {
                    (offer.values[group], offer.splits[group]) = (sum, index as u8);
                }
            }
        }
        let _ = self.offers.push(offer);
    }
}

#[inline(always)]
pub(super) fn load_pair<V: Lanes>(
    settings: &Settings,
    layers: &Layers,
    shortlist: &Shortlist,
    [first, second]: [usize; 2],
    tile: usize,
) -> Pair<V> {
    let (first, second, gram) = (&shortlist.candidates[first], &shortlist.candidates[second], layers.gram::<V>(tile));
    let (i, j, least) = (first.first_column, second.first_column, V::splat(1e-10));
    Pair {
        gains: [gram[at(i, i)].re.max(least), gram[at(j, j)].re.max(least)],
        product: entry(gram, i, j),
        leakage: [shortlist.leakage[i][j], shortlist.leakage[j][i]].map(|leakage| PEAK_LEAKAGE * leakage),
        margins: [first.common_margin, second.common_margin],
        sic_residual: settings.sic_residual,
        distortion: settings.distortion,
    }
}

/// The groups with few layers, none of which was counted out for its user's need.
fn open_groups(band: &Band, shortlist: &Shortlist) -> u32 {
    let layers = |group: usize| {
        let sent = shortlist.candidates.iter().filter(|candidate| candidate.groups >> group & 1 == 1);
        sent.map(|c| if c.is_satisfied || c.is_due() { MAX_COLUMNS } else { c.rank }).sum::<usize>()
    };
    (0..band.groups).filter(|&group| layers(group) <= MOST_DISPLACED).fold(0, |set, group| set | 1 << group)
}

/// What a pair must beat on each group.
fn private_values(band: &Band, precoding: &Precoding, shortlist: &Shortlist) -> [f32; MAX_GROUPS] {
    let mut values = [0.0; MAX_GROUPS];
    for column in 0..shortlist.columns {
        let (owner, sinrs, widths) =
            (shortlist.owner(column), precoding.sinrs(band, column), band.widths.view::<f32>());
        for group in set_bits(owner.groups) {
            values[group] += owner.weight * band.group(group).map(|s| rate(sinrs[s]) * widths[s]).sum::<f32>();
        }
    }
    values
}

/// Gives a pair its groups and adds the candidate for its common block, if NR can signal the result.
fn grant(settings: &Settings, shortlist: &mut Shortlist, offer: &Offer, groups: u32) -> bool {
    let ([first, second], dmrs) = (offer.members, Dmrs::new(settings));
    let mut candidates = shortlist.candidates.clone();
    candidates.iter_mut().for_each(|candidate| candidate.groups &= !groups);
    for (side, member, other) in [(0, first, second), (1, second, first)] {
        let has_private = |group: &usize| SPLITS[usize::from(offer.splits[*group])][side] > 0.0;
        let taken = candidates[other].ports;
        let member = &mut candidates[member];
        if member.groups == 0 {
            member.ports = dmrs.choices(1).find(|&port| port != taken).unwrap_or(0);
        }
        member.groups |= set_bits(groups).filter(has_private).fold(0, |set, group| set | 1 << group);
        member.shared = groups;
    }
    let used = candidates[first].ports | candidates[second].ports;
    let ports = dmrs.apart_from(used).unwrap_or(0);
    let common =
        Candidate { purpose: Purpose::Common, first_column: shortlist.columns, groups, ports, ..candidates[first] };
    let is_range = |groups: u32| (groups & !(groups << 1)).count_ones() <= 1;
    let blocks = |candidate: &Candidate| usize::from(candidate.groups != 0) + usize::from(candidate.further_need > 0.0);
    let is_legal = candidates.push(common).is_ok()
        && shortlist.columns < MAX_COLUMNS
        && ports != 0
        && used.count_ones() == 2
        && candidates.iter().map(blocks).sum::<usize>() <= settings.max_blocks
        && (!settings.contiguous || candidates.iter().all(|candidate| is_range(candidate.groups)));
    if is_legal {
        shortlist.owners[shortlist.columns] = shortlist.candidates.len() as u8;
        (shortlist.candidates, shortlist.columns) = (candidates, shortlist.columns + 1);
        shortlist.shared |= groups;
    }
    is_legal
}
