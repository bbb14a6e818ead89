//! What the kernel needs from a vector of `f32`.

use core::ops::{Add, AddAssign, BitAnd, BitOr, BitXor, Div, Mul, MulAssign, Neg, Not, Sub};

use bytemuck::Pod;

/// One `f32` for each of several independent problems.
///
/// Code that uses these operations must be inlined into [`vectorize`](Self::vectorize), or each of
/// them becomes a function call. So it is `#[inline(always)]`, and loops by index, not by closure.
pub(crate) trait Lanes:
    Pod
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + MulAssign
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
{
    const COUNT: usize = size_of::<Self>() / size_of::<f32>();
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask> + Not<Output = Self::Mask>;

    /// Runs `work` in a function that is compiled for these instructions.
    fn vectorize<R>(work: impl FnOnce() -> R) -> R;

    fn splat(value: f32) -> Self;
    /// `self + a·b`.
    fn add_product(self, a: Self, b: Self) -> Self;
    /// `self − a·b`.
    fn sub_product(self, a: Self, b: Self) -> Self;
    fn sqrt(self) -> Self;
    /// Gives `bound` where `self` is NaN.
    fn min(self, bound: Self) -> Self;
    /// Gives `bound` where `self` is NaN.
    fn max(self, bound: Self) -> Self;
    /// Each lane's bits, read as an `i32` and converted.
    fn bits_to_float(self) -> Self;

    /// False where either side is NaN.
    fn lt(self, other: Self) -> Self::Mask;
    fn same_bits(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_set: Self, otherwise: Self) -> Self;
    /// Bit i is lane i.
    fn mask_bits(mask: Self::Mask) -> u32;

    /// Transposes the square that the first `COUNT` vectors make.
    fn transpose(rows: &mut [Self; 16]);

    /// Lane i becomes the lane whose number is the bits of lane i of `sources`.
    #[inline(always)]
    fn permute(self, mut sources: Self) -> Self {
        for source in sources.lanes_mut() {
            *source = self.lane(source.to_bits() as usize);
        }
        sources
    }

    /// `pair` in lanes 0 and 1, in lanes 2 and 3, and so on.
    #[inline(always)]
    fn splat_pair(pair: [f32; 2]) -> Self {
        let mut vector = Self::zero();
        for lane in 0..Self::COUNT {
            vector.set_lane(lane, pair[lane % 2]);
        }
        vector
    }

    /// Exchanges lanes 0 and 1, lanes 2 and 3, and so on.
    #[inline(always)]
    fn swap_pairs(self) -> Self {
        let mut vector = self;
        for lane in 0..Self::COUNT {
            vector.set_lane(lane, self.lane(lane ^ 1));
        }
        vector
    }

    /// Changes the sign of lanes 1, 3, and so on.
    #[inline(always)]
    fn negate_odd(self) -> Self {
        self ^ Self::splat_pair([0.0, -0.0])
    }

    /// Hints that `value`'s cache line will be needed before long.
    #[inline(always)]
    fn prefetch(_value: &f32) {}

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn one() -> Self {
        Self::splat(1.0)
    }

    #[inline(always)]
    fn splat_bits(bits: u32) -> Self {
        Self::splat(f32::from_bits(bits))
    }

    #[inline(always)]
    fn gt(self, other: Self) -> Self::Mask {
        other.lt(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self & Self::splat_bits(0x7fff_ffff)
    }

    /// Gives `low` where `self` is NaN.
    #[inline(always)]
    fn clamp(self, low: f32, high: f32) -> Self {
        self.max(Self::splat(low)).min(Self::splat(high))
    }

    /// Zero outside the mask.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, Self::zero())
    }

    #[inline(always)]
    fn lanes(&self) -> &[f32] {
        bytemuck::cast_slice(core::slice::from_ref(self))
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(core::slice::from_mut(self))
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f32 {
        self.lanes()[lane % Self::COUNT]
    }

    #[inline(always)]
    fn set_lane(&mut self, lane: usize, value: f32) {
        self.lanes_mut()[lane % Self::COUNT] = value;
    }
}

/// The positions of the ones in `bits`, lowest first.
pub(crate) fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// Implements the operators of a lane type from a function of two operands for each.
macro_rules! operators {
    ($lanes:ident: $($operator:ident $method:ident |$a:ident, $b:ident| $body:expr;)*) => {
        $(impl core::ops::$operator for $lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($body)
            }
        })*

        impl core::ops::Neg for $lanes {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                self ^ Self::splat(-0.0)
            }
        }

        impl core::ops::Not for $lanes {
            type Output = Self;
            #[inline(always)]
            fn not(self) -> Self {
                self ^ Self::splat_bits(u32::MAX)
            }
        }

        impl core::ops::AddAssign for $lanes {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl core::ops::MulAssign for $lanes {
            #[inline(always)]
            fn mul_assign(&mut self, other: Self) {
                *self = *self * other;
            }
        }
    };
}

/// Defines methods that must be inlined, one to a line.
macro_rules! inlined {
    ($(fn $name:ident($($arguments:tt)*) -> $result:ty $body:block)*) => {
        $(#[inline(always)] fn $name($($arguments)*) -> $result $body)*
    };
}

pub(crate) use {inlined, operators};
