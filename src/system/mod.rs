//! What the library asks of the machine under it: the time, and how much memory is left.

pub(crate) mod clock;
#[cfg(feature = "std")]
pub(crate) mod memory;
