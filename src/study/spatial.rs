//! Spatially correlated channels and their estimates.
