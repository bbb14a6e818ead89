//! The mean rate of each stream at each of its decoders, and the gradient of any weighted sum of those rates.
//!
//! With p_j = |hᴴw_j|², a link has interference I = ‖W‖² + Σ_j a_j·p_j, total T = I + p_own, and rate E[ln(T/I)].
//! The noise is ‖W‖² and not 1, so W counts as scaled to full power, which is always best.

use std::ops::Range;
use std::vec::Vec;

use pulp::{Arch, Simd, WithSimd};

use super::ensemble::{Ensemble, LANES};
use super::lanes::{lanes, pairs, pairs_mut};
use super::stream::{Stream, members};
use crate::reference::linalg::{Complex, real_dot};

/// A product of factors 1 + SINR is turned into a logarithm once it passes this, long before it can overflow.
const LARGE_PRODUCT: f64 = 1e100;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Impairments {
    pub distortion: f64,
    pub sic_residual: f64,
}

/// Links are numbered by stream, and within a stream by decoder.
pub(super) struct Links {
    streams: usize,
    /// The links in the order of their users.
    heard: Vec<Link>,
    /// Each user that decodes a stream, and its part of `heard`.
    listeners: Vec<(usize, Range<usize>)>,
    /// a_j, as `[heard, streams]`.
    leaks: Vec<f64>,
}

struct Link {
    index: usize,
    stream: usize,
}

/// What measuring leaves for the gradient, and what the gradient leaves for the step.
#[derive(Default)]
pub(super) struct Signals {
    /// In nats, for each link.
    pub rates: Vec<f64>,
    /// The weight of each user's covariance in each stream's matrix, as `[K, streams]`.
    pub theta: Vec<f64>,
    /// The multiplier of the power budget.
    pub mu: f64,
    /// hᴴw, as `[listeners, blocks, streams, real and imaginary, lanes]`.
    amplitudes: Vec<f64>,
    /// 1/T and 1/I − 1/T, as `[listeners, blocks, the listener's links, 2, lanes]`.
    slopes: Vec<f64>,
    scratch: Vec<f64>,
}

/// One pass over many samples, compiled for each instruction set. Nothing is fused, so all give the same result.
struct Measure<'a>(&'a Links, &'a Ensemble, &'a [Complex], &'a mut Signals);
struct Differentiate<'a>(&'a Links, &'a Ensemble, &'a [f64], &'a mut Signals, &'a mut [Complex]);

impl WithSimd for Measure<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0.measure_in::<LANES>(self.1, self.2, self.3);
    }
}

impl WithSimd for Differentiate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0.differentiate_in::<LANES>(self.1, self.2, self.3, self.4);
    }
}

impl Links {
    pub fn new(streams: &[Stream], Impairments { distortion, sic_residual }: Impairments) -> Self {
        let count = streams.iter().map(|stream| stream.decoders.count_ones() as usize).sum();
        let (heard, leaks) = (Vec::with_capacity(count), Vec::with_capacity(count * streams.len()));
        let mut links = Self { streams: streams.len(), heard, listeners: Vec::new(), leaks };
        for user in members(streams.iter().fold(0, |users, stream| users | stream.decoders)) {
            let (first, mut earlier) = (links.heard.len(), 0);
            for (own, stream) in streams.iter().enumerate() {
                if stream.is_decoded_by(user) {
                    let index = earlier + (stream.decoders & ((1 << user) - 1)).count_ones() as usize;
                    links.heard.push(Link { index, stream: own });
                    links.leaks.extend(streams.iter().enumerate().map(|(j, other)| match j {
                        _ if j == own => distortion,
                        _ if j < own && other.is_decoded_by(user) => distortion + sic_residual,
                        _ => distortion + 1.0,
                    }));
                }
                earlier += stream.decoders.count_ones() as usize;
            }
            links.listeners.push((user, first..links.heard.len()));
        }
        links
    }

    /// Sets the rates for `beams`, which are `[streams, L]`.
    pub fn measure(&self, ensemble: &Ensemble, beams: &[Complex], signals: &mut Signals) {
        match ensemble.lanes() {
            1 => self.measure_in::<1>(ensemble, beams, signals),
            _ => Arch::new().dispatch(Measure(self, ensemble, beams, signals)),
        }
    }

    /// Sets `gradient` to ∂/∂W* of Σ prices·rates at the beams last measured, and sets θ and μ.
    pub fn differentiate(
        &self,
        ensemble: &Ensemble,
        beams: &[Complex],
        prices: &[f64],
        signals: &mut Signals,
        gradient: &mut [Complex],
    ) {
        match ensemble.lanes() {
            1 => self.differentiate_in::<1>(ensemble, prices, signals, gradient),
            _ => Arch::new().dispatch(Differentiate(self, ensemble, prices, signals, gradient)),
        }
        gradient.iter_mut().zip(beams).for_each(|(gradient, w)| *gradient -= w * signals.mu);
    }

    #[inline(always)]
    fn measure_in<const N: usize>(&self, ensemble: &Ensemble, beams: &[Complex], signals: &mut Signals) {
        let (size, streams, blocks) = (ensemble.antennas, self.streams, ensemble.blocks());
        let noise = real_dot(beams, beams).max(f64::MIN_POSITIVE);
        signals.rates.clear();
        signals.rates.resize(self.heard.len(), 0.0);
        signals.amplitudes.resize(self.listeners.len() * blocks * streams * 2 * N, 0.0);
        signals.slopes.resize(self.heard.len() * blocks * 2 * N, 0.0);
        signals.scratch.clear();
        signals.scratch.resize((streams + self.heard.len()) * N, 0.0);
        // An excess is Π(1 + SINR) − 1 over the blocks, which spares a logarithm for each sample.
        let (powers, excesses) = signals.scratch.as_chunks_mut::<N>().0.split_at_mut(streams);
        let (amplitudes, slopes) = (pairs_mut::<N>(&mut signals.amplitudes), pairs_mut::<N>(&mut signals.slopes));
        let logarithm = |excess: &[f64; N]| excess.iter().map(|x| x.ln_1p()).sum::<f64>();

        for (listener, (user, links)) in self.listeners.iter().enumerate() {
            let channels = pairs::<N>(ensemble.of_user(*user));
            for block in 0..blocks {
                let channel = &channels[block * size..][..size];
                let amplitudes = &mut amplitudes[(listener * blocks + block) * streams..][..streams];
                for (j, (amplitude, power)) in amplitudes.iter_mut().zip(&mut *powers).enumerate() {
                    let (mut re, mut im) = ([0.0; N], [0.0; N]);
                    for ([h_re, h_im], w) in channel.iter().zip(&beams[j * size..][..size]) {
                        re = lanes!(i => re[i] + (h_re[i] * w.re - h_im[i] * w.im));
                        im = lanes!(i => im[i] + (h_re[i] * w.im + h_im[i] * w.re));
                    }
                    (*amplitude, *power) = ([re, im], lanes!(i => re[i] * re[i] + im[i] * im[i]));
                }
                let slopes = &mut slopes[links.start * blocks + block * links.len()..];
                for (n, slopes) in links.clone().zip(slopes) {
                    let (link, mut rest) = (&self.heard[n], [noise; N]);
                    for (leak, power) in self.leaks[n * streams..][..streams].iter().zip(&*powers) {
                        rest = lanes!(i => rest[i] + leak * power[i]);
                    }
                    let (own, excess) = (powers[link.stream], &mut excesses[link.index]);
                    let (sinr, per_total) = (lanes!(i => own[i] / rest[i]), lanes!(i => 1.0 / (own[i] + rest[i])));
                    *slopes = [per_total, lanes!(i => sinr[i] * per_total[i])];
                    *excess = lanes!(i => excess[i] + sinr[i] + excess[i] * sinr[i]);
                    if excess.iter().fold(false, |is_large, &x| is_large | (x > LARGE_PRODUCT)) {
                        signals.rates[link.index] += logarithm(&std::mem::replace(excess, [0.0; N]));
                    }
                }
            }
        }
        for (rate, excess) in signals.rates.iter_mut().zip(&*excesses) {
            *rate = (*rate + logarithm(excess)) / ensemble.samples as f64;
        }
    }

    #[inline(always)]
    fn differentiate_in<const N: usize>(
        &self,
        ensemble: &Ensemble,
        prices: &[f64],
        signals: &mut Signals,
        gradient: &mut [Complex],
    ) {
        let (size, streams, blocks) = (ensemble.antennas, self.streams, ensemble.blocks());
        let per_sample = 1.0 / ensemble.samples as f64;
        signals.theta.clear();
        signals.theta.resize(ensemble.users * streams, 0.0);
        signals.scratch.clear();
        signals.scratch.resize(streams * (size + 1) * 2 * N, 0.0);
        // For each stream, the slope of the sum in its received power, and the sum of the slope's terms' sizes.
        let (factors, sums) = pairs_mut::<N>(&mut signals.scratch).split_at_mut(streams);
        let (amplitudes, slopes) = (pairs::<N>(&signals.amplitudes), pairs::<N>(&signals.slopes));
        let mut mu = [0.0; N];

        for (listener, (user, links)) in self.listeners.iter().enumerate() {
            let channels = pairs::<N>(ensemble.of_user(*user));
            for block in 0..blocks {
                // A spare lane has no signal, so its 1/T is far above the others' and must stay out of θ.
                let used = lanes!(i => f64::from(block * N + i < ensemble.samples));
                let slopes = &slopes[links.start * blocks + block * links.len()..];
                for (n, [per_total, harm]) in links.clone().zip(slopes) {
                    let link = &self.heard[n];
                    let price = prices[link.index] * per_sample;
                    let (gain, harm) = (lanes!(i => price * per_total[i] * used[i]), lanes!(i => price * harm[i]));
                    mu = lanes!(i => mu[i] + harm[i]);
                    for (leak, [slope, theta]) in self.leaks[n * streams..][..streams].iter().zip(&mut *factors) {
                        *slope = lanes!(i => slope[i] - leak * harm[i]);
                        *theta = lanes!(i => theta[i] + leak * harm[i]);
                    }
                    for factor in &mut factors[link.stream] {
                        *factor = lanes!(i => factor[i] + gain[i]);
                    }
                }
                let channel = &channels[block * size..][..size];
                let amplitudes = &amplitudes[(listener * blocks + block) * streams..][..streams];
                for (j, ([slope, _], [re, im])) in factors.iter_mut().zip(amplitudes).enumerate() {
                    let (re, im) = (lanes!(i => slope[i] * re[i]), lanes!(i => slope[i] * im[i]));
                    *slope = [0.0; N];
                    for ([h_re, h_im], [sum_re, sum_im]) in channel.iter().zip(&mut sums[j * size..][..size]) {
                        *sum_re = lanes!(i => sum_re[i] + (h_re[i] * re[i] + h_im[i] * im[i]));
                        *sum_im = lanes!(i => sum_im[i] + (h_re[i] * im[i] - h_im[i] * re[i]));
                    }
                }
            }
            for (theta, [_, sum]) in signals.theta[user * streams..].iter_mut().zip(&mut *factors) {
                *theta = std::mem::replace(sum, [0.0; N]).iter().sum();
            }
        }
        signals.mu = mu.iter().sum();
        for (gradient, [re, im]) in gradient.iter_mut().zip(&*sums) {
            *gradient = Complex::new(re.iter().sum(), im.iter().sum());
        }
    }
}
