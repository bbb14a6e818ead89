//! The matrix μI + Σ_k θ_jk·R_k of each stream j's weighted MMSE filter. One small factorisation would wait on its own
//! divisions, so the streams are factorised and solved side by side.

use std::vec::Vec;

use super::lanes::lanes;
use super::links::Signals;
use super::problem::Problem;
use crate::reference::linalg::Complex;

/// Streams in a block.
const N: usize = 4;
/// The diagonal gets at least this share of the trace, so that the factorisation holds at any SNR.
const LEAST_LOADING: f64 = 1e-14;

/// Real and imaginary parts.
type Entry = [[f64; N]; 2];

#[derive(Default)]
pub(super) struct Filters {
    size: usize,
    /// Cholesky factors as `[blocks, L, L]`, by rows. The diagonal holds reciprocals.
    factors: Vec<Entry>,
    column: Vec<Entry>,
}

impl Filters {
    pub fn factorise(&mut self, problem: &Problem, streams: usize, signals: &Signals) {
        let size = problem.antennas();
        self.size = size;
        self.factors.clear();
        self.factors.resize(streams.div_ceil(N) * size * size, Entry::default());
        for (block, matrix) in self.factors.chunks_exact_mut(size * size).enumerate() {
            for (user, moments) in problem.moments.iter().enumerate() {
                let thetas = &signals.theta[user * streams..][block * N..streams];
                let (theta, covariance) = (lanes!(i => *thetas.get(i).unwrap_or(&0.0)), moments.covariance.as_slice());
                for row in 0..size {
                    for (column, [re, im]) in matrix[row * size..][..=row].iter_mut().enumerate() {
                        let entry = covariance[column * size + row];
                        *re = lanes!(i => re[i] + theta[i] * entry.re);
                        *im = lanes!(i => im[i] + theta[i] * entry.im);
                    }
                }
            }
            let trace = (0..size).fold([0.0; N], |sum, n| lanes!(i => sum[i] + matrix[n * size + n][0][i]));
            let loading = lanes!(i => signals.mu.max(LEAST_LOADING * trace[i]).max(f64::MIN_POSITIVE));
            for row in 0..size {
                for column in 0..=row {
                    let known = matrix[row * size..][..column].iter().zip(&matrix[column * size..]);
                    let rest = known.fold(matrix[row * size + column], |sum, (a, b)| less(sum, a, &conjugate(b)));
                    matrix[row * size + column] = if column < row {
                        scaled(rest, &matrix[column * size + column])
                    } else {
                        [lanes!(i => 1.0 / (rest[0][i].max(0.0) + loading[i]).sqrt()), [0.0; N]]
                    };
                }
            }
        }
    }

    /// Multiplies each of `beams`, `[streams, L]`, by the inverse of its matrix.
    pub fn solve(&mut self, beams: &mut [Complex]) {
        let (size, x) = (self.size, &mut self.column);
        x.resize(size, Entry::default());
        for (matrix, beams) in self.factors.chunks_exact(size * size).zip(beams.chunks_mut(N * size)) {
            for row in 0..size {
                let given = |i: usize| beams.get(i * size + row).unwrap_or(&Complex::ZERO);
                let (given, known) =
                    ([lanes!(i => given(i).re), lanes!(i => given(i).im)], &matrix[row * size..][..row]);
                let rest = known.iter().zip(&*x).fold(given, |sum, (a, x)| less(sum, a, x));
                x[row] = scaled(rest, &matrix[row * size + row]);
            }
            for row in (0..size).rev() {
                let solved = scaled(x[row], &matrix[row * size + row]);
                x.iter_mut().zip(&matrix[row * size..][..row]).for_each(|(x, a)| *x = less(*x, &conjugate(a), &solved));
                for (i, (&re, &im)) in solved[0].iter().zip(&solved[1]).enumerate() {
                    if let Some(entry) = beams.get_mut(i * size + row) {
                        *entry = Complex::new(re, im);
                    }
                }
            }
        }
    }
}

/// sum − a·b.
#[inline(always)]
fn less([re, im]: Entry, a: &Entry, b: &Entry) -> Entry {
    [
        lanes!(i => re[i] - (a[0][i] * b[0][i] - a[1][i] * b[1][i])),
        lanes!(i => im[i] - (a[0][i] * b[1][i] + a[1][i] * b[0][i])),
    ]
}

#[inline(always)]
fn conjugate([re, im]: &Entry) -> Entry {
    [*re, lanes!(i => -im[i])]
}

#[inline(always)]
fn scaled([re, im]: Entry, [factor, _]: &Entry) -> Entry {
    [lanes!(i => re[i] * factor[i]), lanes!(i => im[i] * factor[i])]
}
