//! Memory that is mapped at set-up, so that the hot path takes no page fault.

use core::mem::MaybeUninit;
use std::vec::Vec;

use crate::Error;

/// Asking the system takes longer than filling less than this.
const CHECKED_BYTES: usize = 4 << 20;

/// `len` copies of a value, with every page touched.
pub(crate) fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>, Error> {
    let (mut values, bytes) = (Vec::new(), len.saturating_mul(size_of::<T>()));
    if values.try_reserve_exact(len).is_err()
        || (bytes >= CHECKED_BYTES && !crate::system::memory::has_room_for(bytes as u64))
    {
        return Err(Error::OutOfMemory(bytes));
    }
    prefer_huge_pages(values.spare_capacity_mut());
    // A known zero would become a lazily mapped `calloc`.
    values.resize(len, core::hint::black_box(value));
    Ok(values)
}

/// A large array's slot passes over more small pages than the TLB holds.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(memory: &mut [MaybeUninit<T>]) {
    use rustix::mm::{Advice, madvise};

    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
    let len = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range is whole pages within `memory`, and this advice changes neither their contents nor their
        // mapping. A kernel that refuses it goes on with small pages.
        let _ = unsafe { madvise(start.wrapping_add(skipped).cast(), len, Advice::LinuxHugepage) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_memory: &mut [MaybeUninit<T>]) {}
