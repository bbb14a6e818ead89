//! The SINRs of linear MMSE receivers, on every PRB of a slot's blocks.

use std::vec::Vec;

use rand::Rng;
use rand_distr::StandardNormal;

use super::channel::Channel;
use super::grid::{Grid, multiply};
use super::settings::MAX_USER_ANTENNAS;
use super::{SectorSettings, Transmission};
use crate::Simd;
use crate::radio::EffectiveSinr;
use crate::simd::{Cx, Kernel, Lanes, MAX_LANES};
use crate::study::numeric::{Purpose, generator};

/// The first port of a block on a PRB that it does not use. None of its layers matches a port.
const NOT_SENT: f32 = -1024.0;

/// A user who has a block in this slot, and what it hears of it.
#[derive(Default)]
pub(super) struct Listener {
    pub user: usize,
    /// Positions among the slot's blocks.
    pub common: Option<usize>,
    pub private: Option<usize>,
    pub common_sinrs: EffectiveSinr,
    /// With the common block as noise, and after it is cancelled.
    pub private_sinrs: [EffectiveSinr; 2],
    /// On each subband.
    noise: Vec<f32>,
}

/// Room for one vector of PRBs. On each PRB the layers that are sent take the first ports.
pub(super) struct Receivers {
    /// `[ports, L]`.
    weights: Grid,
    /// `[R, L]`.
    truth: Grid,
    /// `[R, ports]`.
    heard: Grid,
}

impl Receivers {
    pub fn new(settings: &SectorSettings) -> Self {
        let (antennas, receive, ports) = (settings.antennas, settings.user_antennas, settings.layer_limit());
        let [weights, truth, heard] = [ports * antennas, receive * antennas, receive * ports].map(|n| Grid::new(n, 1));
        Self { weights, truth, heard }
    }

    /// The blocks must be legal. `sent` says which subbands each one uses.
    pub fn listen(
        &mut self,
        settings: &SectorSettings,
        channel: &mut Channel,
        slot: u64,
        blocks: &[Transmission<'_>],
        sent: &[Vec<bool>],
    ) -> Vec<Listener> {
        let mut listeners: Vec<Listener> = Vec::new();
        for (index, block) in blocks.iter().enumerate() {
            for &(user, _) in &block.parts {
                let position = listeners.iter().position(|listener| listener.user == user).unwrap_or_else(|| {
                    channel.seek(user, slot);
                    listeners.push(Listener {
                        user,
                        noise: noise(settings, channel, slot, user),
                        ..Default::default()
                    });
                    listeners.len() - 1
                });
                let listener = &mut listeners[position];
                *(if block.common { &mut listener.common } else { &mut listener.private }) = Some(index);
            }
        }
        Simd::detect().dispatch(Listen { room: self, settings, channel, blocks, sent, listeners: &mut listeners });
        listeners
    }
}

/// Other cells' beams come and go: their power is log-normal in each slot, and again on each subband. Its mean is kept.
fn noise(settings: &SectorSettings, channel: &Channel, slot: u64, user: usize) -> Vec<f32> {
    let thermal = channel.thermal.as_ref().map_or(1.0, |thermal| thermal[user]);
    let deviation = settings.interference_swing_db * core::f32::consts::LN_10 / 10.0;
    let mut rng = generator(settings.seed, Purpose::Interference, slot, user);
    let mut swing = || (deviation * rng.sample::<f32, _>(StandardNormal) - deviation * deviation / 2.0).exp();
    let interference = (1.0 - thermal) * swing();
    (0..settings.subbands()).map(|_| thermal + interference * swing()).collect()
}

struct Listen<'a> {
    room: &'a mut Receivers,
    settings: &'a SectorSettings,
    channel: &'a Channel,
    blocks: &'a [Transmission<'a>],
    sent: &'a [Vec<bool>],
    listeners: &'a mut [Listener],
}

impl Kernel for Listen<'_> {
    fn run<V: Lanes>(mut self) {
        let mut first_ports = vec![V::zero(); self.blocks.len()];
        V::vectorize(
            #[inline(always)]
            || {
                for vector in 0..self.settings.prbs.div_ceil(V::COUNT) {
                    let ports = self.load_weights(vector, &mut first_ports);
                    self.hear(vector, ports, &first_ports);
                }
            },
        );
    }
}

impl Listen<'_> {
    /// Returns the most ports that a PRB uses.
    #[inline(always)]
    fn load_weights<V: Lanes>(&mut self, vector: usize, first_ports: &mut [V]) -> usize {
        let (antennas, weights) = (self.settings.antennas, self.room.weights.vector_mut::<V>(0));
        weights.fill(Cx::zero());
        first_ports.fill(V::splat(NOT_SENT));
        let mut ports = [0; MAX_LANES];
        for (index, block) in self.blocks.iter().enumerate() {
            for (lane, prb) in (vector * V::COUNT..self.settings.prbs).take(V::COUNT).enumerate() {
                let subband = prb / self.settings.prbs_per_subband;
                if !self.sent[index][subband] {
                    continue;
                }
                first_ports[index].set_lane(lane, ports[lane] as f32);
                for layer in 0..block.layers {
                    let beam = &mut weights[ports[lane] * antennas..][..antennas];
                    for (entry, weight) in beam.iter_mut().zip(block.beam(antennas, subband, layer)) {
                        entry.re.set_lane(lane, weight.re);
                        entry.im.set_lane(lane, weight.im);
                    }
                    ports[lane] += 1;
                }
            }
        }
        ports.into_iter().max().unwrap_or(0)
    }

    #[inline(always)]
    fn hear<V: Lanes>(&mut self, vector: usize, ports: usize, first_ports: &[V]) {
        let (settings, receive) = (self.settings, self.settings.user_antennas);
        let (weights, truth) = (self.room.weights.vector::<V>(0), self.room.truth.vector_mut::<V>(0));
        let heard = &mut self.room.heard.vector_mut::<V>(0)[..receive * ports];
        for listener in self.listeners.iter_mut() {
            let mut spans = [Span { first: V::splat(NOT_SENT), layers: 0 }; 2];
            for (span, index) in spans.iter_mut().zip([listener.common, listener.private]) {
                if let Some(index) = index.filter(|&index| first_ports[index].lanes().iter().any(|&x| x != NOT_SENT)) {
                    *span = Span { first: first_ports[index], layers: self.blocks[index].layers };
                }
            }
            let [common, private] = spans;
            if common.layers + private.layers == 0 {
                continue;
            }
            self.channel.write(listener.user, vector, truth);
            let (mut noise, mut levels) = (V::zero(), [V::zero(); MAX_USER_ANTENNAS]);
            for lane in 0..V::COUNT {
                let prb = (vector * V::COUNT + lane).min(settings.prbs - 1);
                noise.set_lane(lane, listener.noise[prb / settings.prbs_per_subband]);
            }
            for (antenna, heard) in heard.chunks_exact_mut(ports).enumerate() {
                multiply(weights, &truth[antenna * settings.antennas..][..settings.antennas], heard);
                levels[antenna] = noise;
                for stream in heard {
                    levels[antenna] = levels[antenna].add_product(stream.norm_sqr(), V::splat(settings.distortion));
                }
            }
            let [before, after] = &mut listener.private_sinrs;
            let tries = [
                (common, 1.0, &mut listener.common_sinrs),
                (private, 1.0, before),
                (private, settings.sic_residual, after),
            ];
            for (wanted, left, sinrs) in tries.into_iter().take(if listener.common.is_some() { 3 } else { 2 }) {
                for layer in 0..wanted.layers {
                    let sinr =
                        mmse_sinr(heard, &levels[..receive], wanted.first + V::splat(layer as f32), common, left);
                    for lane in 0..V::COUNT {
                        if wanted.first.lane(lane) != NOT_SENT {
                            sinrs.add(sinr.lane(lane));
                        }
                    }
                }
            }
        }
    }
}

/// A block's ports.
#[derive(Clone, Copy)]
struct Span<V> {
    first: V,
    layers: usize,
}

/// gᴴC⁻¹g for the column g of `heard` at port `wanted`. C is the covariance of the noise, whose diagonal is `levels`,
/// and of all the other ports. Those of `common` count with the share `left`.
#[inline(always)]
fn mmse_sinr<V: Lanes>(heard: &[Cx<V>], levels: &[V], wanted: V, common: Span<V>, left: f32) -> V {
    let (receive, ports) = (levels.len(), heard.len() / levels.len());
    let mut signal = [Cx::<V>::zero(); MAX_USER_ANTENNAS];
    let mut covariance = [signal; MAX_USER_ANTENNAS];
    for port in 0..ports {
        let here = V::splat(port as f32);
        let is_common = !here.lt(common.first) & here.lt(common.first + V::splat(common.layers as f32));
        let share = V::select(is_common, V::splat(left), V::one()).only(!here.same_bits(wanted));
        for i in 0..receive {
            signal[i] = Cx::select(here.same_bits(wanted), heard[i * ports + port], signal[i]);
            let scaled = heard[i * ports + port].scale(share);
            for (j, entry) in covariance[i][..=i].iter_mut().enumerate() {
                *entry = entry.add_conj_product(heard[j * ports + port], scaled);
            }
        }
    }
    // C = LDLᴴ, by elimination. No pivot is below its noise, whatever the rounding.
    let mut sinr = V::zero();
    for k in 0..receive {
        let inverse = V::one() / (covariance[k][k].re.max(V::zero()) + levels[k]);
        sinr = sinr.add_product(signal[k].norm_sqr(), inverse);
        for i in k + 1..receive {
            let factor = covariance[i][k].scale(-inverse);
            signal[i] = signal[i].add_product(factor, signal[k]);
            #[allow(clippy::needless_range_loop)] // j indexes both a row and a column.
            for j in k + 1..=i {
                covariance[i][j] = covariance[i][j].add_conj_product(covariance[j][k], factor);
            }
        }
    }
    sinr
}
