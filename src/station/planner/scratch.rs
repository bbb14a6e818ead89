//! The memory that one thread needs while it works on a user or a tile.

use super::band::{Aligned, Band};
use super::csi::MAX_BEAMS;
use super::layers::TRIANGLE;
use crate::Simd;
use crate::radio::PredictorScratch;
use crate::simd::MAX_LANES;
use crate::station::settings::MAX_COLUMNS;
use crate::station::{Settings, StationError};

pub(super) type Team = crate::runtime::team::Team<Scratch>;

pub(super) struct Scratch {
    pub predictor: PredictorScratch,
    /// One user's prediction in its eigenbeams, `[port, beam, subband]`.
    pub re: Aligned,
    pub im: Aligned,
    /// One layer's turn from each subband to the next, and then its phase.
    pub turns: [Aligned; 2],
    /// The lower triangle of one tile's M.
    pub matrix: Aligned,
    /// One tile's beams: each block's `[antenna, layer]`, one after another.
    pub beams: Aligned,
}

impl Scratch {
    pub fn new(settings: &Settings, band: &Band, simd: Simd) -> Result<Self, StationError> {
        let (antennas, stride) = (settings.antennas, band.stride);
        // One more vector, since neighbouring subbands are read one place further on.
        let planes = (settings.user_antennas * antennas.min(MAX_BEAMS) + 1) * stride;
        Ok(Self {
            predictor: PredictorScratch::new(simd, antennas, settings.user_antennas, band.subbands),
            re: Aligned::new(planes)?,
            im: Aligned::new(planes)?,
            turns: [Aligned::new(stride)?, Aligned::new(stride)?],
            matrix: Aligned::new(2 * MAX_LANES * TRIANGLE)?,
            beams: Aligned::new(2 * MAX_LANES * MAX_COLUMNS * antennas)?,
        })
    }
}
