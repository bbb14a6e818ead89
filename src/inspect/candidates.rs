//! Which layouts a shape is likely to have.
//!
//! Each layout gets a penalty for sizes that few cells have, and for an order of axes that few programs write. The
//! penalties only rank what a message offers, and decide whether there is one.

use std::string::String;
use std::vec::Vec;

use super::Layout;
use crate::MAX_USERS;
use crate::radio::MAX_RECEIVE_ANTENNAS;

/// A layout is a candidate if its penalty is within this of the least.
const MARGIN: i32 = 4;
/// Up to this many, a length is as likely to count users as antennas.
const MAX_SMALL_GROUP: usize = 12;
/// The layouts that well-known programs write, with the penalty for their order.
const KNOWN: [(&str, i32); 6] = [
    // Sionna: [batch, receivers, their antennas, transmitters, their antennas, symbols, subcarriers].
    ("nkrnlns", -3),
    // Its uplink, where the users transmit.
    ("nnlkrns", -2),
    // Its ray tracer has no batch.
    ("krnlns", -3),
    ("nlkrns", -2),
    // DeepMIMO: [users, their antennas, antennas, subcarriers], alone or for each base station.
    ("krls", 0),
    ("nkrls", 0),
];

/// How an array was stored, which tells of the habits of its author.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// As by NumPy, where samples usually come first.
    RowMajor,
    /// As by MATLAB, where samples usually come last.
    ColumnMajor,
    /// The first axis counts separate arrays, such as MATLAB's cells. Each is usually a user or a sample.
    Cells,
}

impl Layout {
    /// The plausible layouts of channels with this shape, likeliest first. There are none below two axes.
    pub fn candidates(shape: &[usize], storage: Storage) -> Vec<Self> {
        ranked(shape, storage).into_iter().map(|(layout, _)| layout).collect()
    }

    /// Why this shape may not be `[..., K, L]`, in words that follow "the shape". Then
    /// [`candidates`](Self::candidates) has another layout.
    pub fn doubt(shape: &[usize], storage: Storage) -> Option<&'static str> {
        let (leading, &[users, antennas]) = shape.split_last_chunk()?;
        let standard = Self::standard(shape.len());
        let usual = penalty(&standard, shape, storage);
        let mut others = ranked(shape, storage);
        others.retain(|(layout, _)| *layout != standard);
        let &(_, least) = others.first()?;
        // Receive antennas are told from subbands or users only when they are very few.
        let rival = |is_like: fn(&Self) -> bool| {
            let few = |layout: &Self| shape.len() > 5 || layout.size('r', shape) <= 2;
            others.iter().any(|(layout, penalty)| is_like(layout) && few(layout) && *penalty <= usual + 1)
        };
        let samples_last = !leading.is_empty() && {
            let first = shape[0].max(shape[1]);
            antennas > first && (storage != Storage::RowMajor || !is_array_size(antennas) || antennas / 32 >= first)
        };
        if rival(|layout| known_order(layout).is_some()) {
            Some(if shape.len() > 5 { "looks like Sionna's" } else { "looks like DeepMIMO's" })
        } else if (users == 1 || antennas == 1) && (least + 2 <= usual || leading.len() > 1) {
            Some(if antennas == 1 { "leaves one antenna" } else { "leaves one user" })
        } else if users == 2 && leading.len() > 1 && rival(|layout| layout.0.ends_with("krl")) {
            Some("may have an axis of receive antennas")
        } else {
            // More users than antennas is rate splitting's main case, unless they count like a large array.
            let is_overloaded = (antennas + 1..=MAX_USERS).contains(&users)
                && (users <= MAX_SMALL_GROUP || !is_array_size(users))
                && is_array_size(antennas)
                && leading.iter().any(|&len| len > users);
            (samples_last || !is_overloaded && (users > antennas || least + 2 <= usual)).then_some("looks transposed")
        }
    }
}

fn ranked(shape: &[usize], storage: Storage) -> Vec<(Layout, i32)> {
    let rank = shape.len();
    if rank < 2 {
        return Vec::new();
    }
    let known = KNOWN.iter().filter(|(letters, _)| letters.len() == rank).map(|&(letters, _)| Layout(letters.into()));
    let mut layouts = Vec::from_iter([Layout::standard(rank)].into_iter().chain(known));
    let mut long = Vec::from_iter((0..rank).filter(|&axis| shape[axis] > 1));
    if long.len() < 2 {
        long = vec![rank - 2, rank - 1];
    }
    for &antennas in &long {
        for &users in long.iter().filter(|&&users| users != antennas) {
            let beside = |axis: usize| axis.abs_diff(users) == 1 || axis.abs_diff(antennas) == 1;
            let free = long.iter().filter(|&&axis| axis != users && axis != antennas && beside(axis));
            let receive = free.filter(|&&axis| shape[axis] <= 4).map(|&axis| Some(axis));
            layouts.extend([None].into_iter().chain(receive).map(|receive| spell(shape, users, receive, antennas)));
        }
    }
    // Samples of one user, among spare axes.
    if let &[samples, antennas] = &long[..]
        && antennas > samples + 1
    {
        layouts.push(spell(shape, antennas - 1, None, antennas));
    }
    let reading = |layout: &Layout| ['k', 'r', 'l'].map(|letter| layout.0.find(letter).filter(|&axis| shape[axis] > 1));
    let mut ranked: Vec<(Layout, i32)> = Vec::new();
    for layout in layouts.into_iter().filter(|layout| layout.size('r', shape) <= MAX_RECEIVE_ANTENNAS) {
        if ranked.iter().all(|(earlier, _)| reading(earlier) != reading(&layout)) {
            let penalty = penalty(&layout, shape, storage);
            ranked.push((layout, penalty));
        }
    }
    ranked.sort_by_key(|&(_, penalty)| penalty);
    let least = ranked[0].1;
    ranked.retain(|&(_, penalty)| penalty <= least + MARGIN);
    ranked
}

/// The layout with these axes. Of two others, the one nearer to them counts subbands.
fn spell(shape: &[usize], users: usize, receive: Option<usize>, antennas: usize) -> Layout {
    let mut letters = vec!['n'; shape.len()];
    (letters[users], letters[antennas]) = ('k', 'l');
    let between = (users.min(antennas) + 1..users.max(antennas)).find(|&axis| shape[axis] == 1);
    if let Some(axis) = receive.or(between) {
        letters[axis] = 'r';
    }
    if let [first, second] = Vec::from_iter((0..shape.len()).filter(|&axis| letters[axis] == 'n'))[..] {
        letters[if first > users.max(antennas) { first } else { second }] = 's';
    }
    Layout(letters.into_iter().collect())
}

fn known_order(layout: &Layout) -> Option<i32> {
    KNOWN.iter().find(|(letters, _)| *letters == layout.0).map(|&(_, penalty)| penalty)
}

/// Arrays are nearly always 2ⁿ or 3·2ⁿ antennas, or just a few. Sample counts nearly never are.
fn is_array_size(antennas: usize) -> bool {
    antennas < 8 || (antennas <= 256 && matches!(antennas >> antennas.trailing_zeros(), 1 | 3))
}

fn penalty(layout: &Layout, shape: &[usize], storage: Storage) -> i32 {
    let [users, receive, antennas] = ['k', 'r', 'l'].map(|letter| layout.size(letter, shape));
    let sizes = [
        (users == 1, 6),
        (users > antennas, 3),
        (users / 2 > antennas, 2),
        (users > 32, 3),
        (users > 10 && users.is_multiple_of(5), 2),
        (antennas == 1, 10),
        (antennas == 5 || antennas == 7, 1),
        (!is_array_size(antennas), 5),
        (antennas > 256, 4),
        (receive > 1, 1),
        (receive > 2, 1),
        // A file seldom holds a lone instance of such users.
        (receive > 1 && shape.len() == 3 && storage != Storage::Cells, 2),
    ];
    let is_kept = |&(letter, &len): &(char, &usize)| matches!(letter, 'k' | 'l') || (letter != 'r' && len > 1);
    let order = String::from_iter(layout.0.chars().zip(shape).filter(is_kept).map(|(letter, _)| letter));
    let by_matlab = storage == Storage::ColumnMajor && order.len() > 2;
    let order = known_order(layout).unwrap_or(match storage {
        Storage::Cells if order.starts_with('k') || order.starts_with("nk") => 0,
        Storage::Cells if order.starts_with('l') => 8,
        _ if by_matlab && order.starts_with("lk") => 0,
        _ if by_matlab && order.starts_with("kl") => 1,
        _ if order.ends_with("kl") => i32::from(by_matlab),
        _ if order.ends_with("lk") || order.starts_with("lk") || order.starts_with("kl") => 2,
        _ => 4,
    });
    order + sizes.iter().filter(|(applies, _)| *applies).map(|(_, penalty)| penalty).sum::<i32>()
}
