//! One lane, for any CPU.

use super::lanes::{Lanes, inlined, operators};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Scalar(f32);

operators! { Scalar:
    Add add |a, b| a + b;
    Sub sub |a, b| a - b;
    Mul mul |a, b| a * b;
    Div div |a, b| a / b;
    BitAnd bitand |a, b| f32::from_bits(a.to_bits() & b.to_bits());
    BitOr bitor |a, b| f32::from_bits(a.to_bits() | b.to_bits());
    BitXor bitxor |a, b| f32::from_bits(a.to_bits() ^ b.to_bits());
}

impl Lanes for Scalar {
    type Mask = bool;

    // Separate stages keep the stack of a microcontroller shallow.
    #[inline(never)]
    fn vectorize<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    inlined! {
        fn splat(value: f32) -> Self { Self(value) }
        // Not fused: without the instruction that would be a slow library call.
        fn add_product(self, a: Self, b: Self) -> Self { self + a * b }
        fn sub_product(self, a: Self, b: Self) -> Self { self - a * b }
        fn sqrt(self) -> Self { Self(libm::sqrtf(self.0)) }
        fn min(self, bound: Self) -> Self { if self.0 < bound.0 { self } else { bound } }
        fn max(self, bound: Self) -> Self { if self.0 > bound.0 { self } else { bound } }
        fn bits_to_float(self) -> Self { Self(self.0.to_bits().cast_signed() as f32) }
        fn lt(self, other: Self) -> bool { self.0 < other.0 }
        fn same_bits(self, other: Self) -> bool { self.0.to_bits() == other.0.to_bits() }
        fn select(mask: bool, if_set: Self, otherwise: Self) -> Self { if mask { if_set } else { otherwise } }
        fn mask_bits(mask: bool) -> u32 { mask.into() }
    }

    #[inline(always)]
    fn transpose(_rows: &mut [Self; 16]) {}
}
