//! Equally likely channels, scaled so that the noise and the power budget are 1.

use std::vec::Vec;

use crate::reference::linalg::Complex;

/// Samples that are stored side by side, so that the compiler can work on them as one vector.
pub(super) const LANES: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Ensemble {
    pub users: usize,
    pub antennas: usize,
    pub samples: usize,
    /// `[K, blocks, L, real and imaginary, lanes]`. Spare lanes hold zero channels, which add nothing to any sum.
    values: Vec<f64>,
}

impl Ensemble {
    /// `fill(sample, user, row)` writes one row of one sample.
    pub fn new(
        users: usize,
        antennas: usize,
        samples: usize,
        mut fill: impl FnMut(usize, usize, &mut [Complex]),
    ) -> Self {
        let mut ensemble = Self { users, antennas, samples, values: Vec::new() };
        let (lanes, mut row) = (ensemble.lanes(), vec![Complex::ZERO; antennas]);
        ensemble.values = vec![0.0; users * ensemble.user_len()];
        for user in 0..users {
            for sample in 0..samples {
                fill(sample, user, &mut row);
                let first = ensemble.offset(sample, user);
                for (l, gain) in row.iter().enumerate() {
                    ensemble.values[first + 2 * l * lanes] = gain.re;
                    ensemble.values[first + (2 * l + 1) * lanes] = gain.im;
                }
            }
        }
        ensemble
    }

    pub fn lanes(&self) -> usize {
        if self.samples == 1 { 1 } else { LANES }
    }

    pub fn blocks(&self) -> usize {
        self.samples.div_ceil(LANES)
    }

    fn user_len(&self) -> usize {
        self.blocks() * self.antennas * 2 * self.lanes()
    }

    fn offset(&self, sample: usize, user: usize) -> usize {
        user * self.user_len() + sample / LANES * self.antennas * 2 * LANES + sample % LANES
    }

    /// `[blocks, L, real and imaginary, lanes]`.
    pub fn of_user(&self, user: usize) -> &[f64] {
        &self.values[user * self.user_len()..][..self.user_len()]
    }

    pub fn row(&self, sample: usize, user: usize) -> impl Iterator<Item = Complex> + Clone {
        let (values, lanes) = (&self.values[self.offset(sample, user)..], self.lanes());
        (0..self.antennas).map(move |l| Complex::new(values[2 * l * lanes], values[(2 * l + 1) * lanes]))
    }

    /// At most `count` of the samples, evenly spread.
    pub fn thinned(&self, count: usize) -> Self {
        let count = count.min(self.samples);
        Self::new(self.users, self.antennas, count, |sample, user, row| {
            row.iter_mut().zip(self.row(sample * self.samples / count, user)).for_each(|(to, from)| *to = from);
        })
    }

    /// The first sample in an orthonormal basis of its rows, and that basis. The best beams lie in its span.
    pub fn reduced(&self) -> (Self, Vec<Vec<Complex>>) {
        let rows = (0..self.users).flat_map(|user| self.row(0, user).map(|gain| gain.conj()));
        let (q, r) = nalgebra::DMatrix::from_iterator(self.antennas, self.users, rows).qr().unpack();
        let reduced = Self::new(self.users, r.nrows(), 1, |_, user, row| {
            row.iter_mut().zip(&r.column(user)).for_each(|(to, from)| *to = from.conj());
        });
        (reduced, q.column_iter().map(|column| column.iter().copied().collect()).collect())
    }
}
