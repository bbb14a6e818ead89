//! The goal as a smooth function of the links' rates, by the method of multipliers.
//!
//! A minimum of rates r becomes the power mean (Σ λ_k·r_k⁻ᵖ)^(−1/p), with one set of multipliers λ for each shared
//! stream and one for max-min. Updating λ_k in proportion to λ_k·r_k^(−p−1) is the paper's HFPI step with an exponent,
//! and at its fixed point the mean is the minimum. Minimum rates enter through an augmented Lagrangian.
//!
//! Where the goal does not say who gets a stream's rate, user k's share is y_k²/‖y‖², and y is optimised with the beams.

use std::ops::Range;
use std::vec::Vec;

use super::goal::{Goal, Rank, dot};
use super::stream::{Stream, members};

/// The exponent p doubles with each update. A low one is easy to climb, and a high one moves λ fast.
const FIRST_SHARPNESS: i32 = 8;
const LAST_SHARPNESS: i32 = 64;
/// A multiplier of zero could never grow again. This one moves the mean by 1e-5/p, which is within the tolerance.
const LEAST_MULTIPLIER: f64 = 1e-5;
/// The price of a user's rate rises by this many top weights if it misses all of its minimum. It doubles with each
/// update while a minimum is missed.
const FIRST_PENALTY: f64 = 8.0;
const LAST_PENALTY: f64 = 1e5;
/// The iterates near a minimum rate from either side, so they aim this share above it.
const MARGIN: f64 = 1e-4;
/// Keeps the ratios of rates finite where a rate is zero.
const LEAST_RATE: f64 = 1e-150;

pub(super) struct Merit {
    streams: Vec<Carried>,
    /// The users among whom each stream is divided, stream by stream.
    carriers: Vec<usize>,
    sharpness: i32,
    penalty: f64,
    link_multipliers: Vec<f64>,
    level_multipliers: Vec<f64>,
    floor_multipliers: Vec<f64>,
    /// The slope of each stream's smooth rate in its links' rates.
    link_slopes: Vec<f64>,
    level_slopes: Vec<f64>,
    levels: Vec<f64>,
    smooth_rates: Vec<f64>,
    true_rates: Vec<f64>,
    user_prices: Vec<f64>,
    /// The merit's slope in each link's rate.
    pub link_prices: Vec<f64>,
}

struct Carried {
    links: Range<usize>,
    carriers: Range<usize>,
    /// Its part of y, which is empty with one carrier.
    shares: Range<usize>,
    rate: f64,
    price: f64,
}

impl Carried {
    /// Each carrier with its share.
    fn division<'a>(&self, carriers: &'a [usize], y: &'a [f64]) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let y = &y[self.shares.clone()];
        let share = move |n: usize| y.get(n).map_or(1.0, |own| own * own / dot(y, y));
        carriers[self.carriers.clone()].iter().enumerate().map(move |(n, &user)| (user, share(n)))
    }
}

impl Merit {
    /// Every stream must carry a user whom the goal serves.
    pub fn new(streams: &[Stream], goal: &Goal) -> Self {
        let (mut carried, mut carriers, mut link_multipliers, mut shares) = (Vec::new(), Vec::new(), Vec::new(), 0);
        let (served, is_plain, users) = (goal.served(), goal.is_plain(), goal.weights.len());
        for stream in streams {
            let (first_link, first_carrier, first_share) = (link_multipliers.len(), carriers.len(), shares);
            let decoders = stream.decoders.count_ones();
            link_multipliers.resize(first_link + decoders as usize, 1.0 / f64::from(decoders));
            let candidates = members(stream.carries & served);
            if is_plain {
                carriers.extend(candidates.max_by(|&a, &b| goal.weights[a].total_cmp(&goal.weights[b])));
            } else {
                carriers.extend(candidates);
            }
            shares += Some(carriers.len() - first_carrier).filter(|&count| count > 1).unwrap_or(0);
            let (links, carriers) = (first_link..link_multipliers.len(), first_carrier..carriers.len());
            carried.push(Carried { links, carriers, shares: first_share..shares, rate: 0.0, price: 0.0 });
        }
        let weighted = goal.weights.iter().filter(|&&weight| goal.max_min && weight > 0.0).count();
        Self {
            streams: carried,
            carriers,
            sharpness: FIRST_SHARPNESS,
            penalty: FIRST_PENALTY,
            level_multipliers: vec![1.0 / weighted as f64; weighted],
            floor_multipliers: vec![0.0; users],
            link_slopes: link_multipliers.clone(),
            link_prices: link_multipliers.clone(),
            link_multipliers,
            level_slopes: vec![0.0; weighted],
            levels: Vec::new(),
            smooth_rates: vec![0.0; users],
            true_rates: vec![0.0; users],
            user_prices: vec![0.0; users],
        }
    }

    /// The length of y.
    pub fn shares(&self) -> usize {
        self.streams.last().map_or(0, |stream| stream.shares.end)
    }

    /// The smooth rates of the last evaluation.
    pub fn stream_rates(&self) -> impl Iterator<Item = f64> {
        self.streams.iter().map(|stream| stream.rate)
    }

    /// Returns the merit, and what the rates truly achieve. Sets the prices.
    pub fn evaluate(&mut self, goal: &Goal, link_rates: &[f64], y: &[f64]) -> (f64, Rank) {
        self.smooth_rates.fill(0.0);
        self.true_rates.fill(0.0);
        for stream in &mut self.streams {
            let links = || stream.links.clone();
            let (rates, slopes) = (&link_rates[links()], &mut self.link_slopes[links()]);
            let (smooth, least) = power_mean(rates, &self.link_multipliers[links()], self.sharpness, slopes);
            stream.rate = smooth;
            for (user, share) in stream.division(&self.carriers, y) {
                self.smooth_rates[user] += share * smooth;
                self.true_rates[user] += share * least;
            }
        }
        let value = self.objective(goal) - self.shortfall_cost(goal);
        for stream in &mut self.streams {
            stream.price = stream.division(&self.carriers, y).map(|(user, share)| share * self.user_prices[user]).sum();
            stream.links.clone().for_each(|link| self.link_prices[link] = stream.price * self.link_slopes[link]);
        }
        (value, goal.rank(&self.true_rates))
    }

    fn objective(&mut self, goal: &Goal) -> f64 {
        self.user_prices.copy_from_slice(&goal.weights);
        if !goal.max_min {
            return dot(&goal.weights, &self.smooth_rates);
        }
        let weighted = || (0..goal.weights.len()).filter(|&k| goal.weights[k] > 0.0);
        self.levels.clear();
        self.levels.extend(weighted().map(|k| self.smooth_rates[k] / goal.weights[k]));
        let (level, _) = power_mean(&self.levels, &self.level_multipliers, self.sharpness, &mut self.level_slopes);
        weighted().zip(&self.level_slopes).for_each(|(k, slope)| self.user_prices[k] = slope / goal.weights[k]);
        level
    }

    /// max(0, ν + ρ·(m − R)), with ρ = penalty/m.
    fn floor_price(&self, user: usize, floor: f64) -> f64 {
        (self.floor_multipliers[user] + self.penalty * (1.0 + MARGIN - self.smooth_rates[user] / floor)).max(0.0)
    }

    fn shortfall_cost(&mut self, goal: &Goal) -> f64 {
        let mut cost = 0.0;
        for (user, &floor) in goal.floors.iter().enumerate().filter(|(_, floor)| **floor > 0.0) {
            let price = self.floor_price(user, floor);
            cost += (price.powi(2) - self.floor_multipliers[user].powi(2)) * floor / (2.0 * self.penalty);
            self.user_prices[user] += price;
        }
        cost
    }

    /// Sets half the merit's gradient in y, and an estimate of half its curvature there.
    pub fn differentiate_shares(&self, y: &[f64], gradient: &mut [f64], curvature: &mut [f64]) {
        for stream in self.streams.iter().filter(|stream| !stream.shares.is_empty()) {
            let scale = stream.rate / dot(&y[stream.shares.clone()], &y[stream.shares.clone()]);
            let carriers = &self.carriers[stream.carriers.clone()];
            let top_price = carriers.iter().map(|&user| self.user_prices[user]).fold(0.0, f64::max);
            for (n, &user) in stream.shares.clone().zip(carriers) {
                gradient[n] = scale * y[n] * (self.user_prices[user] - stream.price);
                curvature[n] = (scale * top_price * f64::from(self.sharpness).sqrt()).max(LEAST_RATE);
            }
        }
    }

    /// Moves the multipliers to the slopes of the last evaluation.
    pub fn update(&mut self, goal: &Goal) {
        for links in self.streams.iter().map(|stream| &stream.links) {
            normalise(&mut self.link_multipliers[links.clone()], &self.link_slopes[links.clone()]);
        }
        normalise(&mut self.level_multipliers, &self.level_slopes);
        for (user, &floor) in goal.floors.iter().enumerate().filter(|(_, floor)| **floor > 0.0) {
            self.floor_multipliers[user] = self.floor_price(user, floor);
        }
        self.sharpness = LAST_SHARPNESS.min(2 * self.sharpness);
        if goal.rank(&self.smooth_rates).fraction < 1.0 {
            self.penalty = LAST_PENALTY.min(2.0 * self.penalty);
        }
    }
}

/// Returns (Σ λ_k·r_k⁻ᵖ)^(−1/p) and min r_k, and sets the former's slopes. p is a power of two.
fn power_mean(rates: &[f64], multipliers: &[f64], p: i32, slopes: &mut [f64]) -> (f64, f64) {
    let least = rates.iter().copied().fold(f64::INFINITY, f64::min);
    if let [slope] = slopes {
        *slope = 1.0;
        return (least, least);
    }
    let (unit, mut sum) = (least.max(LEAST_RATE), 0.0);
    for ((slope, rate), multiplier) in slopes.iter_mut().zip(rates).zip(multipliers) {
        let ratio = unit / rate.max(LEAST_RATE);
        let term = multiplier * (0..p.ilog2()).fold(ratio, |x, _| x * x);
        (*slope, sum) = (term * ratio, sum + term);
    }
    let root = (0..p.ilog2()).fold(sum, |x, _| x.sqrt());
    slopes.iter_mut().for_each(|slope| *slope /= sum * root);
    (least / root, least)
}

fn normalise(multipliers: &mut [f64], slopes: &[f64]) {
    let least = LEAST_MULTIPLIER * slopes.iter().sum::<f64>();
    let sum: f64 = slopes.iter().map(|slope| slope.max(least)).sum();
    multipliers.iter_mut().zip(slopes).for_each(|(multiplier, slope)| *multiplier = slope.max(least) / sum);
}
