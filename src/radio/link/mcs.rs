//! NR's modulation and coding schemes for the PDSCH (TS 38.214 clause 5.1.3.1), and their error curves.

use core::f32::consts::FRAC_1_SQRT_2;

use Modulation::{Qam16, Qam64, Qam256, Qpsk};

/// The modulation, 1024 times the code rate, the SINR at which half of the blocks are lost, and the curve's spread.
///
/// The last two, in dB, are fitted to the PDSCH tables of Sionna 2.2.0 (NVIDIA, Apache-2.0) for blocks of 2000 bits,
/// and extrapolated to the lowest MCSs.
type Row = (Modulation, f32, f32, f32);

/// Table 5.1.3.1-1.
#[rustfmt::skip]
static TABLE_1: [Row; 29] = [
    (Qpsk, 120.0, -6.62, 0.18), (Qpsk, 157.0, -5.33, 0.18), (Qpsk, 193.0, -4.31, 0.17),
    (Qpsk, 251.0, -2.98, 0.17), (Qpsk, 308.0, -1.90, 0.17), (Qpsk, 379.0, -0.76, 0.17),
    (Qpsk, 449.0, 0.23, 0.17), (Qpsk, 526.0, 1.20, 0.17), (Qpsk, 602.0, 2.10, 0.17),
    (Qpsk, 679.0, 2.98, 0.17), (Qam16, 340.0, 3.26, 0.21), (Qam16, 378.0, 3.95, 0.21),
    (Qam16, 434.0, 4.91, 0.21), (Qam16, 490.0, 5.81, 0.21), (Qam16, 553.0, 6.78, 0.21),
    (Qam16, 616.0, 7.72, 0.21), (Qam16, 658.0, 8.35, 0.21), (Qam64, 438.0, 8.87, 0.26),
    (Qam64, 466.0, 9.43, 0.26), (Qam64, 517.0, 10.43, 0.26), (Qam64, 567.0, 11.38, 0.26),
    (Qam64, 616.0, 12.30, 0.26), (Qam64, 666.0, 13.22, 0.26), (Qam64, 719.0, 14.21, 0.26),
    (Qam64, 772.0, 15.21, 0.26), (Qam64, 822.0, 16.18, 0.26), (Qam64, 873.0, 17.21, 0.27),
    (Qam64, 910.0, 18.04, 0.27), (Qam64, 948.0, 19.01, 0.27),
];

/// Table 5.1.3.1-2.
#[rustfmt::skip]
static TABLE_2: [Row; 28] = [
    (Qpsk, 120.0, -6.62, 0.18), (Qpsk, 193.0, -4.31, 0.17), (Qpsk, 308.0, -1.90, 0.17),
    (Qpsk, 449.0, 0.23, 0.17), (Qpsk, 602.0, 2.10, 0.17), (Qam16, 378.0, 3.95, 0.21),
    (Qam16, 434.0, 4.91, 0.21), (Qam16, 490.0, 5.81, 0.21), (Qam16, 553.0, 6.78, 0.21),
    (Qam16, 616.0, 7.72, 0.21), (Qam16, 658.0, 8.35, 0.21), (Qam64, 466.0, 9.43, 0.26),
    (Qam64, 517.0, 10.43, 0.26), (Qam64, 567.0, 11.38, 0.26), (Qam64, 616.0, 12.30, 0.26),
    (Qam64, 666.0, 13.22, 0.26), (Qam64, 719.0, 14.21, 0.26), (Qam64, 772.0, 15.21, 0.26),
    (Qam64, 822.0, 16.18, 0.26), (Qam64, 873.0, 17.21, 0.27), (Qam256, 682.5, 18.11, 0.32),
    (Qam256, 711.0, 18.75, 0.32), (Qam256, 754.0, 19.73, 0.32), (Qam256, 797.0, 20.73, 0.32),
    (Qam256, 841.0, 21.78, 0.33), (Qam256, 885.0, 22.87, 0.33), (Qam256, 916.5, 23.71, 0.33),
    (Qam256, 948.0, 24.64, 0.34),
];

/// A Gray-mapped square constellation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[allow(missing_docs)] // Each variant is the modulation of the same name.
pub enum Modulation {
    Qpsk,
    Qam16,
    Qam64,
    Qam256,
}

impl Modulation {
    /// From the lowest order to the highest, so that `modulation as usize` is its index.
    pub(crate) const ALL: [Self; 4] = [Qpsk, Qam16, Qam64, Qam256];

    /// The modulation order, Q_m.
    pub const fn bits_per_symbol(self) -> u32 {
        2 * (self as u32 + 1)
    }
}

/// An MCS index table, named for its highest modulation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum McsTable {
    /// Table 1, with indices 0 to 28.
    Qam64,
    /// Table 2, with indices 0 to 27.
    #[default]
    Qam256,
}

impl McsTable {
    /// The MCS with an index, if there is one. The indices reserved for retransmissions have none.
    pub fn get(self, index: u8) -> Option<Mcs> {
        self.iter().nth(index.into())
    }

    /// Every MCS, from index 0 up.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Mcs> + ExactSizeIterator + Clone {
        (0..self.rows().len() as u8).map(move |index| Mcs { table: self, index })
    }

    /// Index 0.
    pub const fn lowest(self) -> Mcs {
        Mcs { table: self, index: 0 }
    }

    /// The last index.
    pub const fn highest(self) -> Mcs {
        Mcs { table: self, index: self.rows().len() as u8 - 1 }
    }

    const fn rows(self) -> &'static [Row] {
        match self {
            Self::Qam64 => &TABLE_1,
            Self::Qam256 => &TABLE_2,
        }
    }
}

/// A modulation and coding scheme: one row of an [`McsTable`].
///
/// ```
/// let mcs = rsma::radio::McsTable::Qam256.highest();
/// assert_eq!((mcs.index(), mcs.efficiency()), (27, 7.40625));
/// assert!(mcs.block_error_rate(24.0) > 0.9 && mcs.block_error_rate(25.5) < 0.01);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mcs {
    table: McsTable,
    index: u8,
}

impl Mcs {
    /// The table that it is from.
    pub const fn table(self) -> McsTable {
        self.table
    }

    /// I_MCS.
    pub const fn index(self) -> u8 {
        self.index
    }

    /// The modulation.
    pub const fn modulation(self) -> Modulation {
        self.row().0
    }

    /// The target code rate, R.
    pub const fn code_rate(self) -> f32 {
        self.row().1 / 1024.0
    }

    /// Q_m·R, in bits for each resource element, or bit/s/Hz.
    pub const fn efficiency(self) -> f32 {
        self.modulation().bits_per_symbol() as f32 * self.code_rate()
    }

    /// The effective SINR, in dB, at which half of the blocks are lost.
    pub const fn threshold_db(self) -> f32 {
        self.row().2
    }

    /// The chance that a block is lost at an [`EffectiveSinr`](super::EffectiveSinr) in dB:
    /// Q((SINR − threshold) / spread), with a spread of 0.17 to 0.34 dB. It is 1 for NaN.
    pub fn block_error_rate(self, sinr_db: f32) -> f32 {
        (0.5 * libm::erfcf((sinr_db - self.threshold_db()) / self.row().3 * FRAC_1_SQRT_2)).min(1.0)
    }

    const fn row(self) -> Row {
        self.table.rows()[self.index as usize]
    }
}
