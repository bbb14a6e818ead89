//! The sizes of a user's model.

use super::doppler::ERROR_AGES;
use crate::simd::MAX_LANES;
use crate::simd::matrix::ROW_ALIGNMENT;

pub const MAX_PORTS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub antennas: usize,
    pub subbands: usize,
    /// The ports that there is room for, and those that the present user has.
    pub max_ports: usize,
    pub ports: usize,
    /// The most eigenbeams.
    pub beams: usize,
    /// The antennas and the eigenbeams, rounded up to whole vectors of complex numbers.
    pub width: usize,
    pub beam_width: usize,
    /// The longest segment.
    pub longest: usize,
    /// The subbands at which a segment may start: all, or only the first.
    pub starts: usize,
    /// The predicted values that there is room for on each subband. A bin takes one for each port.
    pub values: usize,
    /// Whether the eigenbeams are fewer, learnt from fewer rows and updated less often. That saves time with a large pool
    /// of users, and adds about 1 dB to a slow user's error on a large array.
    pub saves_time: bool,
    /// Whether to allow for a Doppler spectrum that is wider than the sounding rate. A large pool is sounded seldom, so its
    /// drivers have one. It costs about 3% where a fast channel fills the rate but does not pass it.
    pub fades_aliases: bool,
}

const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

impl Layout {
    /// Each bin of each port has room, in up to `beams` eigenbeams and in segments of up to `longest` subbands.
    pub const fn new(antennas: usize, ports: usize, subbands: usize, beams: usize, longest: usize) -> Self {
        let beams = min(beams, antennas);
        Self {
            antennas,
            subbands,
            max_ports: ports,
            ports,
            beams,
            width: antennas.next_multiple_of(ROW_ALIGNMENT),
            beam_width: beams.next_multiple_of(ROW_ALIGNMENT),
            longest: min(longest, subbands),
            starts: subbands,
            values: ports * beams.next_multiple_of(MAX_LANES),
            saves_time: false,
            fades_aliases: false,
        }
    }

    /// Where a segment's errors at one of the `ERROR_AGES` are, or after those its powers.
    pub fn errors_at(self, start: usize, index: usize) -> usize {
        (start * (ERROR_AGES.len() + 1) + index) * self.beam_width
    }
}
