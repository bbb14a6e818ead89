//! Sixteen lanes of AVX-512.

use core::arch::x86_64::{__m512, _CMP_LT_OQ, _MM_HINT_T1};

use bytemuck::must_cast as cast;
use pulp::core_arch::x86::Avx512f;
use pulp::x86::V4;

use super::lanes::{Lanes, inlined, operators};

// SAFETY: only `Avx512` uses the token, and `Simd::dispatch` names that type only on a CPU that has the instructions.
const CPU: V4 = unsafe { V4::new_unchecked() };
const F: Avx512f = CPU.avx512f;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct Avx512(__m512);

operators! { Avx512:
    Add add |a, b| F._mm512_add_ps(a, b);
    Sub sub |a, b| F._mm512_sub_ps(a, b);
    Mul mul |a, b| F._mm512_mul_ps(a, b);
    Div div |a, b| F._mm512_div_ps(a, b);
    BitAnd bitand |a, b| CPU.avx512dq._mm512_and_ps(a, b);
    BitOr bitor |a, b| CPU.avx512dq._mm512_or_ps(a, b);
    BitXor bitxor |a, b| CPU.avx512dq._mm512_xor_ps(a, b);
}

impl Lanes for Avx512 {
    type Mask = u16;

    #[inline(always)]
    fn vectorize<R>(work: impl FnOnce() -> R) -> R {
        CPU.vectorize(work)
    }

    inlined! {
        fn splat(value: f32) -> Self { Self(F._mm512_set1_ps(value)) }
        fn add_product(self, a: Self, b: Self) -> Self { Self(F._mm512_fmadd_ps(a.0, b.0, self.0)) }
        fn sub_product(self, a: Self, b: Self) -> Self { Self(F._mm512_fnmadd_ps(a.0, b.0, self.0)) }
        fn sqrt(self) -> Self { Self(F._mm512_sqrt_ps(self.0)) }
        fn min(self, bound: Self) -> Self { Self(F._mm512_min_ps(self.0, bound.0)) }
        fn max(self, bound: Self) -> Self { Self(F._mm512_max_ps(self.0, bound.0)) }
        fn bits_to_float(self) -> Self { Self(F._mm512_cvtepi32_ps(cast(self))) }
        fn lt(self, other: Self) -> u16 { F._mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0) }
        fn same_bits(self, other: Self) -> u16 { F._mm512_cmpeq_epi32_mask(cast(self), cast(other)) }
        fn select(mask: u16, if_set: Self, otherwise: Self) -> Self {
            Self(F._mm512_mask_blend_ps(mask, otherwise.0, if_set.0))
        }
        fn permute(self, sources: Self) -> Self { Self(F._mm512_permutexvar_ps(cast(sources), self.0)) }
        fn splat_pair(pair: [f32; 2]) -> Self { cast(F._mm512_set1_pd(cast(pair))) }
        fn swap_pairs(self) -> Self { Self(F._mm512_permute_ps::<0xb1>(self.0)) }
        fn mask_bits(mask: u16) -> u32 { mask.into() }
    }

    #[inline(always)]
    fn transpose(rows: &mut [Self; 16]) {
        // Each 4x4 square within a quarter, then the quarters themselves.
        for row in [0, 4, 8, 12] {
            let [a, b, c, d] = [rows[row].0, rows[row + 1].0, rows[row + 2].0, rows[row + 3].0];
            let (low_ab, high_ab) = (F._mm512_unpacklo_ps(a, b), F._mm512_unpackhi_ps(a, b));
            let (low_cd, high_cd) = (F._mm512_unpacklo_ps(c, d), F._mm512_unpackhi_ps(c, d));
            rows[row].0 = F._mm512_shuffle_ps::<0x44>(low_ab, low_cd);
            rows[row + 1].0 = F._mm512_shuffle_ps::<0xee>(low_ab, low_cd);
            rows[row + 2].0 = F._mm512_shuffle_ps::<0x44>(high_ab, high_cd);
            rows[row + 3].0 = F._mm512_shuffle_ps::<0xee>(high_ab, high_cd);
        }
        for row in 0..4 {
            let [a, b, c, d] = [rows[row].0, rows[row + 4].0, rows[row + 8].0, rows[row + 12].0];
            let (low_ab, high_ab) = (F._mm512_shuffle_f32x4::<0x44>(a, b), F._mm512_shuffle_f32x4::<0xee>(a, b));
            let (low_cd, high_cd) = (F._mm512_shuffle_f32x4::<0x44>(c, d), F._mm512_shuffle_f32x4::<0xee>(c, d));
            rows[row].0 = F._mm512_shuffle_f32x4::<0x88>(low_ab, low_cd);
            rows[row + 4].0 = F._mm512_shuffle_f32x4::<0xdd>(low_ab, low_cd);
            rows[row + 8].0 = F._mm512_shuffle_f32x4::<0x88>(high_ab, high_cd);
            rows[row + 12].0 = F._mm512_shuffle_f32x4::<0xdd>(high_ab, high_cd);
        }
    }

    #[inline(always)]
    fn prefetch(value: &f32) {
        CPU.sse._mm_prefetch::<_MM_HINT_T1>(core::ptr::from_ref(value).cast());
    }
}
