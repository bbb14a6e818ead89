//! Max-min fairness, least power, energy efficiency and minimum rates. `docs/solve.md` defines them.
//!
//! The notation and the normalisation are the [kernel](super::kernel)'s, and rates are in nats. Each lane is a subband.
//! One iteration ([`iterate`]) alternates between the beams and the powers:
//!
//! 1. The beams turn the channel into K + 1 coupled links, whose powers obey x = γ∘(n + Mx) ([`links`]).
//! 2. That system's dual prices each stream's rate, and water-filling picks the rates that the objective wants at
//!    those prices ([`water_filling`]).
//! 3. A Newton step moves the powers to those rates, and the duals give the next beams.
//!
//! Using the weights as dual variables would see-saw with K > L or alike users, so this balances the SINRs themselves.
//! [`search`] runs it from several [`starts`] and goes on with the [`leaders`], and [`goal`] says which result is best.

// Closures would not inherit the vector instructions, and most loops walk several arrays at once.
#![allow(clippy::needless_range_loop)]

mod goal;
mod iterate;
mod leaders;
mod links;
mod plan;
mod search;
mod starts;
mod water_filling;

pub(super) use goal::Goal;
pub(super) use iterate::{Iterate, Optimiser};
pub(super) use leaders::Leaders;
pub(super) use links::Links;
pub(super) use plan::Plan;
pub(super) use search::{Findings, Search};

use core::ops::{Index, IndexMut};

use bytemuck::Pod;

use crate::simd::{Lanes, Record, record};

record! {
    /// A value for each stream. Index K is the common stream.
    struct PerStream<V, const K> {
        private: [V; K],
        common: V,
    }
}

impl<V: Lanes, const K: usize> PerStream<V, K> {
    #[inline(always)]
    fn zero() -> Self {
        Self { private: [V::zero(); K], common: V::zero() }
    }

    #[inline(always)]
    pub(in crate::solver) fn sum(&self) -> V {
        let mut sum = self.common;
        for k in 0..K {
            sum += self.private[k];
        }
        sum
    }

    #[inline(always)]
    fn dot(&self, other: &Self) -> V {
        let mut sum = self.common * other.common;
        for k in 0..K {
            sum = sum.add_product(self.private[k], other.private[k]);
        }
        sum
    }
}

impl<T: Pod, const K: usize> Index<usize> for PerStream<T, K> {
    type Output = T;

    #[inline(always)]
    fn index(&self, stream: usize) -> &T {
        &self.vectors()[stream]
    }
}

impl<T: Pod, const K: usize> IndexMut<usize> for PerStream<T, K> {
    #[inline(always)]
    fn index_mut(&mut self, stream: usize) -> &mut T {
        &mut self.vectors_mut()[stream]
    }
}
