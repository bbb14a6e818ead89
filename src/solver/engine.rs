//! Matched filters behind the solver's interface, until the optimising kernel replaces them.

use crate::{Complex32, Conditions, Outcome, Shape, Status, UserRates, evaluate};

pub(super) fn solve(
    shape: Shape,
    channel: &[Complex32],
    conditions: &Conditions<'_>,
    precoder: &mut [Complex32],
    rates: &mut [UserRates],
) -> Outcome {
    let (l, k) = (shape.antennas(), shape.users());
    let gain = |i: usize| if conditions.is_active(i / l) { channel[i] } else { Complex32::ZERO };
    let energy: f32 = (0..l * k).map(|i| gain(i).norm_sqr()).sum();
    if !energy.is_finite() {
        rates.fill(UserRates::ZERO);
        return Outcome::UNSOLVED;
    }
    let scale = if energy > 0.0 { libm::sqrtf(conditions.power()) / libm::sqrtf(energy) } else { 0.0 };
    precoder.fill(Complex32::ZERO);
    for i in 0..l * k {
        precoder[i % l * (k + 1) + 1 + i / l] = gain(i).conj() * scale;
    }
    let weighted_sum_rate = evaluate(shape, channel, conditions, precoder, rates).unwrap_or(0.0) as f32;
    Outcome { weighted_sum_rate, iterations: 1, status: Status::IterationLimit }
}
