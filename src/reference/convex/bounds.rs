//! The concave lower bounds on a rate, which are all that FP, WMMSE and SCA differ in.

use super::Subproblem;
use super::program::Affine;
use crate::reference::fractional::Auxiliary;
use crate::reference::linalg::Complex;
use crate::reference::reception::Stream;

#[derive(Clone, Copy, Debug)]
pub(in crate::reference) enum Bound {
    Fp,
    Wmmse,
    Sca,
}

impl Bound {
    /// Keeps the variable `rate` under the bound for `stream` at user k, made tight at `now`.
    /// Returns the constraint's first row.
    pub(super) fn constrain(
        self,
        subproblem: &mut Subproblem<'_>,
        k: usize,
        stream: usize,
        now: Stream,
        rate: usize,
    ) -> usize {
        let rate = Affine::variable(rate);
        // rate ≤ ceiling − |target − gain·h^H·w|² − |gain|²·disturbance
        let mut quadratic = |ceiling: f64, target: f64, gain: Complex, rate: Affine| {
            let (mut vector, rest) = subproblem.disturbance(k, stream, gain.norm());
            let [re, im] = subproblem.received(k, stream, gain);
            vector.extend([re - Affine::constant(target), im]);
            subproblem.program.square_at_most(vector, Affine::constant(ceiling) - rest - rate)
        };
        match self {
            // g with its square completed, which spares the solver the cancellation of terms as large as α.
            Self::Fp => {
                let auxiliary = Auxiliary::tight_at(now);
                quadratic(auxiliary.rate + 1.0, auxiliary.root, auxiliary.beta.conj(), rate)
            }
            // 1 + ln u − u·ε, where ε is the mean square error after the equaliser.
            Self::Wmmse => {
                let equaliser = now.amplitude.conj() / now.total_power();
                let weight = now.total_power() / now.disturbance;
                quadratic(1.0 + weight.ln(), weight.sqrt(), equaliser * weight.sqrt(), rate)
            }
            // ln(1 + r), with r the tangent to |h^H·w|²/b and b above the disturbance. Both b and
            // 1 + r are divided by their current values, so that they stay near 1.
            Self::Sca => {
                let b = Affine::variable(subproblem.program.variable(0.0));
                let (vector, rest) = subproblem.disturbance(k, stream, now.disturbance.sqrt().recip());
                subproblem.program.square_at_most(vector, b.clone() - rest);
                let [slope, _] = subproblem.received(k, stream, now.amplitude.conj() * (2.0 / now.disturbance));
                let argument = (Affine::constant(1.0) + slope - b * now.sinr()) * (1.0 + now.sinr()).recip();
                subproblem.program.at_most_log(rate - Affine::constant(now.rate()), argument)
            }
        }
    }

    /// The constraint's multiplier, from the dual solution at its first row onwards.
    pub(super) fn dual(self, z: &[f64]) -> f64 {
        match self {
            Self::Fp | Self::Wmmse => z[0] + z[1],
            Self::Sca => -z[0],
        }
    }
}
