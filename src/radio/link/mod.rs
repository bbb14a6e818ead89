//! Link adaptation: NR's MCS tables and block sizes, the effective SINR, outer loops and fair weights.

mod bicm;
mod effective_sinr;
mod fairness;
mod mcs;
#[cfg(feature = "std")]
mod olla;
mod outer_loop;
mod transport_block;

pub use effective_sinr::EffectiveSinr;
pub use fairness::ProportionalFair;
pub use mcs::{Mcs, McsTable, Modulation};
#[cfg(feature = "std")]
pub(crate) use olla::Olla;
pub use outer_loop::OuterLoop;
pub use transport_block::transport_block_size;
