//! Stands in for a channel estimator, with channels whose best sum rates are known.

use core::f32::consts::{FRAC_PI_2, PI};

use rsma::{Channel, Complex32};

pub const ANTENNAS: usize = 4;
pub const USERS: usize = 4;
pub const POWER: f32 = 100.0;

/// One pass through all five scenes.
pub const PASS_SLOTS: u32 = 5 * SLOTS_PER_SCENE;

const SLOTS_PER_SCENE: u32 = 8;
const LOST_SLOT: u32 = 11;
const CORRUPT_SLOT: u32 = 21;
/// Two users whose phases step by 0 and by nπ/9 from one antenna to the next, for n from 1 to 4. The
/// sum rates are from a public reproduction of Mao, Clerckx and Li (2018).
const TWO_USER_OPTIMA: [f32; 4] = [11.6864, 13.5309, 14.7095, 15.2511];

pub struct Estimate {
    pub number: u32,
    pub channel: Channel<ANTENNAS, USERS>,
    pub active: [bool; USERS],
    pub optimum: f32,
}

/// In each pass one slot has no estimate, and another's is corrupt.
pub fn estimate(number: u32) -> Option<Estimate> {
    let in_pass = number % PASS_SLOTS;
    let scene = (in_pass / SLOTS_PER_SCENE) as usize;
    let (step, active, optimum) = match TWO_USER_OPTIMA.get(scene) {
        Some(&optimum) => ((scene + 1) as f32 * PI / 9.0, [true, true, false, false], optimum),
        // Four orthogonal users, each with a gain of 4 and a quarter of the power.
        None => (FRAC_PI_2, [true; USERS], 4.0 * libm::log2f(1.0 + POWER)),
    };
    // Turning every user's direction alike changes the precoder, but not the best rate.
    let drift = 0.05 * in_pass as f32;
    let mut channel = Channel::from_fn(|user, antenna| Complex32::cis((step * user as f32 + drift) * antenna as f32));
    if in_pass == CORRUPT_SLOT {
        channel.rows_mut()[0][0].re = f32::NAN;
    }
    (in_pass != LOST_SLOT).then_some(Estimate { number, channel, active, optimum })
}
