//! Tells precoders that a stall has left behind from those that were made for their slot.

use std::vec::Vec;

use crate::downlink::Forecast;

/// A host may use a precoder for this many more slots by design.
const MAX_AGE: i64 = 3;

/// A lag is a grant's slot less the one that its precoder was made for. The host may count the two from different
/// origins, so a lag that two precoders in a row arrive with is its usual one.
#[derive(Clone, Copy, Debug, Default)]
struct Lags {
    made_for: Option<u32>,
    /// Of the last two precoders, when each was first granted.
    first: [i32; 2],
}

/// Each subband has its own lags, since workers stall one by one.
#[derive(Clone, Debug)]
pub(super) struct Stalls(Vec<Lags>);

impl Stalls {
    pub fn new(subbands: usize) -> Self {
        Self(vec![Lags::default(); subbands])
    }

    /// Whether any of the `[subbands, K]` forecasts is too old for `slot`.
    pub fn update(&mut self, slot: u64, forecasts: &[Forecast]) -> bool {
        let (users, mut is_stale) = (forecasts.len() / self.0.len(), false);
        for (lags, row) in self.0.iter_mut().zip(forecasts.chunks_exact(users)) {
            let Some(origin) = row.iter().find_map(|forecast| forecast.origin) else { continue };
            let lag = (slot as u32).wrapping_sub(origin.slot).cast_signed();
            if lags.made_for.replace(origin.slot) != Some(origin.slot) {
                lags.first = [lags.first[1], lag];
            }
            is_stale |= i64::from(lag) - i64::from(lags.first[0].min(lags.first[1])) > MAX_AGE;
        }
        is_stale
    }
}
