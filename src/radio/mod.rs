//! What a radio needs around the precoder.
