//! Slot numbers and deadline accounting.
