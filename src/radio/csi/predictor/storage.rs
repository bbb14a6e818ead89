//! How memory is divided among a user's state and the scratch space.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use num_complex::Complex32;

use super::doppler::{AGES, ERROR_AGES, ORDER, Spectrum};
use super::layout::Layout;
use super::segment::{self, Segment};
use super::timing::OVERSAMPLING;
use crate::simd::matrix::Matrix;
use crate::simd::{MAX_LANES, Simd};

/// 64 aligned bytes. A [`Predictor`](crate::radio::Predictor) works in a slice of these.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct CacheLine([f32; 16]);

impl CacheLine {
    /// For filling an array or a vector.
    pub const ZERO: Self = Self([0.0; 16]);
}

/// What is known of a user across the band. All zeros is a user who has not sounded.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Summary {
    pub last_slot: u64,
    /// Soundings are divided by this, so that no square leaves single precision in any units.
    pub unit: f32,
    /// How many eigenbeams are in use. The rest of the space has one power for all its directions.
    pub rank: u32,
    /// The sum of the weights of the rows in the covariance, which decay with age.
    pub rows: f32,
    /// Soundings since the eigenbeams started, and their number at the last update. A partial one counts in part.
    pub soundings: f32,
    pub updated_at: f32,
    /// `Pod` allows no implicit padding.
    pub _pad: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Bin {
    pub delay: u16,
    pub beam: u16,
}

/// The cache lines that `count` values take.
const fn lines<T>(count: usize) -> usize {
    count.saturating_mul(size_of::<T>()).div_ceil(size_of::<CacheLine>())
}

/// Declares a view of memory, its length in cache lines and the function that cuts it out, from one list of its fields.
/// With a second name, it also declares a read-only view of the first group of fields.
macro_rules! view {
    ($(#[$about:meta])* $view:ident |$this:ident| { $($(#[$doc:meta])* $field:ident: $type:ty [$count:expr],)* }) => {
        $(#[$about])*
        pub struct $view<'a> {
            $($(#[$doc])* pub $field: &'a mut [$type],)*
        }

        impl<'a> $view<'a> {
            const fn lines($this: Layout) -> usize {
                0_usize $(.saturating_add(lines::<$type>($count)))*
            }

            #[inline(always)]
            fn cut($this: Layout, mut memory: &'a mut [CacheLine]) -> Self {
                Self { $($field: {
                    let part = memory.split_off_mut(..lines::<$type>($count)).unwrap_or_default();
                    cast_slice_mut(&mut cast_slice_mut::<_, u8>(part)[..$count * size_of::<$type>()])
                },)* }
            }
        }
    };
    ($(#[$about:meta])* $view:ident, $shared:ident |$this:ident|
        { $($(#[$doc:meta])* $field:ident: $type:ty [$count:expr],)* } { $($rest:tt)* }) => {
        view! { $(#[$about])* $view |$this| { $($(#[$doc])* $field: $type [$count],)* $($rest)* } }

        /// The part of a user's state that predictions read.
        #[derive(Clone, Copy)]
        pub struct $shared<'a> {
            pub layout: Layout,
            $(pub $field: &'a [$type],)*
        }

        impl<'a> $shared<'a> {
            #[inline(always)]
            pub fn new($this: Layout, mut memory: &'a [CacheLine]) -> Self {
                Self { layout: $this, $($field: {
                    let part = memory.split_off(..lines::<$type>($count)).unwrap_or_default();
                    cast_slice(&cast_slice::<_, u8>(part)[..$count * size_of::<$type>()])
                },)* }
            }
        }

        impl $view<'_> {
            #[inline(always)]
            pub fn forecast(&self, layout: Layout) -> $shared<'_> {
                $shared { layout, $($field: self.$field,)* }
            }
        }
    };
}

view! {
    /// One user's state. The segment that starts at subband s keeps its delay d at s + d, and its lists from s on.
    User, Forecast |this| {
        summary: Summary [1],
        /// U, one eigenbeam to a row of `width`. The function `eigenbeams` relies on its place.
        beams: Complex32 [this.beams * this.width],
        /// Indexed by first subband.
        segments: Segment [this.starts],
        /// `[first subband, ERROR_AGES + 1, beam_width]`: each beam's root mean square error at each age, then its power.
        errors: f32 [this.starts.saturating_mul((ERROR_AGES.len() + 1) * this.beam_width)],
        /// `[ports, subbands]`: 0 where the soundings hold only noise, and 1 elsewhere.
        live: f32 [this.subbands.saturating_mul(this.max_ports)],
        /// The bins that are predicted, in order of delay.
        bins: Bin [this.subbands.saturating_mul(this.values)],
        /// For each segment `[AGES, vectors of bins, ports]`: a vector of real parts, and one of imaginary parts.
        knots: Complex32 [this.subbands.saturating_mul(this.values * AGES.len())],
    } {
        /// Uᴴ, in rows of `beam_width`.
        adjoint: Complex32 [this.antennas * this.beam_width],
        /// ΣYᴴY in rows of `width`. Only its lower triangle is kept up.
        covariance: Complex32 [this.antennas * this.width],
        /// `[subbands, ports]`: the mean power of a sounding's entries.
        row_powers: f32 [this.subbands.saturating_mul(this.max_ports)],
        /// `[delays, beam_width]`: each bin's mean power, noise included, and its spectrum.
        powers: f32 [this.subbands.saturating_mul(this.beam_width)],
        spectra: Spectrum [this.subbands.saturating_mul(this.beams)],
        /// `[ORDER, delays, ports, beam_width]`: a ring of the aligned soundings' bins, F·Y·Uᴴ.
        history: Complex32 [this.subbands.saturating_mul(ORDER * this.max_ports * this.beam_width)],
    }
}

view! {
    /// Space that holds nothing between calls, but for the roots of unity.
    Scratch |this| {
        roots: Complex32 [this.longest + 1],
        /// One segment by subband, port and antenna, and spare rows for reading it with a stride.
        sounding: Complex32 [(this.longest * this.max_ports + 3) * this.width],
        /// The mean power of each of its rows.
        row_powers: f32 [this.longest * this.max_ports],
        /// One segment each, in rows of `beam_width`.
        measured: Complex32 [this.longest * this.max_ports * this.beam_width],
        predicted: Complex32 [this.longest * this.max_ports * this.beam_width],
        by_delay: Complex32 [this.longest * this.max_ports * this.beam_width],
        /// One age of a segment's `knots`.
        values: Complex32 [this.longest * this.values],
        next_beams: Complex32 [this.beams * this.width],
        old_beams: Complex32 [this.beams * this.width],
        rotation: Complex32 [this.beams * this.beam_width],
        variances: f32 [this.width],
        precisions: Complex32 [this.beam_width],
        matches: Complex32 [this.longest],
        offsets: f32 [4 * (OVERSAMPLING * this.longest).next_multiple_of(2 * MAX_LANES)],
        delay_spectra: Spectrum [this.longest],
    }
}

impl Layout {
    pub const fn user_lines(self) -> usize {
        User::lines(self)
    }

    pub const fn scratch_lines(self) -> usize {
        Scratch::lines(self)
    }
}

/// One user's state, and the means to work on it.
pub struct Model<'a> {
    pub simd: Simd,
    pub layout: Layout,
    pub user: User<'a>,
    pub scratch: Scratch<'a>,
}

impl<'a> Model<'a> {
    #[inline(always)]
    pub fn new(simd: Simd, layout: Layout, user: &'a mut [CacheLine], scratch: &'a mut [CacheLine]) -> Self {
        Self { simd, layout, user: User::cut(layout, user), scratch: Scratch::cut(layout, scratch) }
    }

    /// Makes the user whose memory this is unknown.
    pub fn forget_user(user: &mut [CacheLine]) {
        user[..lines::<Summary>(1)].fill(CacheLine::ZERO);
    }

    pub fn summary(&mut self) -> &mut Summary {
        &mut self.user.summary[0]
    }

    pub fn rank(&self) -> usize {
        self.user.summary[0].rank as usize
    }

    /// Calls `work` with the first subband of each segment.
    pub fn for_each_segment(&mut self, mut work: impl FnMut(&mut Self, usize)) {
        let mut next = Some(0);
        while let Some(start) = next {
            work(self, start);
            next = segment::next(self.user.segments, start);
        }
    }

    /// Where in the history a segment's sounding `back` before the newest is.
    pub fn history(&self, start: usize, back: usize) -> core::ops::Range<usize> {
        let (segment, row) = (&self.user.segments[start], self.layout.ports * self.layout.beam_width);
        let first = (segment.place(back) * self.layout.subbands + start) * row;
        first..first + segment.len as usize * row
    }
}

/// A user's memory from its eigenbeams on, for callers that cannot afford to cut a whole view for each row.
#[cfg(feature = "std")]
#[inline]
pub(super) fn eigenbeams(user: &[CacheLine]) -> &[Complex32] {
    cast_slice(&user[lines::<Summary>(1)..])
}

/// The first `rows` rows of `data`.
#[inline(always)]
pub fn matrix(data: &[Complex32], rows: usize, width: usize) -> Matrix<&[Complex32]> {
    Matrix { data: &data[..rows * width], width }
}

#[inline(always)]
pub fn matrix_mut(data: &mut [Complex32], rows: usize, width: usize) -> Matrix<&mut [Complex32]> {
    Matrix { data: &mut data[..rows * width], width }
}
