//! Time- and frequency-correlated fading.
