//! Receive directions and precoders together, for channels that are known exactly.

use std::vec::Vec;

use num_complex::Complex64;

use super::{Hermitian, combine, narrow, project, strongest_directions, widen};
use crate::{Complex32, Conditions, Error, Objective, Outcome, Output, Parameter, Shape, Solutions, Status};

/// Solves after the first. The first of these assumes equal powers, and the others take those of the best so far.
const ROUNDS: usize = 3;
/// Passes over the users before each of those solves.
const SWEEPS: usize = 3;

/// Chooses each user's receive direction, and solves for the precoders that go with them. It allocates.
///
/// `channels` is `[subbands, K, R, L]` and `directions` is `[subbands, K, R]`. `solve` is any solver under these
/// `conditions`, and gets the rows uᴴH as `[subbands, K, L]`, four times over.
///
/// It starts from the [strongest directions](strongest_directions), and a subband takes other ones only where they
/// score better. Those maximise each user's SINR in the dual uplink, where the others send at the powers q_j:
///
/// ```text
/// u_k = the principal eigenvector of H_k·(I + Σ_{j ≠ k} q_j·h_jᴴh_j/σ_j²)⁻¹·H_kᴴ,    h_j = u_jᴴH_j
/// ```
///
/// # Errors
///
/// Those of `solve`, invalid conditions, an R that is zero or past
/// [`MAX_RECEIVE_ANTENNAS`](super::MAX_RECEIVE_ANTENNAS), or a slice of the wrong length.
pub fn solve_with_directions<E: From<Error>>(
    shape: Shape,
    receive_antennas: usize,
    channels: &[Complex32],
    conditions: &Conditions<'_>,
    directions: &mut [Complex32],
    output: Output<'_>,
    mut solve: impl FnMut(&[Complex32], Output<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let (subbands, users) = (output.outcomes.len(), shape.users());
    let directions_len = users.saturating_mul(receive_antennas);
    Error::check_size(Parameter::ReceiveAntennas, receive_antennas, super::MAX_RECEIVE_ANTENNAS)?;
    Error::check_length(Parameter::Channels, channels.len(), subbands * directions_len * shape.antennas())?;
    Error::check_length(Parameter::Directions, directions.len(), subbands * directions_len)?;
    conditions.validate(shape, subbands)?;
    output.validate(shape, subbands)?;

    let (precoders, rates, outcomes) = output.into_parts();
    let mut combined = vec![Complex32::ZERO; subbands * shape.channel_len()];
    strongest_directions(receive_antennas, channels, directions)?;
    combine(receive_antennas, channels, directions, &mut combined)?;
    solve(&combined, Output::new(precoders, rates, outcomes))?;
    if receive_antennas == 1 || users == 1 {
        return Ok(());
    }

    let (mut trial, mut uplink) = (Solutions::new(shape, subbands), Uplink::new(shape, receive_antennas));
    let span = |subband: usize, len: usize| subband * len..(subband + 1) * len;
    for round in 0..ROUNDS {
        let mut trial_directions = directions.to_vec();
        let matrices = channels.chunks_exact(directions_len * shape.antennas());
        for (subband, (channel, directions)) in matrices.zip(trial_directions.chunks_mut(directions_len)).enumerate() {
            let precoder = (round > 0).then(|| &precoders[span(subband, shape.precoder_len())]);
            uplink.set_powers(&conditions.select(shape, subband..subband + 1), precoder);
            uplink.refine(channel, directions);
        }
        combine(receive_antennas, channels, &trial_directions, &mut combined)?;
        solve(&combined, trial.output())?;
        for (subband, (best, found)) in outcomes.iter_mut().zip(trial.outcomes()).enumerate() {
            let iterations = best.iterations.saturating_add(found.iterations);
            if is_better(found, best, conditions.objective()) {
                let [w, r, u] = [shape.precoder_len(), users, directions_len].map(|len| span(subband, len));
                precoders[w.clone()].copy_from_slice(&trial.precoders()[w]);
                rates[r.clone()].copy_from_slice(&trial.rates()[r]);
                directions[u.clone()].copy_from_slice(&trial_directions[u]);
                *best = *found;
            }
            best.iterations = iterations;
        }
    }
    Ok(())
}

/// The minimum rates come first, and then the objective.
fn is_better(found: &Outcome, best: &Outcome, objective: Objective) -> bool {
    let sign = if objective == Objective::MinPower { -1.0 } else { 1.0 };
    let rank = |outcome: &Outcome| (outcome.target_fraction, sign * outcome.value);
    found.status != Status::Rejected && best.status != Status::Rejected && rank(found) > rank(best)
}

/// One subband's dual uplink.
struct Uplink {
    shape: Shape,
    receive_antennas: usize,
    /// √q_j/σ_j, which is zero for an inactive user.
    amplitudes: Vec<f64>,
    /// The h_j, `[K, L]`.
    rows: Vec<Complex32>,
    /// The lower triangle of h_i·h_jᴴ·√(q_i·q_j)/(σ_i·σ_j), `[K, K]`.
    gram: Vec<Complex64>,
    /// The lower triangle of a matrix of order K + R.
    work: Vec<Complex64>,
}

impl Uplink {
    fn new(shape: Shape, receive_antennas: usize) -> Self {
        let users = shape.users();
        Self {
            shape,
            receive_antennas,
            amplitudes: vec![0.0; users],
            rows: vec![Complex32::ZERO; shape.channel_len()],
            gram: vec![Complex64::ZERO; users * users],
            work: vec![Complex64::ZERO; (users + receive_antennas).pow(2)],
        }
    }

    /// q_j is the power of user j's beam and an equal part of the common one's, or P/K without a precoder.
    fn set_powers(&mut self, conditions: &Conditions<'_>, precoder: Option<&[Complex32]>) {
        let (users, budget) = (self.shape.users(), f64::from(conditions.power()));
        let power = |stream: usize| match precoder {
            Some(precoder) => precoder.iter().skip(stream).step_by(users + 1).map(|&w| widen(w).norm_sqr()).sum(),
            None if stream == 0 => budget,
            None => 0.0,
        };
        let share = power(0) / users as f64;
        for (index, amplitude) in self.amplitudes.iter_mut().enumerate() {
            let user = conditions.user(self.shape, 0, index);
            let noise = f64::from(user.noise) + f64::from(user.csit_error) * budget;
            *amplitude = if user.active { ((power(index + 1) + share) / noise).sqrt() } else { 0.0 };
        }
    }

    /// `channel` is `[K, R, L]` and `directions` is `[K, R]`.
    fn refine(&mut self, channel: &[Complex32], directions: &mut [Complex32]) {
        let matrices = channel.chunks_exact(self.receive_antennas * self.shape.antennas());
        for sweep in 0..=SWEEPS {
            for (user, (matrix, direction)) in
                matrices.clone().zip(directions.chunks_exact_mut(self.receive_antennas)).enumerate()
            {
                // Sweep 0 only fills in the rows and their Gram matrix.
                if sweep > 0 {
                    narrow(&self.whitened_gram(user, matrix).principal(), direction);
                }
                self.set_row(user, matrix, direction);
            }
        }
    }

    fn set_row(&mut self, user: usize, matrix: &[Complex32], direction: &[Complex32]) {
        let (antennas, users) = (self.shape.antennas(), self.shape.users());
        let row = &mut self.rows[user * antennas..][..antennas];
        project(direction, |r, l| matrix[r * antennas + l], row);
        if self.amplitudes[user] == 0.0 {
            // An inactive user's channel may be NaN.
            row.fill(Complex32::ZERO);
        }
        for other in 0..users {
            let (i, j) = (user.max(other), user.min(other));
            self.gram[i * users + j] = dot(self.row(i), self.row(j)) * self.amplitudes[i] * self.amplitudes[j];
        }
    }

    fn row(&self, user: usize) -> &[Complex32] {
        &self.rows[user * self.shape.antennas()..][..self.shape.antennas()]
    }

    /// H·(I + AᴴA)⁻¹·Hᴴ, where A holds the other users' scaled rows. By Woodbury's identity it is the Schur complement
    /// of I + AAᴴ in [I + AAᴴ, AHᴴ; HAᴴ, HHᴴ].
    fn whitened_gram(&mut self, user: usize, matrix: &[Complex32]) -> Hermitian {
        let (antennas, users) = (self.shape.antennas(), self.shape.users());
        let (order, own) = (users + self.receive_antennas, |i: usize| &matrix[(i - users) * antennas..][..antennas]);
        for (i, j) in (0..order).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            self.work[i * order + j] = match (i < users, j < users) {
                (true, _) => self.gram[i * users + j] + f64::from(u8::from(i == j)),
                (false, true) => dot(own(i), self.row(j)) * self.amplitudes[j],
                (false, false) => dot(own(i), own(j)),
            };
        }
        for pivot in (0..users).filter(|&pivot| pivot != user) {
            for i in pivot + 1..order {
                let factor = self.work[i * order + pivot] / self.work[pivot * order + pivot].re;
                for j in pivot + 1..=i {
                    let update = factor * self.work[j * order + pivot].conj();
                    self.work[i * order + j] -= update;
                }
            }
        }
        Hermitian::from_fn(self.receive_antennas, |i, j| self.work[(users + i) * order + users + j])
    }
}

/// a·bᴴ.
fn dot(a: &[Complex32], b: &[Complex32]) -> Complex64 {
    a.iter().zip(b).map(|(&a, &b)| widen(a) * widen(b).conj()).sum()
}
