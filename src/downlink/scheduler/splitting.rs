//! Whether a common stream is sent, and who decodes it: one decision for the whole band.
//!
//! The solver tries the other choice from time to time without sending it, with the margins that the ACKs call for,
//! and its forecasts say what a common stream adds.

use super::user_link::{SETTLING_SOUNDINGS, UserLink};
use crate::MAX_USERS;
use crate::downlink::Forecast;

/// The weakest decoder sets the common rate, so a user under this share of the second strongest SNR is left out.
const MIN_RELATIVE_SNR: f32 = 0.1;
/// What a common stream must promise to be turned on, and to stay on. One that only breaks even is not worth its risk.
const GAIN_TO_START: f32 = 1.04;
const GAIN_TO_STAY: f32 = 1.005;
/// The trials of the whole band that the decision rests on, and the slots that the SNRs are averaged over.
const TRIAL_MEMORY: f32 = 5.0;
const SNR_MEMORY: f32 = 20.0;
/// The answers that the common stream's losses are averaged over, and the slots that they are remembered for.
const LOSS_MEMORY: f32 = 300.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Splitting {
    /// Each user's recent SNR, summed over the subbands that it is active on.
    snrs: [f32; MAX_USERS],
    /// Recent sums of the objective without a common stream and with one, over the subbands where both were tried.
    objectives: [f32; 2],
    /// The recent share of common blocks that their decoders lost. Most take a private block with them.
    loss: f32,
    pub decoders: u32,
    pub is_on: bool,
}

impl Splitting {
    pub fn update(&mut self, forecasts: &[Forecast], links: &[UserLink]) {
        let users = links.len();
        let (mut snrs, mut tried) = ([0.0; MAX_USERS], 0.0);
        for row in forecasts.chunks_exact(users) {
            for ((sum, forecast), _) in
                snrs.iter_mut().zip(row).zip(links).filter(|(_, link)| link.reach.is_reachable())
            {
                *sum += forecast.origin.map_or(0.0, |origin| origin.snr);
            }
            if let Some(objectives) = row.first().and_then(|forecast| forecast.objectives) {
                self.objectives = [0, 1].map(|mode| self.objectives[mode] + objectives[mode]);
                tried += users as f32 / forecasts.len() as f32;
            }
        }
        for (mean, snr) in self.snrs.iter_mut().zip(snrs) {
            *mean = if snr > 0.0 && *mean > 0.0 { *mean + (snr - *mean) / SNR_MEMORY } else { snr };
        }

        let mut sorted = self.snrs;
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let decodes =
            |user: usize| u32::from(sorted[1] > 0.0 && self.snrs[user] >= MIN_RELATIVE_SNR * sorted[1]) << user;
        self.decoders = (0..users).map(decodes).sum();

        if !self.is_on {
            self.feedback(true);
        }
        // A prediction from few soundings is about to change, so its trials must not turn the stream on.
        let is_new = |(user, forecast): (usize, &Forecast)| {
            self.decoders >> user & 1 == 1 && (1..=SETTLING_SOUNDINGS).contains(&forecast.soundings)
        };
        if !self.is_on && forecasts.iter().take(users).enumerate().any(is_new) {
            self.objectives = [0.0; 2];
        } else if tried > 0.0 || self.is_on {
            // A stream that is on is judged in every slot, so lost blocks stop it even if deadlines leave no trials.
            let [without, with] = self.objectives;
            self.is_on = with * (1.0 - self.loss) > without * if self.is_on { GAIN_TO_STAY } else { GAIN_TO_START };
            self.objectives = self.objectives.map(|sum| sum * (1.0 - tried / TRIAL_MEMORY));
        }
    }

    /// Takes a decoder's answer to a common block.
    pub fn feedback(&mut self, success: bool) {
        // The floor keeps it from becoming subnormal, which is slow.
        self.loss = (self.loss + (f32::from(u8::from(!success)) - self.loss) / LOSS_MEMORY).max(1e-9);
    }

    pub fn forget(&mut self, user: usize) {
        (self.snrs[user], self.decoders) = (0.0, self.decoders & !(1 << user));
    }
}
