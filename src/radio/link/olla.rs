//! Outer-loop link adaptation (OLLA) as a Bayesian filter on one user's ACKs.
//!
//! A block whose forecast SINR lies x dB over its MCS's threshold is acknowledged with probability
//! (1 − ε)·Φ((x + offset)/σ). The filter keeps the posterior of the offset, the spread σ and the share ε of ACKs that
//! arrive as NACKs, on a grid. An ACK is judged by its own block's margin, so one that is late, or that was certain at
//! either end of the MCS table, winds nothing up.

/// The offsets are −32 dB to 31.5 dB in these steps.
const STEP_DB: f32 = 0.5;
const OFFSETS: usize = 128;
/// σ in dB, from a still user with no interference to a fast one among other cells' beams.
const SPREADS_DB: [f32; 3] = [0.6, 1.3, 2.6];
/// ε, and its prior probability.
const FALSE_NACKS: [(f32, f32); 2] = [(0.002, 0.97), (0.12, 0.03)];
const MODELS: usize = SPREADS_DB.len() * FALSE_NACKS.len();
/// The chance of a step to either neighbouring offset between two ACKs: a random walk of 1 dB in 100 ACKs.
const DRIFT: f32 = 0.02;
/// The chance that everything has changed between two ACKs, as when a burst of interference starts or ends.
const CHANGE: f32 = 1e-3;
/// The share of such changes after which the offset is drawn from its prior again. The others add such a draw to it.
const RETURN: f32 = 0.1;
/// The half width of the offset's prior, in dB. It is Cauchy's, whose tails admit a level that is 20 dB off.
const PRIOR_DB: f32 = 2.5;

/// Φ(z), as the logistic curve that is within 0.01 of it. Its heavier tails forgive an outlier.
const fn normal_cdf(z: f32) -> f32 {
    // e^x = (1 + x/1024)^1024, since `exp` is not const.
    let (mut power, mut squarings) = (1.0 - 1.702 * z.clamp(-12.0, 12.0) / 1024.0, 0);
    while squarings < 10 {
        power *= power;
        squarings += 1;
    }
    1.0 / (1.0 + power)
}

/// Φ((x + offset)/σ) for each σ, with x + offset from −64 dB in steps of the grid.
static CURVES: [[f32; 2 * OFFSETS + 2]; SPREADS_DB.len()] = {
    let (mut curves, mut index) = ([[0.0; 2 * OFFSETS + 2]; SPREADS_DB.len()], 0);
    while index < curves.len() * curves[0].len() {
        let (spread, point) = (index % curves.len(), index / curves.len());
        curves[spread][point] = normal_cdf((point as f32 - OFFSETS as f32) * STEP_DB / SPREADS_DB[spread]);
        index += 1;
    }
    curves
};

/// That distribution, from −64 dB in steps of the grid.
static CAUCHY: [f32; 2 * OFFSETS] = {
    let (mut chances, mut index) = ([0.0; 2 * OFFSETS], 0);
    while index < chances.len() {
        let ratio = (index as f32 - OFFSETS as f32) * STEP_DB / PRIOR_DB;
        chances[index] = STEP_DB / (core::f32::consts::PI * PRIOR_DB * (1.0 + ratio * ratio));
        index += 1;
    }
    chances
};

/// Its chance of each offset, about a centre.
fn cauchy(centre_db: f32) -> [f32; OFFSETS] {
    let first = ((OFFSETS / 2) as f32 + 0.5 - centre_db / STEP_DB).clamp(0.0, OFFSETS as f32) as usize;
    core::array::from_fn(|index| CAUCHY[first + index])
}

const fn offset_at(index: f32) -> f32 {
    (index - (OFFSETS / 2) as f32) * STEP_DB
}

const fn model_prior(model: usize) -> f32 {
    FALSE_NACKS[model / SPREADS_DB.len()].1 / SPREADS_DB.len() as f32
}

/// What one user's ACKs say about its SINR forecasts.
#[derive(Clone, Debug)]
pub(crate) struct Olla {
    /// For each pair of ε and σ. It sums to 1.
    posterior: [[f32; OFFSETS]; MODELS],
    offset_db: f32,
    spread_db: f32,
}

impl Olla {
    /// Before any ACK.
    pub(crate) fn new() -> Self {
        let posterior = core::array::from_fn(|model| cauchy(0.0).map(|chance| chance * model_prior(model)));
        let mut olla = Self { posterior, offset_db: 0.0, spread_db: 0.0 };
        olla.summarise();
        olla
    }

    /// What to add to a forecast, so that the true SINR is as often above it as below.
    pub(crate) fn offset_db(&self) -> f32 {
        self.offset_db
    }

    /// The standard deviation of the true SINR about that.
    pub(crate) fn spread_db(&self) -> f32 {
        self.spread_db
    }

    /// The chance that a block is decoded. `margin_db` is its forecast, without the offset, less its MCS's threshold.
    pub(crate) fn success(&self, margin_db: f32) -> f32 {
        normal_cdf((margin_db + self.offset_db) / self.spread_db)
    }

    /// Learns from the ACK or NACK of a first attempt that was sent with that margin.
    pub(crate) fn update(&mut self, margin_db: f32, success: bool) {
        if margin_db.is_nan() {
            return;
        }
        let position = (margin_db / STEP_DB + (OFFSETS / 2) as f32).clamp(0.0, OFFSETS as f32);
        let (first, fraction) = (position as usize, position - (position as usize) as f32);
        let (near, prior) = (cauchy(self.offset_db), cauchy(0.0));
        let changed: [f32; OFFSETS] = core::array::from_fn(|index| near[index] + RETURN * (prior[index] - near[index]));
        for (model, chances) in self.posterior.iter_mut().enumerate() {
            let curve = &CURVES[model % SPREADS_DB.len()][first..][..=OFFSETS];
            let heard = 1.0 - FALSE_NACKS[model / SPREADS_DB.len()].0;
            let (base, slope) = if success { (0.0, heard) } else { (1.0, -heard) };
            let mut before = [0.0; OFFSETS + 2];
            before[1..=OFFSETS].copy_from_slice(chances);
            let change = CHANGE * model_prior(model);
            for (index, chance) in chances.iter_mut().enumerate() {
                let walked = before[index + 1] * (1.0 - 2.0 * DRIFT) + (before[index] + before[index + 2]) * DRIFT;
                let decoded = curve[index] + fraction * (curve[index + 1] - curve[index]);
                *chance = (walked + change * changed[index]) * (base + slope * decoded);
            }
        }
        self.summarise();
    }

    /// Normalises the posterior, and takes the offset's median and the spread's mean.
    fn summarise(&mut self) {
        let (mut marginal, mut total, mut spread) = ([0.0; OFFSETS], 0.0, 0.0);
        for (model, chances) in self.posterior.iter().enumerate() {
            marginal.iter_mut().zip(chances).for_each(|(sum, chance)| *sum += chance);
            // Eight sums that do not wait for each other.
            let sums = chances
                .as_chunks::<8>()
                .0
                .iter()
                .fold([0.0; 8], |sums: [f32; 8], chances| core::array::from_fn(|lane| sums[lane] + chances[lane]));
            let mass: f32 = sums.iter().sum();
            total += mass;
            spread += mass * SPREADS_DB[model % SPREADS_DB.len()];
        }
        let scale = 1.0 / total;
        self.posterior.as_flattened_mut().iter_mut().for_each(|chance| *chance *= scale);
        self.spread_db = spread * scale;
        let mut left = 0.5 * total;
        for (index, &chance) in marginal.iter().enumerate() {
            if chance >= left {
                self.offset_db = offset_at(index as f32 - 0.5 + left / chance);
                break;
            }
            left -= chance;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    /// Aims each block at a loss of 15% in a link with a spread of 1.3 dB, and returns the offsets that it believed.
    fn follow(truth_db: impl Fn(usize) -> f32, delay: usize, false_nacks: f32) -> std::vec::Vec<f32> {
        let (mut olla, mut waiting, mut seed) = (Olla::new(), VecDeque::new(), 1_u32);
        let mut uniform = move || {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed >> 8) as f32 / (1 << 24) as f32
        };
        let block = |slot| {
            // The MCS table's steps of 1 to 2 dB scatter the margins.
            let margin = olla.spread_db() - olla.offset_db() + 1.5 * (uniform() - 0.5);
            let decoded = uniform() < 0.5 * libm::erfcf(-(margin + truth_db(slot)) / 1.3 / core::f32::consts::SQRT_2);
            waiting.push_back((margin, decoded && uniform() >= false_nacks));
            if waiting.len() > delay {
                let (margin, success) = waiting.pop_front().unwrap();
                olla.update(margin, success);
            }
            olla.offset_db()
        };
        (0..2000).map(block).collect()
    }

    fn mean_error(offsets: &[f32], truth: f32) -> f32 {
        offsets.iter().map(|offset| (offset - truth).abs()).sum::<f32>() / offsets.len() as f32
    }

    #[test]
    fn it_finds_the_offset_however_late_or_unreliable_the_acks() {
        for (truth, delay, false_nacks) in
            [(0.0, 4, 0.0), (-20.0, 4, 0.0), (20.0, 4, 0.0), (3.0, 60, 0.0), (3.0, 4, 0.15)]
        {
            let error = mean_error(&follow(|_| truth, delay, false_nacks)[500..], truth);
            assert!(error < 1.2, "{error} dB off with {truth} dB, {delay} slots and {false_nacks}");
        }
    }

    #[test]
    fn it_follows_a_burst_and_recovers_in_about_its_length() {
        let offsets = follow(|slot| if (500..600).contains(&slot) { -20.0 } else { 0.0 }, 4, 0.0);
        assert!(mean_error(&offsets[570..600], -20.0) < 4.0, "{:?}", &offsets[500..600]);
        assert!(mean_error(&offsets[700..800], 0.0) < 1.5, "{:?}", &offsets[600..800]);
    }
}
