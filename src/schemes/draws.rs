//! One instance's channels as ensembles: those given, or draws of the CSIT error.

use std::vec::Vec;

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::Channels;
use super::ensemble::Ensemble;
use crate::problem::gaussian;
use crate::reference::covariance::{hermitian_part, root};
use crate::reference::linalg::{Complex, Matrix, add_to_diagonal, widen};
use crate::{Complex32, Shape, User};

pub(super) struct Source<'a> {
    pub shape: Shape,
    pub channels: Channels<'a>,
    pub users: &'a [User],
    pub power: f64,
}

impl Source<'_> {
    /// √(P/σ²).
    fn scale(&self, user: usize) -> f64 {
        (self.power / f64::from(self.users[user].noise)).sqrt()
    }

    /// From `[samples, K, L]`. An inactive user's channel is zero.
    pub fn given(&self, samples: &[Complex32]) -> Ensemble {
        let (users, size) = (self.shape.users(), self.shape.antennas());
        Ensemble::new(users, size, samples.len() / (users * size), |sample, user, row| {
            let scaled = |&gain| if self.users[user].active { widen(gain) * self.scale(user) } else { Complex::ZERO };
            row.iter_mut().zip(&samples[(sample * users + user) * size..]).for_each(|(to, from)| *to = scaled(from));
        })
    }

    /// The draws depend on the estimate and not on its place, so an instance gets the same ones in any batch, and
    /// different instances get independent ones.
    pub fn generator(&self, seed: u64) -> StdRng {
        let rows =
            self.channels.estimates.chunks(self.shape.antennas()).zip(self.users).filter(|(_, user)| user.active);
        let words = rows.flat_map(|(row, _)| row).flat_map(|gain| [gain.re.to_bits(), gain.im.to_bits()]);
        // FNV-1a, by words.
        let hash =
            words.fold(0xcbf2_9ce4_8422_2325_u64, |hash, word| (hash ^ u64::from(word)).wrapping_mul(0x100_0000_01b3));
        StdRng::seed_from_u64(hash ^ seed)
    }

    /// The estimate plus Gaussian errors. They come in pairs ±e, which cancels the first-order sampling error.
    pub fn drawn(&self, count: usize, rng: &mut StdRng) -> Ensemble {
        let (estimate, size) = (self.given(self.channels.estimates), self.shape.antennas());
        let roots = Vec::from_iter((0..self.shape.users()).map(|user| self.root(user)));
        let mut error = vec![Complex::ZERO; size];
        Ensemble::new(self.shape.users(), size, count, |sample, user, row| {
            if sample % 2 == 1 {
                error.iter_mut().for_each(|e| *e = -*e);
            } else {
                error.fill_with(|| gaussian::draw(rng));
                match &roots[user] {
                    // Φ describes h, and the row is hᴴ.
                    Some(root) => (0..size).rev().for_each(|i| {
                        error[i] = (0..=i).map(|j| root[(i, j)].conj() * error[j]).sum();
                    }),
                    None => error.iter_mut().for_each(|e| *e *= f64::from(self.users[user].csit_error).sqrt()),
                }
            }
            let scale = if self.users[user].active { self.scale(user) } else { 0.0 };
            row.iter_mut().zip(estimate.row(0, user).zip(&error)).for_each(|(to, (h, e))| *to = h + e * scale);
        })
    }

    /// The Cholesky factor of Φ + e·I, where there is a Φ.
    fn root(&self, user: usize) -> Option<Matrix> {
        let size = self.shape.antennas();
        let mut covariance = hermitian_part(&self.channels.covariances?[user * size * size..], size);
        add_to_diagonal(&mut covariance, self.users[user].csit_error.into());
        root(covariance).ok()
    }
}
