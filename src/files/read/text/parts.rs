//! Headings that name real and imaginary parts, as `re1, im1, re2, im2` does.

use std::collections::HashMap;

use super::{Table, cell_at};
use crate::files::Pairing;
use crate::files::read::pairs::SPELLINGS;

impl Table<'_> {
    /// Where the parts are, if every column has a partner. Columns in any other order, such as `im1, re1`, are sorted
    /// so that the parts alternate.
    pub(super) fn pair_columns(&mut self) -> Option<Pairing> {
        let headings = Vec::from_iter(self.columns.iter().map(|&column| cell_at(&self.header, column).to_lowercase()));
        let half = Some(headings.len() / 2).filter(|&half| half > 0 && 2 * half == headings.len())?;
        let is_pair = |real: usize, other: usize| partners(&headings[real]).any(|partner| partner == headings[other]);
        if (0..half).all(|index| is_pair(2 * index, 2 * index + 1)) {
            return Some(Pairing::Alternate);
        } else if (0..half).all(|index| is_pair(index, half + index)) {
            return Some(Pairing::Halves);
        }
        // Headings may repeat, as in `im, re, im, re`. The first real part then goes with the first imaginary one.
        let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
        headings.iter().enumerate().rev().for_each(|(place, heading)| places.entry(heading).or_default().push(place));
        let pair = |(real, heading): (usize, &String)| {
            partners(heading).find_map(|partner| Some([real, places.get_mut(partner.as_str())?.pop()?]))
        };
        let order = Vec::from_iter(headings.iter().enumerate().filter_map(pair).flatten());
        let mut sorted = order.clone();
        sorted.sort_unstable();
        sorted.into_iter().eq(0..headings.len()).then(|| {
            self.columns = order.into_iter().map(|place| self.columns[place]).collect();
            Pairing::Alternate
        })
    }
}

/// The headings that the imaginary part could have, if this is a real part's.
fn partners(heading: &str) -> impl Iterator<Item = String> {
    SPELLINGS.iter().flat_map(move |[real, imaginary]| {
        heading
            .match_indices(real)
            .map(move |(at, _)| [&heading[..at], imaginary, &heading[at + real.len()..]].concat())
    })
}
