//! A lane type that counts the arithmetic done on it. A multiply-add is two operations, and a
//! division or a square root one. Comparisons, selections and moves are not counted.

use std::cell::Cell;

use crate::simd::lanes::{Lanes, inlined, operators};

thread_local! {
    static OPERATIONS: Cell<u64> = const { Cell::new(0) };
}

pub fn operations(work: impl FnOnce()) -> u64 {
    OPERATIONS.set(0);
    work();
    OPERATIONS.get()
}

#[inline(never)]
fn counted(result: f32) -> f32 {
    OPERATIONS.set(OPERATIONS.get() + 1);
    result
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Counted(f32);

operators! { Counted:
    Add add |a, b| counted(a + b);
    Sub sub |a, b| counted(a - b);
    Mul mul |a, b| counted(a * b);
    Div div |a, b| counted(a / b);
    BitAnd bitand |a, b| f32::from_bits(a.to_bits() & b.to_bits());
    BitOr bitor |a, b| f32::from_bits(a.to_bits() | b.to_bits());
    BitXor bitxor |a, b| f32::from_bits(a.to_bits() ^ b.to_bits());
}

impl Lanes for Counted {
    type Mask = bool;

    fn vectorize<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    inlined! {
        fn sqrt(self) -> Self { Self(counted(self.0.sqrt())) }
        fn add_product(self, a: Self, b: Self) -> Self { self + a * b }
        fn sub_product(self, a: Self, b: Self) -> Self { self - a * b }
        fn splat(value: f32) -> Self { Self(value) }
        fn min(self, bound: Self) -> Self { Self(self.0.min(bound.0)) }
        fn max(self, bound: Self) -> Self { Self(self.0.max(bound.0)) }
        fn bits_to_float(self) -> Self { Self(self.0.to_bits().cast_signed() as f32) }
        fn lt(self, other: Self) -> bool { self.0 < other.0 }
        fn same_bits(self, other: Self) -> bool { self.0.to_bits() == other.0.to_bits() }
        fn select(mask: bool, if_set: Self, otherwise: Self) -> Self { if mask { if_set } else { otherwise } }
        fn mask_bits(mask: bool) -> u32 { mask.into() }
    }

    fn transpose(_rows: &mut [Self; 16]) {}
}
