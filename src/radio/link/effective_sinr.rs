//! One SINR for a block that spans subbands, by mutual information (MIESM).

use super::Modulation;
use super::bicm::{EQUIVOCATION, MIN_SINR, ROW_SHIFT};

/// Collects the SINRs of a block's subbands, and gives the flat SINR that carries as much information:
/// I⁻¹(mean of I(SINR)), where I is the modulation's BICM capacity.
///
/// ```
/// use rsma::radio::{EffectiveSinr, Modulation};
///
/// let block: EffectiveSinr = [1.0, 100.0].into_iter().collect(); // 0 and 20 dB.
/// assert!(block.db(Modulation::Qpsk) < 4.0 && block.db(Modulation::Qam256) > 10.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EffectiveSinr {
    /// Σ(Q_m − I), for each modulation.
    equivocation: [f32; 4],
    least: f32,
    subbands: usize,
}

impl Default for EffectiveSinr {
    fn default() -> Self {
        Self::new()
    }
}

impl EffectiveSinr {
    /// With no subbands.
    pub const fn new() -> Self {
        Self { equivocation: [0.0; 4], least: f32::MAX, subbands: 0 }
    }

    /// One subband that carries so many bits for each symbol, which only this modulation can read back.
    #[cfg(feature = "study")]
    pub(crate) fn carrying(modulation: Modulation, information: f32) -> Self {
        let equivocation = [(modulation.bits_per_symbol() as f32 - information).max(0.0); 4];
        Self { equivocation, least: 0.0, subbands: 1 }
    }

    /// Adds a subband's linear SINR. NaN and negative values count as zero.
    #[inline]
    pub fn add(&mut self, sinr: f32) {
        let sinr = if sinr > 0.0 { sinr } else { 0.0 };
        let (below, above, fraction) = if sinr < MIN_SINR {
            (no_signal(), EQUIVOCATION[0], sinr / MIN_SINR)
        } else {
            let position = sinr.to_bits() - MIN_SINR.to_bits();
            let row = |step: usize| EQUIVOCATION[((position >> ROW_SHIFT) as usize + step).min(EQUIVOCATION.len() - 1)];
            (row(0), row(1), (position % (1 << ROW_SHIFT)) as f32 / (1 << ROW_SHIFT) as f32)
        };
        for ((sum, below), above) in self.equivocation.iter_mut().zip(below).zip(above) {
            *sum += below + fraction * (above - below);
        }
        self.least = self.least.min(sinr);
        self.subbands = self.subbands.saturating_add(1);
    }

    /// How many subbands were added.
    pub const fn subbands(&self) -> usize {
        self.subbands
    }

    /// The mean BICM capacity, in bits for each symbol. Zero with no subbands.
    pub fn information(&self, modulation: Modulation) -> f32 {
        modulation.bits_per_symbol() as f32 - self.mean_equivocation(modulation)
    }

    /// The effective SINR in dB. It is −∞ with no subbands or no signal.
    pub fn db(&self, modulation: Modulation) -> f32 {
        let (column, mean) = (modulation as usize, self.mean_equivocation(modulation));
        let row = EQUIVOCATION.partition_point(|row| row[column] > mean);
        let point =
            |row: usize| (f32::from_bits(MIN_SINR.to_bits() + ((row as u32) << ROW_SHIFT)), EQUIVOCATION[row][column]);
        let (low, at_low) = row.checked_sub(1).map_or((0.0, no_signal()[column]), point);
        let (high, at_high) = point(row.min(EQUIVOCATION.len() - 1));
        let fraction = if at_low > at_high { (at_low - mean) / (at_low - at_high) } else { 0.0 };
        // Where the modulation saturates, I cannot be inverted. The result is never below the worst subband.
        let least = if self.subbands > 0 { self.least } else { 0.0 };
        10.0 * libm::log10f((low + fraction * (high - low)).max(least))
    }

    fn mean_equivocation(&self, modulation: Modulation) -> f32 {
        // `min` also replaces the NaN of an empty mean.
        (self.equivocation[modulation as usize] / self.subbands as f32).min(no_signal()[modulation as usize])
    }
}

impl FromIterator<f32> for EffectiveSinr {
    fn from_iter<I: IntoIterator<Item = f32>>(sinrs: I) -> Self {
        let mut block = Self::new();
        sinrs.into_iter().for_each(|sinr| block.add(sinr));
        block
    }
}

/// The equivocation at an SINR of zero.
#[inline]
fn no_signal() -> [f32; 4] {
    Modulation::ALL.map(|modulation| modulation.bits_per_symbol() as f32)
}
