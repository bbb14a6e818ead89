//! Four lanes of NEON.

use core::arch::aarch64::float32x4_t;

use bytemuck::must_cast as cast;

use super::lanes::{Lanes, inlined, operators};

// SAFETY: only `Neon` uses the token, and `Simd::dispatch` names that type only on a CPU that has the instructions.
const CPU: pulp::aarch64::Neon = unsafe { pulp::aarch64::Neon::new_unchecked() };
const F: pulp::core_arch::aarch64::Neon = CPU.neon;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct Neon(float32x4_t);

operators! { Neon:
    Add add |a, b| F.vaddq_f32(a, b);
    Sub sub |a, b| F.vsubq_f32(a, b);
    Mul mul |a, b| F.vmulq_f32(a, b);
    Div div |a, b| F.vdivq_f32(a, b);
    BitAnd bitand |a, b| cast(F.vandq_u32(cast(a), cast(b)));
    BitOr bitor |a, b| cast(F.vorrq_u32(cast(a), cast(b)));
    BitXor bitxor |a, b| cast(F.veorq_u32(cast(a), cast(b)));
}

impl Lanes for Neon {
    type Mask = Self;

    #[inline(always)]
    fn vectorize<R>(work: impl FnOnce() -> R) -> R {
        CPU.vectorize(work)
    }

    inlined! {
        fn splat(value: f32) -> Self { cast([value; 4]) }
        fn add_product(self, a: Self, b: Self) -> Self { Self(F.vfmaq_f32(self.0, a.0, b.0)) }
        fn sub_product(self, a: Self, b: Self) -> Self { Self(F.vfmsq_f32(self.0, a.0, b.0)) }
        fn sqrt(self) -> Self { Self(F.vsqrtq_f32(self.0)) }
        fn min(self, bound: Self) -> Self { Self(F.vminnmq_f32(self.0, bound.0)) }
        fn max(self, bound: Self) -> Self { Self(F.vmaxnmq_f32(self.0, bound.0)) }
        fn bits_to_float(self) -> Self { Self(F.vcvtq_f32_s32(cast(self))) }
        fn lt(self, other: Self) -> Self { cast(F.vcltq_f32(self.0, other.0)) }
        fn same_bits(self, other: Self) -> Self { cast(F.vceqq_u32(cast(self), cast(other))) }
        fn select(mask: Self, if_set: Self, otherwise: Self) -> Self {
            Self(F.vbslq_f32(cast(mask), if_set.0, otherwise.0))
        }
        fn splat_pair(pair: [f32; 2]) -> Self { cast(F.vdupq_n_f64(cast(pair))) }
        fn swap_pairs(self) -> Self { Self(F.vrev64q_f32(self.0)) }
        fn mask_bits(mask: Self) -> u32 { F.vaddvq_u32(F.vandq_u32(cast(mask), cast([1u32, 2, 4, 8]))) }
    }

    #[inline(always)]
    fn transpose(rows: &mut [Self; 16]) {
        let [a, b, c, d] = [rows[0].0, rows[1].0, rows[2].0, rows[3].0];
        let (low_ac, high_ac) = (F.vzip1q_f32(a, c), F.vzip2q_f32(a, c));
        let (low_bd, high_bd) = (F.vzip1q_f32(b, d), F.vzip2q_f32(b, d));
        rows[0].0 = F.vzip1q_f32(low_ac, low_bd);
        rows[1].0 = F.vzip2q_f32(low_ac, low_bd);
        rows[2].0 = F.vzip1q_f32(high_ac, high_bd);
        rows[3].0 = F.vzip2q_f32(high_ac, high_bd);
    }
}
