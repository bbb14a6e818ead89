//! Receive directions that change slowly enough, in time and in frequency, for the predictor.

use core::ops::Range;

use num_complex::Complex64;

use super::{Hermitian, MAX_RECEIVE_ANTENNAS, Vector, narrow, project, widen};
use crate::radio::SrsReport;
use crate::{Complex32, Error, Parameter};

/// λ: the covariances remember about 32 soundings.
const FORGETTING: f64 = 1.0 - 1.0 / 32.0;
/// The least part of the principal eigenvector in v.
const SEED: f64 = 0.01;
const MAX_SUBBANDS: usize = 1 << 16;

/// Turns one user's soundings on R antennas into those of a single antenna, uᴴH.
///
/// The strongest singular vector of each sounding has an arbitrary phase, and jumps where two singular values cross,
/// so nothing could be predicted from it. Instead each sounding H_s of subband s updates
///
/// ```text
/// C_s ← λ·C_s + H_s·H_sᴴ/‖H_s‖²        λ = 31/32
/// v   ← (Σ_s C_s)·v, normalised         the band's direction, which starts as the principal eigenvector
/// u_s = C_s²·v, normalised
/// ```
///
/// A higher power of C_s would follow each subband more closely, but lengthen the delay spread of uᴴH.
/// vᴴu_s is real and positive, so all subbands and soundings share one phase reference. A sounding's own phase, timing
/// and gain cancel in C_s. The storage may be an array, a slice or a `Vec`, and nothing allocates.
#[derive(Clone, Debug)]
pub struct Combiner<S> {
    receive_antennas: usize,
    subbands: usize,
    /// v, or `None` before the first sounding.
    wideband: Option<Vector>,
    /// The u_s as `[subbands, R]`, then the C_s as `[subbands, R, R]`.
    storage: S,
}

/// The complex numbers that a [`Combiner`] stores.
pub const fn combiner_len(receive_antennas: usize, subbands: usize) -> usize {
    subbands.saturating_mul(receive_antennas).saturating_mul(receive_antennas.saturating_add(1))
}

#[cfg(feature = "std")]
impl Combiner<std::vec::Vec<Complex32>> {
    /// With storage on the heap.
    ///
    /// # Errors
    ///
    /// An R that is zero or past [`MAX_RECEIVE_ANTENNAS`], no subbands or more than 65 536.
    pub fn new(receive_antennas: usize, subbands: usize) -> Result<Self, Error> {
        check_sizes(receive_antennas, subbands)?;
        Self::with_storage(receive_antennas, subbands, vec![Complex32::ZERO; combiner_len(receive_antennas, subbands)])
    }
}

impl<S: AsRef<[Complex32]> + AsMut<[Complex32]>> Combiner<S> {
    /// `storage` holds [`combiner_len`] numbers.
    ///
    /// # Errors
    ///
    /// An R that is zero or past [`MAX_RECEIVE_ANTENNAS`], no subbands or more than 65 536, or another length.
    pub fn with_storage(receive_antennas: usize, subbands: usize, storage: S) -> Result<Self, Error> {
        check_sizes(receive_antennas, subbands)?;
        Error::check_length(Parameter::Memory, storage.as_ref().len(), combiner_len(receive_antennas, subbands))?;
        let mut combiner = Self { receive_antennas, subbands, wideband: None, storage };
        combiner.reset();
        Ok(combiner)
    }

    /// Erases what it has learnt, for another user.
    pub fn reset(&mut self) {
        self.wideband = None;
        self.storage.as_mut().fill(Complex32::ZERO);
        let first_antennas = self.storage.as_mut().iter_mut().step_by(self.receive_antennas);
        first_antennas.take(self.subbands).for_each(|entry| *entry = Complex32::ONE);
    }

    /// Each subband's u, `[subbands, R]`. It is the first antenna until the subband is sounded.
    pub fn directions(&self) -> &[Complex32] {
        &self.storage.as_ref()[..self.subbands * self.receive_antennas]
    }

    /// Learns from a sounding, `[subbands, R, L]`, and writes uᴴH to `combined`, `[subbands, L]`.
    ///
    /// A subband that is not finite teaches nothing, and stays so in `combined`. So NaN may stand for "not sounded".
    ///
    /// # Errors
    ///
    /// Lengths that do not fit. Nothing changes.
    pub fn combine(&mut self, channel: &[Complex32], combined: &mut [Complex32]) -> Result<(), Error> {
        let (rows, antennas) = (self.receive_antennas, (channel.len() / self.directions().len()).max(1));
        Error::check_length(Parameter::Soundings, channel.len(), self.subbands * rows * antennas)?;
        let entry = |subband, row, antenna| channel[(subband * rows + row) * antennas + antenna];
        self.update(0..self.subbands, antennas, entry, combined)
    }

    /// [`combine`](Self::combine) for a report whose PRGs are the subbands from `first_subband` on. The other rows of
    /// `combined`, which is `[subbands, L]`, are left as they are.
    ///
    /// # Errors
    ///
    /// A report with other than R ports or with PRGs past the band, or a buffer of another length. Nothing changes.
    pub fn combine_report(
        &mut self,
        report: &SrsReport<'_>,
        first_subband: usize,
        combined: &mut [Complex32],
    ) -> Result<(), Error> {
        let header = report.header();
        let end = first_subband.saturating_add(header.prgs());
        Error::check_length(Parameter::ReceiveAntennas, header.ports(), self.receive_antennas)?;
        Error::check_size(Parameter::Subbands, end, self.subbands)?;
        let entry = |subband, port, antenna| report.entry(subband - first_subband, port, antenna);
        self.update(first_subband..end, header.antennas(), entry, combined)
    }

    /// `entry` takes a subband, a receive antenna and a transmit antenna.
    fn update(
        &mut self,
        sounded: Range<usize>,
        antennas: usize,
        entry: impl Fn(usize, usize, usize) -> Complex32,
        combined: &mut [Complex32],
    ) -> Result<(), Error> {
        Error::check_length(Parameter::Channels, combined.len(), self.subbands.saturating_mul(antennas))?;
        let size = self.receive_antennas;
        let mut is_learnt = false;
        for subband in sounded.clone() {
            is_learnt |= self.learn(subband, &Hermitian::gram(size, antennas, |r, l| entry(subband, r, l)));
        }
        if is_learnt {
            self.steer(sounded.clone());
        }
        let rows = self.directions().chunks_exact(size).zip(combined.chunks_exact_mut(antennas)).enumerate();
        for (subband, (direction, row)) in rows.take(sounded.end).skip(sounded.start) {
            project(direction, |r, l| entry(subband, r, l), row);
        }
        Ok(())
    }

    /// Updates C_s, unless the sounding is zero or not finite.
    fn learn(&mut self, subband: usize, gram: &Hermitian) -> bool {
        let (size, energy) = (self.receive_antennas, gram.trace());
        if energy.is_normal() {
            let rows = self.storage.as_mut().chunks_exact_mut(size).skip(self.subbands + subband * size);
            for (row, stored) in rows.take(size).enumerate() {
                let updated: Vector = core::array::from_fn(|column| match stored.get(column) {
                    Some(&old) => widen(old) * FORGETTING + gram.get(row, column) / energy,
                    None => Default::default(),
                });
                narrow(&updated, stored);
            }
        }
        energy.is_normal()
    }

    /// Updates v, and the u_s of these subbands.
    fn steer(&mut self, subbands: Range<usize>) {
        let size = self.receive_antennas;
        let (directions, covariances) = self.storage.as_mut().split_at_mut(self.subbands * size);
        let covariances = covariances.chunks_exact(size * size);
        let sum = Hermitian::from_fn(size, |i, j| covariances.clone().map(|each| widen(each[i * size + j])).sum());
        let principal = sum.principal();
        let wideband = self.wideband.and_then(|last| sum.power_step(&seeded(last, &principal))).unwrap_or(principal);
        self.wideband = Some(wideband);
        for (direction, stored) in
            directions.chunks_exact_mut(size).zip(covariances).take(subbands.end).skip(subbands.start)
        {
            let covariance = Hermitian::from_fn(size, |i, j| widen(stored[i * size + j]));
            narrow(&covariance.squared().power_step(&wideband).unwrap_or_else(|| covariance.principal()), direction);
        }
    }
}

/// A power iteration never leaves an eigenvector, such as the one port that a first sounding had. So one that has next
/// to nothing of the principal eigenvector is given a little.
fn seeded(vector: Vector, principal: &Vector) -> Vector {
    let overlap: Complex64 = principal.iter().zip(&vector).map(|(p, v)| p.conj() * v).sum();
    let seed = if overlap.norm_sqr() < SEED * SEED / 4.0 { SEED } else { 0.0 };
    core::array::from_fn(|row| vector[row] + principal[row] * seed)
}

fn check_sizes(receive_antennas: usize, subbands: usize) -> Result<(), Error> {
    Error::check_size(Parameter::ReceiveAntennas, receive_antennas, MAX_RECEIVE_ANTENNAS)?;
    Error::check_size(Parameter::Subbands, subbands, MAX_SUBBANDS)
}
