//! Whether the operating system saves the vector registers. CPUID's feature bits do not say, and without `std` they
//! are all that `pulp` reads. An AVX instruction faults unless XCR0 has its state enabled.

use core::arch::x86_64::{__cpuid, _xgetbv};
use core::sync::atomic::{AtomicU8, Ordering};

/// The bits of XCR0 for the XMM and YMM registers.
pub(super) const AVX: u8 = 0b0000_0110;
/// Those, the mask registers and both parts of the ZMM registers.
pub(super) const AVX512: u8 = 0b1110_0110;
/// The x87 state, which is always enabled.
const X87: u8 = 1;
/// In ECX of CPUID leaf 1.
const OSXSAVE: u32 = 1 << 27;

pub(super) fn is_enabled(state: u8) -> bool {
    // CPUID traps to a hypervisor, which takes microseconds. Zero until it has been read.
    static XCR0: AtomicU8 = AtomicU8::new(0);
    if XCR0.load(Ordering::Relaxed) == 0 {
        // SAFETY: OSXSAVE says that XGETBV is enabled, and register 0 always exists.
        let enabled = if __cpuid(1).ecx & OSXSAVE != 0 { unsafe { _xgetbv(0) as u8 } } else { 0 };
        XCR0.store(enabled | X87, Ordering::Relaxed);
    }
    XCR0.load(Ordering::Relaxed) & state == state
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The standard library reads XCR0 for itself.
    #[test]
    fn it_agrees_with_the_standard_library() {
        assert_eq!(is_enabled(AVX), std::is_x86_feature_detected!("avx"));
        assert_eq!(is_enabled(AVX512), std::is_x86_feature_detected!("avx512f"));
    }
}
