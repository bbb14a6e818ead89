//! How the caller's memory is divided among the users' state and the scratch space.

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::doppler::{KNOTS, ORDER, Spectrum, TONES};
use super::model::CacheLine;
use super::segment::{MAX_SEGMENT, Segment};
use crate::Complex32;
use crate::simd::matrix::{Matrix, ROW_ALIGNMENT};

/// What is known of a user across the band. All zeros is a user who has not sounded.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Summary {
    pub last_slot: u64,
    /// Soundings are divided by this, so that no square leaves single precision in any units.
    pub unit: f32,
    /// The soundings' noise variance, in that unit.
    pub noise: f32,
    /// How many eigenbeams are tracked. The rest of the space has one power for all its directions.
    pub rank: u32,
    /// Sounded subbands that the eigenbeams have been learnt from.
    pub samples: f32,
}

/// One user's state. A bin is a pair of a delay and an eigenbeam; per-bin arrays are `[subbands, width]`,
/// where the segment that starts at subband s keeps its delay d in row s + d.
pub(super) struct User<'a> {
    pub summary: &'a mut Summary,
    /// Indexed by first subband.
    pub segments: &'a mut [Segment],
    /// U, one eigenbeam to a row, and Uᴴ.
    pub beams: Matrix<&'a mut [Complex32]>,
    pub adjoint: Matrix<&'a mut [Complex32]>,
    pub eigenvalues: &'a mut [f32],
    /// `[ORDER, subbands]` rows: a ring of the aligned soundings.
    pub history: Matrix<&'a mut [Complex32]>,
    /// The same ring by delay and beam, F·Y·Uᴴ.
    pub history_by_bin: Matrix<&'a mut [Complex32]>,
    /// Each bin's mean power, noise included.
    pub powers: &'a mut [f32],
    pub spectra: &'a mut [Spectrum],
    /// The bins that are predicted, in order of delay.
    pub bins: &'a mut [Bin],
    /// Their tones' amplitudes: `TONES` complex vectors for each vector of bins.
    pub amplitudes: &'a mut [Complex32],
    /// `[first subband, KNOTS + 1, width]`: each beam's root mean square error at each knot, and then its power.
    pub errors: &'a mut [f32],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Bin {
    pub delay: u16,
    pub beam: u16,
}

impl Bin {
    /// Its place in a per-bin array, its delay and its beam.
    #[inline(always)]
    pub fn indices(self, width: usize) -> (usize, usize, usize) {
        let (delay, beam) = (usize::from(self.delay), usize::from(self.beam));
        (delay * width + beam, delay, beam)
    }
}

/// Space that holds nothing between calls.
pub(super) struct Scratch<'a> {
    /// One segment each.
    pub measured: Matrix<&'a mut [Complex32]>,
    pub predicted: Matrix<&'a mut [Complex32]>,
    /// The real and the imaginary parts of a segment's predicted bins.
    pub values_re: &'a mut [f32],
    pub values_im: &'a mut [f32],
    pub next_beams: Matrix<&'a mut [Complex32]>,
    pub variances: &'a mut [f32],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub antennas: usize,
    pub subbands: usize,
    /// L, rounded up to whole vectors.
    pub width: usize,
    /// The longest segment.
    pub longest: usize,
}

/// The cache lines that `count` values take.
const fn lines<T>(count: usize) -> usize {
    count.saturating_mul(size_of::<T>()).div_ceil(size_of::<CacheLine>())
}

/// Declares a view's length in cache lines and the function that cuts it out, from one list of its fields.
macro_rules! view {
    ($view:ident, $len:ident, $cut:ident, |$this:ident| { $($field:ident: $type:ty [$count:expr] $(=> $wrap:expr)?,)* }) => {
        pub const fn $len($this: Self) -> usize {
            0_usize $(.saturating_add(lines::<$type>($count)))*
        }

        #[inline(always)]
        fn $cut($this: Self, mut memory: &mut [CacheLine]) -> $view<'_> {
            $(
                let ($field, rest) = core::mem::take(&mut memory).split_at_mut(lines::<$type>($count));
                let $field: &mut [$type] =
                    cast_slice_mut(&mut cast_slice_mut::<_, u8>($field)[..$count * size_of::<$type>()]);
                memory = rest;
            )*
            let _ = memory;
            $view { $($field: view!(@wrap $field $($wrap)?),)* }
        }
    };
    (@wrap $field:ident) => { $field };
    (@wrap $field:ident $wrap:expr) => { $wrap };
}

impl Layout {
    pub const fn new(antennas: usize, subbands: usize) -> Self {
        let longest = if subbands < MAX_SEGMENT { subbands } else { MAX_SEGMENT };
        Self { antennas, subbands, width: antennas.next_multiple_of(ROW_ALIGNMENT), longest }
    }

    const fn bins(self) -> usize {
        self.subbands.saturating_mul(self.width)
    }

    view!(User, user_lines, cut_user, |this| {
        summary: Summary [1] => &mut summary[0],
        segments: Segment [this.subbands],
        beams: Complex32 [this.antennas * this.width] => Matrix { data: beams, width: this.width },
        adjoint: Complex32 [this.antennas * this.width] => Matrix { data: adjoint, width: this.width },
        eigenvalues: f32 [this.width],
        history: Complex32 [this.bins().saturating_mul(ORDER)] => Matrix { data: history, width: this.width },
        history_by_bin: Complex32 [this.bins().saturating_mul(ORDER)] => Matrix { data: history_by_bin, width: this.width },
        powers: f32 [this.bins()],
        spectra: Spectrum [this.bins()],
        bins: Bin [this.bins()],
        amplitudes: Complex32 [this.bins().saturating_mul(TONES)],
        errors: f32 [this.bins().saturating_mul(KNOTS.len() + 1)],
    });

    view!(Scratch, scratch_lines, cut_scratch, |this| {
        measured: Complex32 [this.longest * this.width] => Matrix { data: measured, width: this.width },
        predicted: Complex32 [this.longest * this.width] => Matrix { data: predicted, width: this.width },
        values_re: f32 [this.longest * this.width],
        values_im: f32 [this.longest * this.width],
        next_beams: Complex32 [this.antennas * this.width] => Matrix { data: next_beams, width: this.width },
        variances: f32 [this.width],
    });

    #[inline(always)]
    pub fn cut(self, memory: &mut [CacheLine], user: usize) -> (User<'_>, Scratch<'_>) {
        let (scratch, users) = memory.split_at_mut(Self::scratch_lines(self));
        (Self::cut_user(self, &mut users[user * Self::user_lines(self)..]), Self::cut_scratch(self, scratch))
    }
}
