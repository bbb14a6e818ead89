//! The candidates' layers: each one's predicted channel along one of its user's receive directions.

use bytemuck::{cast_slice, pod_read_unaligned};

use super::band::{Aligned, Band};
use super::candidate::{Candidate, Shortlist};
use super::csi::{Csi, MAX_BEAMS, OWN_ERROR};
use super::products::{at, gram, pitch, sum_lanes, synthesise};
use super::scratch::{Scratch, Team};
use crate::Complex32;
use crate::simd::{Cx, Lanes};
use crate::station::settings::{MAX_COLUMNS, MAX_RANK};
use crate::station::{Settings, StationError};

/// The entries in the lower triangle of the columns' Gram matrix.
pub(super) const TRIANGLE: usize = at(MAX_COLUMNS, 0);
/// Added to each layer's SNR along an eigenbeam, so that a channel of zero still has a direction.
const LEAST_GAIN: f32 = 1e-8;

pub(super) struct Layers {
    antennas: usize,
    /// The distance between two columns in `rows`.
    pub pitch: usize,
    /// `[column, tile, antenna]`.
    rows: Aligned,
    /// `[tile, TRIANGLE]`.
    gram: Aligned,
}

impl Layers {
    pub fn new(settings: &Settings, band: &Band) -> Result<Self, StationError> {
        let (antennas, pitch) = (settings.antennas, pitch(band.tiles * settings.antennas));
        let rows = Aligned::new(2 * band.lanes * MAX_COLUMNS * pitch)?;
        Ok(Self { antennas, pitch, rows, gram: Aligned::new(2 * band.stride * TRIANGLE)? })
    }

    /// A tile's rows of H, which start `pitch` apart.
    #[inline(always)]
    pub fn rows<V: Lanes>(&self, tile: usize) -> &[Cx<V>] {
        &self.rows.view()[tile * self.antennas..]
    }

    /// The lower triangle of a tile's H·Hᴴ.
    #[inline(always)]
    pub fn gram<V: Lanes>(&self, tile: usize) -> &[Cx<V>] {
        &self.gram.view()[tile * TRIANGLE..][..TRIANGLE]
    }

    /// Writes the candidates' columns, and notes their layers' gains for later shortlists.
    pub fn predict<V: Lanes>(&mut self, band: &Band, shortlist: &Shortlist, csi: &mut [Csi], team: &mut Team) {
        let (pitch, len, mut rows) = (self.pitch, band.tiles * self.antennas, self.rows.view_mut::<Cx<V>>());
        let mut gains = [[0.0; MAX_RANK]; MAX_COLUMNS];
        let candidates = shortlist.candidates.iter().zip(&mut gains).map_while(|(candidate, gains)| {
            Some((candidate, &csi[candidate.user], rows.split_off_mut(..candidate.rank * pitch)?, gains))
        });
        team.for_each(candidates, |(candidate, csi, rows, gains), scratch| {
            let Scratch { re, im, predictor, .. } = scratch;
            csi.predictor.predict(csi.slot, re.view_mut(), im.view_mut(), band.stride, predictor);
            **gains = separate::<V>(scratch, band, candidate, csi);
            let beams: heapless::Vec<_, MAX_BEAMS> =
                (0..candidate.beams.min(MAX_BEAMS)).map(|beam| csi.predictor.eigenbeam(beam)).collect();
            for (layer, row) in rows.chunks_exact_mut(pitch).enumerate() {
                write_row::<V>(scratch, band, layer * csi.predictor.beams(), &beams, &mut row[..len]);
            }
        });
        for (candidate, gains) in shortlist.candidates.iter().zip(gains) {
            let csi = &mut csi[candidate.user];
            let power = csi.predicted_power() * candidate.scale * band.subbands as f32;
            if power > LEAST_GAIN {
                csi.shares = gains.map(|gain| gain / power);
            }
        }
    }

    pub fn correlate<V: Lanes>(&mut self, band: &Band, columns: usize, team: &mut Team) {
        let (antennas, pitch, rows) = (self.antennas, self.pitch, self.rows.view::<Cx<V>>());
        let tiles = self.gram.view_mut::<Cx<V>>().chunks_exact_mut(TRIANGLE).zip(0..band.tiles);
        team.for_each(tiles, |(triangle, tile), _| {
            V::vectorize(
                #[inline(always)]
                || gram(triangle, &rows[*tile * antennas..], pitch, columns, antennas),
            );
        });
    }
}

/// Turns the ports into orthogonal layers, strongest first, and returns the sums of their predicted SNRs.
fn separate<V: Lanes>(scratch: &mut Scratch, band: &Band, candidate: &Candidate, csi: &Csi) -> [f32; MAX_RANK] {
    let (re, im) = (scratch.re.view_mut::<V>(), scratch.im.view_mut::<V>());
    let (ports, beams, stride) = (csi.ports, candidate.beams, band.stride / V::COUNT);
    let planes = csi.predictor.beams();
    // Each of the user's antennas hears the error along a beam, and its layers share them.
    let own_error = OWN_ERROR * candidate.scale * ports as f32 / candidate.rank as f32;
    V::vectorize(
        #[inline(always)]
        || {
            let (mut rows, mut gains) = ([[Cx::<V>::zero(); MAX_BEAMS]; MAX_RANK], [V::zero(); MAX_RANK]);
            let amplitude = V::splat(libm::sqrtf(candidate.scale));
            for tile in 0..band.tiles {
                for (port, row) in rows[..ports].iter_mut().enumerate() {
                    for (beam, value) in row[..beams].iter_mut().enumerate() {
                        let index = (port * planes + beam) * stride + tile;
                        *value = Cx { re: re[index], im: im[index] }.scale(amplitude);
                    }
                }
                // One rotation is exact for two ports. For four, three sweeps leave under 1% between the layers.
                for _ in 0..ports - 1 {
                    for second in 1..ports {
                        let (firsts, seconds) = rows.split_at_mut(second);
                        for first in firsts {
                            rotate(&mut first[..beams], &mut seconds[0][..beams]);
                        }
                    }
                }
                for (layer, row) in rows[..ports].iter_mut().enumerate() {
                    let gain = norm_sqr(&row[..beams]);
                    gains[layer] += gain;
                    if layer < candidate.rank && beams > 0 {
                        row[layer % beams].re += V::splat(libm::sqrtf(LEAST_GAIN));
                        add_error(&mut row[..beams], gain, &csi.errors, own_error);
                        for (beam, value) in row[..beams].iter().enumerate() {
                            let index = (layer * planes + beam) * stride + tile;
                            (re[index], im[index]) = (value.re, value.im);
                        }
                    }
                }
            }
            [sum_lanes(gains[0]), sum_lanes(gains[1]), sum_lanes(gains[2]), sum_lanes(gains[3])]
        },
    )
}

/// Takes a layer from the eigenbeams to the antennas. Each subband is turned to its neighbour's phase, so that the
/// beams are continuous for a receiver that estimates its channel across their boundary.
fn write_row<V: Lanes>(scratch: &mut Scratch, band: &Band, plane: usize, beams: &[&[Complex32]], row: &mut [Cx<V>]) {
    let (re, im, antennas) = (scratch.re.view::<f32>(), scratch.im.view::<f32>(), row.len() / band.tiles);
    let [turns_re, turns_im] = &mut scratch.turns;
    let start = |beam: usize, tile: usize| (plane + beam) * band.stride + tile * V::COUNT;
    V::vectorize(
        #[inline(always)]
        || {
            for tile in 0..band.tiles {
                let mut turn = Cx::<V>::zero();
                for beam in 0..beams.len() {
                    turn = turn.add_conj_product(load(re, im, start(beam, tile) + 1), load(re, im, start(beam, tile)));
                }
                let turn = unit(turn);
                (turns_re.view_mut()[tile], turns_im.view_mut()[tile]) = (turn.re, turn.im);
            }
            let mut phase = Complex32::ONE;
            for (re, im) in turns_re.view_mut::<f32>()[..band.subbands].iter_mut().zip(turns_im.view_mut::<f32>()) {
                (*re, *im, phase) = (phase.re, phase.im, phase * Complex32::new(*re, *im));
            }
            let mut coefficients = [Cx::<V>::zero(); MAX_BEAMS];
            for tile in 0..band.tiles {
                let phase = Cx { re: turns_re.view()[tile], im: turns_im.view()[tile] };
                for (beam, coefficient) in coefficients[..beams.len()].iter_mut().enumerate() {
                    *coefficient = Cx::zero().add_product(phase, load(re, im, start(beam, tile)));
                }
                synthesise(&mut row[tile * antennas..][..antennas], &coefficients, beams);
            }
        },
    );
}

#[inline(always)]
fn load<V: Lanes>(re: &[f32], im: &[f32], start: usize) -> Cx<V> {
    let (re, im) = (&re[start..][..V::COUNT], &im[start..][..V::COUNT]);
    Cx { re: pod_read_unaligned(cast_slice(re)), im: pod_read_unaligned(cast_slice(im)) }
}

#[inline(always)]
fn norm_sqr<V: Lanes>(row: &[Cx<V>]) -> V {
    let mut sums = Cx::zero();
    for &value in row {
        sums = sums.add_parts(value, value);
    }
    sums.re + sums.im
}

/// z/|z|, or 1 for zero.
#[inline(always)]
pub(super) fn unit<V: Lanes>(z: Cx<V>) -> Cx<V> {
    let square = z.norm_sqr();
    Cx::select(square.gt(V::splat(1e-30)), z.scale(V::one() / square.sqrt()), Cx::real(V::one()))
}

/// The one-sided Jacobi rotation that makes two rows orthogonal, and the first the longer.
#[inline(always)]
fn rotate<V: Lanes>(first: &mut [Cx<V>], second: &mut [Cx<V>]) {
    let mut product = Cx::zero();
    for (&a, &b) in first.iter().zip(&*second) {
        product = product.add_conj_product(b, a);
    }
    let half = V::splat(0.5);
    let difference = (norm_sqr(first) - norm_sqr(second)) * half + V::splat(1e-15);
    let cos_2x = (difference / product.norm_sqr().add_product(difference, difference).sqrt()).clamp(-1.0, 1.0);
    let (cos, sin) =
        (half.add_product(half, cos_2x).sqrt(), unit(product).scale(half.sub_product(half, cos_2x).sqrt()));
    for (a, b) in first.iter_mut().zip(second) {
        (*a, *b) = (a.scale(cos).add_product(sin, *b), b.scale(cos).add_conj_product(sin.scale(-V::one()), *a));
    }
}

/// Replaces a predicted row h by the best rank-one stand-in for hᴴh + Φ, with Φ = diag(errors)·scale, after one step
/// of the power method. A user who cannot be predicted is thus served on its strongest eigenbeams.
#[inline(always)]
fn add_error<V: Lanes>(row: &mut [Cx<V>], gain: V, errors: &[f32], scale: f32) {
    let gain = gain + V::splat(LEAST_GAIN);
    let (mut norm, mut along, mut error) = (V::splat(1e-30), V::zero(), V::zero());
    let size = V::one() / (gain + V::splat(errors[0] * scale));
    for (value, &variance) in row.iter_mut().zip(errors) {
        let variance = V::splat(variance * scale);
        let (factor, square) = ((gain + variance) * size, value.norm_sqr());
        along = along.add_product(square, factor);
        norm = norm.add_product(square * factor, factor);
        error = error.add_product(square * factor, factor * variance);
        *value = value.scale(factor);
    }
    let factor = (error.add_product(along, along)).sqrt() / norm;
    for value in row {
        *value = value.scale(factor);
    }
}
