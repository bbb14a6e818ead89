//! Takes a call's subbands through the method: [`load`], [`search`], [`finish`].

mod finish;
mod hfpi;
mod load;
mod objectives;
mod per_antenna;
mod search;

use super::budget::TimeBudget;
use super::kernel::Impairments;
use super::kernel::antenna_prices::AntennaPrice;
use super::kernel::gram::Block;
use super::kernel::group::{Channels, Group};
use super::memory::Memory;
use super::output::Reports;
use super::search::Subband;
use super::search::plan::SearchPlan;
use super::workspace::{Vectors, WINDOW_BLOCKS, WorkspaceView};
use crate::simd::{Kernel, Lanes};
use crate::{Complex32, Conditions, Deadline, Method, PowerLimit, Settings, Shape};

/// A window's channels are read twice, so they should stay in the second-level cache.
const WINDOW_BYTES: usize = 256 << 10;
/// With fewer, idle lanes cost more than the cache saves.
const MIN_WINDOW_BLOCKS: usize = 5;
/// The workspace holds twice as many blocks of the narrower vectors.
const MAX_BLOCKS: usize = 2 * WINDOW_BLOCKS;

/// The arguments of a solve, already validated.
pub(super) struct Call<'a> {
    pub(super) settings: &'a Settings,
    pub(super) shape: Shape,
    pub(super) channels: &'a [Complex32],
    pub(super) conditions: &'a Conditions<'a>,
    pub(super) precoders: &'a mut [Complex32],
    pub(super) reports: &'a mut dyn Reports,
    pub(super) deadline: Option<Deadline<'a>>,
    /// Whether the results go into the memory.
    pub(super) remember: bool,
}

/// What tracking carries from slot to slot. Where a part is empty, every subband starts cold.
pub(super) struct Tracked<'a, const K: usize> {
    pub(super) memory: &'a mut [Memory<K>],
    /// `[subbands, L]`: each antenna's price to the power of −1/2, or zero.
    pub(super) scales: &'a mut [f32],
}

/// Runs the call on the instructions that its settings name.
pub(super) fn solve<const K: usize>(call: Call<'_>, workspace: WorkspaceView<'_, K>, tracked: Tracked<'_, K>) {
    struct Solve<'a, 'b, 'c, const K: usize>(Call<'a>, WorkspaceView<'b, K>, Tracked<'c, K>);

    impl<const K: usize> Kernel for Solve<'_, '_, '_, K> {
        fn run<V: Lanes>(self) {
            let Self(
                Call { settings, shape, channels, conditions, precoders, reports, deadline, remember },
                workspace,
                Tracked { memory, scales },
            ) = self;
            let vectors = workspace.vectors.narrow::<V>();
            debug_assert!(vectors.is_some(), "no lane type is wider than the workspace");
            let Some(vectors) = vectors else { return };
            let subbands = channels.len() / shape.channel_len();
            let has_prices = conditions.power_limit() != PowerLimit::Total && settings.method == Method::Accelerated;
            let priced = if has_prices { shape.antennas() } else { 0 };
            let mut pipeline = Pipeline {
                plan: SearchPlan::new(
                    settings,
                    shape,
                    Impairments::of(conditions),
                    (V::COUNT / subbands.max(1)).max(1),
                ),
                channels: Channels::new(shape, channels, conditions),
                settings,
                conditions,
                precoders: bytemuck::cast_slice_mut(precoders),
                reports,
                memory,
                scales,
                remember,
                vectors,
                blocks: bytemuck::cast_slice_mut(workspace.blocks),
                prices: bytemuck::cast_slice_mut(workspace.antennas).get_mut(..priced).unwrap_or_default(),
                subbands: workspace.subbands,
            };
            let budget = TimeBudget::new(deadline, workspace.times);
            match conditions.power_limit() {
                _ if settings.method == Method::RfpHfpiS => pipeline.run_hfpi(subbands, budget),
                _ if !conditions.is_plain_sum_rate() => pipeline.run_objective(subbands, budget),
                PowerLimit::Total => pipeline.run(subbands, budget),
                PowerLimit::PerAntenna | PowerLimit::PerAntennaBand => pipeline.run_per_antenna(subbands, budget),
            }
        }
    }

    call.settings.simd().dispatch(Solve(call, workspace, tracked));
}

/// One call and its workspace, at one lane type.
struct Pipeline<'a, V, const K: usize> {
    plan: SearchPlan,
    channels: Channels<'a>,
    settings: &'a Settings,
    conditions: &'a Conditions<'a>,
    precoders: &'a mut [f32],
    reports: &'a mut dyn Reports,
    memory: &'a mut [Memory<K>],
    /// As in [`Tracked`].
    scales: &'a mut [f32],
    remember: bool,
    vectors: &'a mut Vectors<V, K>,
    blocks: &'a mut [Block<V, K>],
    /// Empty under the total power limit, and for RFP-HFPI-s.
    prices: &'a mut [AntennaPrice<V>],
    /// The window's subbands.
    subbands: &'a mut [Subband<K>],
}

/// The subbands of a window's block.
fn in_block<V: Lanes, T>(window: &mut [T], block: usize, group: Group) -> &mut [T] {
    window.get_mut(block * V::COUNT..block * V::COUNT + group.count).unwrap_or_default()
}

/// Bit i is set if subband i is usable.
fn usable_lanes<const K: usize>(subbands: &[Subband<K>]) -> u32 {
    subbands.iter().enumerate().fold(0, |lanes, (lane, subband)| lanes | u32::from(subband.is_usable()) << lane)
}

impl<V: Lanes, const K: usize> Pipeline<'_, V, K> {
    /// The accelerated method, for the weighted sum rate under the total power limit. The other problems reuse its steps.
    fn run(&mut self, subbands: usize, mut budget: TimeBudget<'_>) {
        let (mut groups, mut window) = (Group::all::<V>(subbands), [Group { first: 0, count: 0 }; MAX_BLOCKS]);
        while groups.len() > 0 {
            let (size, mut blocks) = (self.window_size(groups.len()), 0);
            while blocks < size
                && let Some(group) = groups.next()
            {
                // 1. Normalise: f_k = P·‖h_k‖²/σ_k², and C = UU^H for the unit rows U of H. The antennas drop out.
                self.load(blocks, group);
                let usable = self.begin(blocks, group);
                budget.loaded();

                // 2. Test MMSE beams for everyone, W ∝ U^H·(C + diag(ℓ))⁻¹ with ℓ_k = (1 + e_k)/(p_k·f_k). A block
                //    that they solve goes straight to step 5, while its channels are in the cache.
                let cutoff = budget.cutoff(blocks + 1, groups.len());
                let test = self.test_mmse(blocks, group, &cutoff);
                if usable != 0 && usable & !test.solved == 0 {
                    self.finish_solved(blocks, group, &test);
                    budget.finished(1, &cutoff);
                    continue;
                }
                self.recall(blocks, group);
                self.apply_mmse_test(blocks, group, &test);
                if self.plan.mmse_test.is_some() {
                    budget.skip();
                }
                window[blocks % MAX_BLOCKS] = group;
                blocks += 1;
            }
            let Some(window @ [_, ..]) = window.get(..blocks) else { continue };
            let cutoff = budget.cutoff(blocks, groups.len());

            // 3. Shortlist the sets S of users to serve, by their MMSE rates −Σ δ_k·ln(ℓ_k·(C_S + diag(ℓ))⁻¹_kk).
            self.choose_sets(window, &cutoff);

            // 4. From each start, iterate towards the stationarity conditions (14), and keep the best point.
            //    `Iterates::iterate` is one iteration.
            self.run_stages(window, &cutoff);

            // 5. Expand to the antennas, W = √P·U^H·Y as in (18), and report the rates of W.
            for (block, &group) in window.iter().enumerate() {
                self.finish(block, group);
            }
            budget.finished(blocks, &cutoff);
        }
    }

    /// The blocks of the next window. Windows are of equal size, because a small last one would leave lanes idle.
    fn window_size(&self, groups_left: usize) -> usize {
        let block_bytes = V::COUNT * self.channels.antennas * self.channels.users * size_of::<Complex32>();
        let max_blocks =
            (WINDOW_BYTES / block_bytes.max(1)).max(MIN_WINDOW_BLOCKS).min(MAX_BLOCKS.min(self.blocks.len()));
        groups_left.div_ceil(groups_left.div_ceil(max_blocks))
    }
}
