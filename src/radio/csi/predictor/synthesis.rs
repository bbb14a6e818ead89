//! Takes the predicted bins to subbands, for each port and eigenbeam, with the subbands in the lanes.
//!
//! Only the bins that are predicted cost anything. With φ = 2π·s·d/N, one pair of sums serves two subbands:
//!
//! c_s, c_{N−s} = Σ_d x_d·cos φ ∓ j·Σ_d x_d·sin φ

use std::vec;
use std::vec::Vec;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex32;

use super::dft::roots_of_unity;
use super::layout::Layout;
use super::storage::{CacheLine, Forecast};
use crate::simd::{Cx, Kernel, Lanes, MAX_LANES, Simd};

/// `[ports, beams, stride]`.
pub(super) struct Planes<'a> {
    pub re: &'a mut [f32],
    pub im: &'a mut [f32],
    pub stride: usize,
}

/// Where a bin's first value is among the floats of all the values, and its delay's row among the vectors of a table.
#[derive(Clone, Copy, Default)]
struct Term {
    value: u32,
    row: u32,
}

pub(super) struct Synthesis {
    /// `[delays, vectors of half the band]`: cos φ and sin φ, for a segment of `len` subbands.
    table: Vec<CacheLine>,
    len: usize,
    roots: Vec<Complex32>,
    values: Vec<CacheLine>,
    /// `[beams, delays]`, and how many each beam has.
    terms: Vec<Term>,
    counts: Vec<usize>,
    /// `[ports, 2]` rows of subbands, with room for a vector on either side.
    rows: Vec<f32>,
}

fn lines(entries: usize) -> Vec<CacheLine> {
    vec![CacheLine::ZERO; (entries * size_of::<Complex32>()).div_ceil(size_of::<CacheLine>())]
}

impl Synthesis {
    pub fn new(layout: Layout) -> Self {
        let longest = layout.longest;
        Self {
            table: lines(longest * (longest / 2 + 1).next_multiple_of(MAX_LANES)),
            len: 0,
            roots: vec![Complex32::ZERO; longest + 1],
            values: lines(longest * layout.values),
            terms: vec![Term::default(); layout.beams * longest],
            counts: vec![0; layout.beams],
            rows: vec![0.0; 2 * layout.max_ports * (longest + 2 * MAX_LANES)],
        }
    }

    pub fn write(&mut self, simd: Simd, forecast: &Forecast<'_>, slot: u64, out: Planes<'_>) {
        simd.dispatch(Job { space: self, forecast, slot, out });
    }

    #[inline(always)]
    fn set_table<V: Lanes>(&mut self, len: usize, vectors: usize) {
        let roots = roots_of_unity(&mut self.roots, len);
        let rows = cast_slice_mut::<_, f32>(&mut self.table).chunks_exact_mut(2 * V::COUNT * vectors);
        for (delay, row) in rows.take(len).enumerate() {
            for subband in 0..vectors * V::COUNT {
                let (root, at) = (roots[subband * delay % len], subband + subband / V::COUNT * V::COUNT);
                (row[at], row[at + V::COUNT]) = (root.re, root.im);
            }
        }
        self.len = len;
    }

    #[inline(always)]
    fn segment<V: Lanes>(&mut self, forecast: &Forecast<'_>, start: usize, slot: u64, out: &mut Planes<'_>) {
        let (layout, rank, len) = (forecast.layout, forecast.rank(), forecast.segments[start].len as usize);
        let (vectors, span) = ((len / 2 + 1).div_ceil(V::COUNT), len + 2 * V::COUNT);
        if self.len != len {
            self.set_table::<V>(len, vectors);
        }
        let gain = forecast.gain(start) / (len as f32).sqrt();
        let values: &[f32] = cast_slice(forecast.values::<V>(start, slot, gain, cast_slice_mut(&mut self.values)));
        self.counts.fill(0);
        for (index, bin) in forecast.bins(start).iter().enumerate() {
            let (beam, value) =
                (usize::from(bin.beam), index / V::COUNT * 2 * V::COUNT * layout.ports + index % V::COUNT);
            self.terms[beam * len + self.counts[beam]] =
                Term { value: value as u32, row: u32::from(bin.delay) * vectors as u32 };
            self.counts[beam] += 1;
        }
        let table: &[Cx<V>] = cast_slice(&cast_slice::<_, Complex32>(&self.table)[..len * vectors * V::COUNT]);
        let end = if start + len == layout.subbands { out.stride } else { start + len };
        for (beam, &count) in self.counts[..rank].iter().enumerate() {
            let terms = &self.terms[beam * len..][..count];
            for (port, rows) in self.rows.chunks_exact_mut(2 * span).take(layout.ports).enumerate() {
                let (values, mut first) = (values.get(2 * V::COUNT * port..).unwrap_or_default(), 0);
                while first < vectors {
                    first += match vectors - first {
                        1 => sum::<V, 1>(terms, values, table, first, rows),
                        2 | 4 => sum::<V, 2>(terms, values, table, first, rows),
                        _ => sum::<V, 3>(terms, values, table, first, rows),
                    };
                }
            }
            for (port, rows) in self.rows.chunks_exact(2 * span).take(layout.ports).enumerate() {
                let (live, at) =
                    (&forecast.live[port * layout.subbands + start..][..len], (port * rank + beam) * out.stride);
                for (plane, row) in [&mut *out.re, &mut *out.im].into_iter().zip(rows.chunks_exact(span)) {
                    if let Some(plane) = plane.get_mut(at + start..at + end).filter(|plane| plane.len() >= len) {
                        let (band, padding) = plane.split_at_mut(len);
                        for ((out, value), live) in band.iter_mut().zip(&row[V::COUNT..]).zip(live) {
                            *out = value * live;
                        }
                        padding.fill(0.0);
                    }
                }
            }
        }
    }
}

/// Writes N vectors of subbands from the vector `first` on, and their mirror images, to a row of real parts and one of
/// imaginary parts. Returns N.
#[inline(always)]
fn sum<V: Lanes, const N: usize>(
    terms: &[Term],
    values: &[f32],
    table: &[Cx<V>],
    first: usize,
    rows: &mut [f32],
) -> usize {
    // The real parts' sums with the cosines and the sines, and the imaginary parts'.
    let (mut by_re, mut by_im) = ([Cx::<V>::zero(); N], [Cx::<V>::zero(); N]);
    for term in terms {
        let (value, turns) = (&values[term.value as usize..][..V::COUNT + 1], &table[term.row as usize + first..][..N]);
        let (re, im) = (V::splat(value[0]), V::splat(value[V::COUNT]));
        for n in 0..N {
            by_re[n] = by_re[n].add_parts(Cx { re, im: re }, turns[n]);
            by_im[n] = by_im[n].add_parts(Cx { re: im, im }, turns[n]);
        }
    }
    let mut reversal = V::zero();
    for lane in 0..V::COUNT {
        reversal.set_lane(lane, f32::from_bits((V::COUNT - 1 - lane) as u32));
    }
    let span = rows.len() / 2;
    let (re, im) = rows.split_at_mut(span);
    for n in 0..N {
        let (a, b, low) = (by_re[n], by_im[n], (first + n + 1) * V::COUNT);
        let high = span + 1 - V::COUNT - low;
        re[high..][..V::COUNT].copy_from_slice((a.re - b.im).permute(reversal).lanes());
        im[high..][..V::COUNT].copy_from_slice((b.re + a.im).permute(reversal).lanes());
        re[low..][..V::COUNT].copy_from_slice((a.re + b.im).lanes());
        im[low..][..V::COUNT].copy_from_slice((b.re - a.im).lanes());
    }
    N
}

struct Job<'a> {
    space: &'a mut Synthesis,
    forecast: &'a Forecast<'a>,
    slot: u64,
    out: Planes<'a>,
}

impl Kernel for Job<'_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || {
                for (start, _) in self.forecast.each_segment() {
                    self.space.segment::<V>(self.forecast, start, self.slot, &mut self.out);
                }
            },
        );
    }
}
