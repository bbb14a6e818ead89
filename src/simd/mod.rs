//! Lane types and run-time dispatch: the only home of intrinsics.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod complex;
pub(crate) mod lanes;
mod math;
pub(crate) mod matrix;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pair;
mod record;
mod scalar;
mod transpose;
#[cfg(target_arch = "x86_64")]
mod xsave;

use core::fmt;

pub(crate) use complex::Cx;
pub(crate) use lanes::{Lanes, set_bits};
pub(crate) use math::{exp_m1, ln_1p, rough_log2};
pub(crate) use record::{Moves, Record, record};
#[cfg(feature = "std")]
pub(crate) use scalar::Scalar;
pub(crate) use transpose::{gather, scatter};

/// Storage with the size and alignment of the target's widest vector.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
#[cfg_attr(target_arch = "x86_64", repr(align(64)))]
#[cfg_attr(target_arch = "aarch64", repr(align(16)))]
pub(crate) struct Widest([f32; MAX_LANES]);

pub(crate) const MAX_LANES: usize = if cfg!(target_arch = "x86_64") {
    16
} else if cfg!(target_arch = "aarch64") {
    4
} else {
    1
};

/// Work that is written once for every lane type.
pub(crate) trait Kernel {
    fn run<V: Lanes>(self);
}

/// An instruction set that the solver can run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// One subband at a time, on any CPU.
    Scalar,
    /// 4 subbands at a time, on aarch64.
    Neon,
    /// 8 subbands at a time, on x86-64 with AVX2 and FMA.
    Avx2,
    /// 16 subbands at a time, on x86-64.
    Avx512,
}

impl Simd {
    /// The widest instruction set that this CPU offers.
    pub fn detect() -> Self {
        Self::available().last().unwrap_or(Self::Scalar)
    }

    /// Every instruction set that this CPU offers, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512].into_iter().filter(|simd| simd.is_available())
    }

    /// How many subbands one vector holds.
    pub const fn lanes(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Neon => 4,
            Self::Avx2 => 8,
            Self::Avx512 => 16,
        }
    }

    /// `scalar`, `neon`, `avx2` or `avx512`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Runs a kernel on this instruction set's vectors.
    pub(crate) fn dispatch(self, kernel: impl Kernel) {
        self.dispatch_or::<scalar::Scalar>(kernel);
    }

    /// Likewise, for a kernel whose vectors must hold whole complex numbers.
    pub(crate) fn dispatch_interleaved(self, kernel: impl Kernel) {
        self.dispatch_or::<pair::Pair>(kernel);
    }

    /// The only way to name a vector type, and so the check on which their intrinsics rest.
    fn dispatch_or<Portable: Lanes>(self, kernel: impl Kernel) {
        match self {
            #[cfg(target_arch = "aarch64")]
            Self::Neon if self.is_available() => kernel.run::<neon::Neon>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 if self.is_available() => kernel.run::<avx2::Avx2>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 if self.is_available() => kernel.run::<avx512::Avx512>(),
            _ => kernel.run::<Portable>(),
        }
    }

    pub(crate) fn is_available(self) -> bool {
        match self {
            Self::Scalar => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => pulp::aarch64::Neon::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => pulp::x86::V3::is_available() && xsave::is_enabled(xsave::AVX),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => pulp::x86::V4::is_available() && xsave::is_enabled(xsave::AVX512),
            _ => false,
        }
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
