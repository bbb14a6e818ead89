//! Checked conversions of C's pointers. The caller vouches that a non-null one is valid.

use crate::error::{Failure, Result, rsma_error};

/// Checks that `len` elements from `pointer` could be an array.
pub fn check<T>(name: &str, pointer: *const T, len: usize) -> Result<()> {
    if pointer.is_null() || !pointer.is_aligned() {
        let fault = if pointer.is_null() { "null" } else { "misaligned" };
        Err(Failure::new(rsma_error::RSMA_ERROR_POINTER, format_args!("{name} is {fault}")))
    } else if std::alloc::Layout::array::<T>(len).is_err() {
        Err(Failure::size(format_args!("{name} cannot have {len} elements")))
    } else {
        Ok(())
    }
}

pub unsafe fn borrow<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    check(name, pointer, 1)?;
    // SAFETY: not null, aligned, and valid by the caller's word.
    Ok(unsafe { &*pointer })
}

pub unsafe fn borrow_mut<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T> {
    check(name, pointer, 1)?;
    // SAFETY: not null, aligned, and valid and unshared by the caller's word.
    Ok(unsafe { &mut *pointer })
}

/// An empty slice may have a null pointer.
pub unsafe fn slice<'a, T>(name: &str, pointer: *const T, len: usize) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check(name, pointer, len)?;
    // SAFETY: not null, aligned, not too long, and valid by the caller's word.
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

/// An empty slice may have a null pointer.
pub unsafe fn slice_mut<'a, T>(name: &str, pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    check(name, pointer, len)?;
    // SAFETY: not null, aligned, not too long, and valid and unshared by the caller's word.
    Ok(unsafe { std::slice::from_raw_parts_mut(pointer, len) })
}

/// Writes a result to memory that may be uninitialised.
pub unsafe fn store<T>(name: &str, pointer: *mut T, value: T) -> Result<()> {
    check(name, pointer, 1)?;
    // SAFETY: not null, aligned, and valid by the caller's word.
    unsafe { pointer.write(value) };
    Ok(())
}

/// Stores a new handle, or null if `make` fails.
pub unsafe fn create<T>(name: &str, handle: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result<()> {
    // SAFETY: the caller's word.
    unsafe {
        store(name, handle, std::ptr::null_mut())?;
        store(name, handle, Box::into_raw(Box::new(make()?)))
    }
}

pub unsafe fn destroy<T>(handle: *mut T) -> Result<()> {
    if !handle.is_null() {
        // SAFETY: the handle came from `create` and is not used again, by the caller's word.
        drop(unsafe { Box::from_raw(handle) });
    }
    Ok(())
}
