//! A user's last sounding, whose error grows with age as fast as successive soundings have differed.

use std::vec::Vec;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::Complex32;
use crate::study::sector::Sounding;

/// The weight of the newest pair of soundings in their mean correlation.
const SMOOTHING: f32 = 0.25;
/// The correlation is extrapolated to this many sounding periods, and never below the floor.
const MAX_PERIODS: f32 = 1.2;
const LEAST_KEPT: f32 = 0.05;

#[derive(Clone)]
pub(super) struct Hold {
    receive: usize,
    antennas: usize,
    /// `[subbands, R, L]`, along the user's own receive directions, strongest first. Empty before the first sounding.
    rows: Vec<Complex32>,
    /// The mean power of an entry in each direction.
    powers: Vec<f32>,
    slot: u64,
    noise: f32,
    /// The share of the strongest row's power that is left in its direction after `period` slots.
    kept: f32,
    period: f32,
}

pub(super) fn power(row: &[Complex32]) -> f32 {
    row.iter().map(Complex32::norm_sqr).sum()
}

/// Σ a·conj(b).
fn inner(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    a.iter().zip(b).map(|(a, b)| a * b.conj()).sum()
}

impl Hold {
    pub fn new(receive: usize, antennas: usize) -> Self {
        Self { receive, antennas, rows: Vec::new(), powers: Vec::new(), slot: 0, noise: 0.0, kept: 1.0, period: 1.0 }
    }

    pub fn is_known(&self) -> bool {
        self.powers.first().is_some_and(|&power| power > 0.0)
    }

    pub fn sound(&mut self, sounding: &Sounding) {
        let (antennas, len) = (self.antennas, self.receive * self.antennas);
        let rows: Vec<_> = sounding.channel.chunks_exact(len).flat_map(|channel| self.eigenrows(channel)).collect();
        let total =
            |rank: usize| rows.chunks_exact(len).map(|rows| power(&rows[rank * antennas..][..antennas])).sum::<f32>();
        if self.is_known() {
            let along = |(now, before): (&[Complex32], &[Complex32])| {
                let before = &before[..antennas];
                now.chunks_exact(antennas).map(|row| inner(row, before).norm_sqr()).sum::<f32>() / power(before)
            };
            let kept: f32 = rows.chunks_exact(len).zip(self.rows.chunks_exact(len)).map(along).sum();
            self.kept += SMOOTHING * ((kept / total(0)).min(1.0) - self.kept);
            self.period = sounding.slot.saturating_sub(self.slot).max(1) as f32;
        }
        self.powers = (0..self.receive).map(|rank| total(rank) / (rows.len() / self.receive) as f32).collect();
        (self.rows, self.slot, self.noise) = (rows, sounding.slot, sounding.noise);
    }

    /// UᴴH, for the eigenvectors U of HHᴴ.
    fn eigenrows(&self, channel: &[Complex32]) -> Vec<Complex32> {
        let (receive, antennas) = (self.receive, self.antennas);
        let row = |index: usize| &channel[index * antennas..][..antennas];
        let widen = |x: Complex32| Complex64::new(x.re.into(), x.im.into());
        let eigen = DMatrix::from_fn(receive, receive, |i, j| widen(inner(row(i), row(j)))).symmetric_eigen();
        let mut order: Vec<_> = (0..receive).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let mut rows = vec![Complex32::ZERO; channel.len()];
        for (turned, column) in rows.chunks_exact_mut(antennas).zip(order) {
            for (index, u) in eigen.eigenvectors.column(column).iter().enumerate() {
                let factor = Complex32::new(u.re as f32, -u.im as f32);
                turned.iter_mut().zip(row(index)).for_each(|(sum, gain)| *sum += factor * gain);
            }
        }
        rows
    }

    pub fn row(&self, subband: usize, rank: usize) -> &[Complex32] {
        &self.rows[(subband * self.receive + rank) * self.antennas..][..self.antennas]
    }

    /// The factor that takes a row to its expected value in a slot, and the variance of each entry's error.
    pub fn aged(&self, slot: u64, rank: usize) -> (f32, f32) {
        let periods = (slot.saturating_sub(self.slot) as f32 / self.period).min(MAX_PERIODS);
        let kept = self.kept.powf(periods * periods).max(LEAST_KEPT);
        (kept.sqrt(), (1.0 - kept) * self.powers[rank] + self.noise)
    }
}
