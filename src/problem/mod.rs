//! The precoding problem as every layer states it: sizes, conditions, objectives, rates, and what can be wrong with them.

pub(crate) mod conditions;
pub(crate) mod error;
#[cfg(any(feature = "reference", feature = "study"))]
pub(crate) mod gaussian;
pub(crate) mod objective;
#[cfg(feature = "std")]
pub(crate) mod owned_conditions;
pub(crate) mod per_user;
pub(crate) mod plan;
pub(crate) mod rates;
pub(crate) mod shape;
