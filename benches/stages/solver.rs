//! Stands where the library's `solver` module does, and so can reach the kernel.

#[allow(dead_code)]
#[path = "../../src/solver/kernel/mod.rs"]
mod kernel;

use std::hint::black_box;

use bytemuck::Zeroable;
use kernel::evaluation::Evaluation;
use kernel::expand::{Destination, Expansion};
use kernel::gram::Block;
use kernel::tile::{ChannelTile, Channels, Group};
use kernel::user_sets::{Route, explore};
use kernel::{Hermitian, Point};

use crate::Conditions;
use crate::common::{CSIT_ERROR, POWER, rayleigh};
use crate::simd::Lanes;

#[derive(Clone, Copy, Debug)]
pub enum Stage {
    /// From the caller's channels to the normalised problem.
    Gram,
    /// Scoring the set of all users, and each set that lacks one.
    Sets,
    /// One iteration, with a common stream.
    Iteration,
    /// From a point to the caller's precoders.
    Expand,
}

impl Stage {
    pub const ALL: [Self; 4] = [Self::Gram, Self::Sets, Self::Iteration, Self::Expand];
}

#[derive(Zeroable)]
struct Vectors<V, const K: usize>
where
    V: Lanes,
{
    block: Block<V, K>,
    point: Point<V, K>,
    scratch: Hermitian<V, K>,
    tile: ChannelTile<V, K>,
    expansion: Expansion<V, K>,
}

/// One vector of subbands, ready for any stage.
pub struct Rig<V: Lanes, const K: usize> {
    antennas: usize,
    channels: Vec<rsma::Complex32>,
    precoders: Vec<f32>,
    vectors: Box<Vectors<V, K>>,
}

impl<V: Lanes, const K: usize> Rig<V, K> {
    pub fn new(antennas: usize) -> Self {
        let (channels, precoders) = (rayleigh(V::COUNT * K * antennas), vec![0.0; 2 * V::COUNT * antennas * (K + 1)]);
        let mut rig = Self { antennas, channels, precoders, vectors: bytemuck::zeroed_box() };
        let point = &mut rig.vectors.point;
        (point.loading, point.share) = ([V::splat(0.01); K], [V::splat(1.0 / K as f32); K]);
        point.private_power = V::splat(0.5);
        rig.run(Stage::Gram);
        rig.run(Stage::Iteration);
        rig
    }

    pub fn run(&mut self, stage: Stage) {
        let Vectors { block, point, scratch, tile, expansion } = black_box(&mut *self.vectors);
        let (antennas, group) = (self.antennas, Group { first: 0, count: V::COUNT });
        let channels = Channels {
            values: bytemuck::cast_slice(&self.channels),
            antennas,
            users: K,
            active: u32::MAX,
            masked_by_subband: false,
        };
        let conditions = Conditions::new(POWER).with_csit_error(CSIT_ERROR);
        let (channels, conditions, group) = black_box((&channels, &conditions, group));
        match stage {
            Stage::Gram => V::vectorize(
                #[inline(always)]
                || block.load(channels, conditions, group, &[], tile),
            ),
            Stage::Sets => V::vectorize(
                #[inline(always)]
                || {
                    let route = Route {
                        from_everyone: true,
                        patience: 1,
                        rest_out: 2,
                        rest_in: 1,
                        irregular: false,
                        shortlist_len: 3,
                    };
                    explore(
                        &block.problem,
                        antennas,
                        None,
                        route,
                        scratch,
                        black_box(&mut Zeroable::zeroed()),
                        &|| true,
                    );
                },
            ),
            Stage::Iteration => V::vectorize(
                #[inline(always)]
                || {
                    let mut evaluation = Evaluation::new(&block.problem, point, None, scratch);
                    let rate = evaluation.score(&block.problem, point, true);
                    black_box((rate, evaluation.advance(&block.problem.users, point, true, V::one())));
                },
            ),
            Stage::Expand => V::vectorize(
                #[inline(always)]
                || {
                    let doubtful = expansion.predict(block, point, scratch);
                    let destination = Destination { precoders: &mut self.precoders, lanes: u32::MAX, amplitude: 1.0 };
                    expansion.expand(block, channels, group, doubtful, &mut [], tile, destination);
                },
            ),
        }
    }
}
