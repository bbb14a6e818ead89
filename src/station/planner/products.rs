//! The dense products of a slot, blocked for 16 vector registers.

use bytemuck::{cast_slice, pod_read_unaligned};

use crate::Complex32;
use crate::simd::{Cx, Lanes};

/// Where entry (i, j) of a Hermitian matrix lies, for j ≤ i, when its lower triangle is stored by rows.
#[inline(always)]
pub(super) const fn at(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// The distance between two rows of H. Without the padding, the rows of a large array fall on the same sets of the cache.
#[inline(always)]
pub(super) const fn pitch(len: usize) -> usize {
    if len.is_multiple_of(16) { len + 4 } else { len }
}

/// Any entry of such a matrix.
#[inline(always)]
pub(super) fn entry<V: Lanes>(matrix: &[Cx<V>], i: usize, j: usize) -> Cx<V> {
    if j <= i { matrix[at(i, j)] } else { matrix[at(j, i)].conj() }
}

#[inline(always)]
pub(super) fn sum_lanes<V: Lanes>(vector: V) -> f32 {
    vector.lanes().iter().sum()
}

/// Σ a·conj(b).
#[inline(always)]
pub(super) fn inner_product<V: Lanes>(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    let pairs = V::COUNT / 2;
    let whole = a.len().checked_div(pairs).unwrap_or(0);
    let (mut re, mut im) = (V::zero(), V::zero());
    for index in 0..whole {
        let x: V = pod_read_unaligned(cast_slice(&a[index * pairs..][..pairs]));
        let y: V = pod_read_unaligned(cast_slice(&b[index * pairs..][..pairs]));
        (re, im) = (re.add_product(x, y), im.add_product(x.swap_pairs(), y));
    }
    let rest: Complex32 = a[whole * pairs..].iter().zip(&b[whole * pairs..]).map(|(a, b)| a * b.conj()).sum();
    rest + Complex32::new(sum_lanes(re), sum_lanes(im.negate_odd()))
}

/// row = Σ_b coefficients\[b\]·beams\[b\].
#[inline(always)]
pub(super) fn synthesise<V: Lanes>(row: &mut [Cx<V>], coefficients: &[Cx<V>], beams: &[&[Complex32]]) {
    #[inline(always)]
    fn block<V: Lanes, const N: usize>(first: usize, coefficients: &[Cx<V>], beams: &[&[Complex32]]) -> [Cx<V>; N] {
        let mut sums = [Cx::zero(); N];
        for (&coefficient, beam) in coefficients.iter().zip(beams) {
            for (sum, gain) in sums.iter_mut().zip(&beam[first..first + N]) {
                *sum = sum.add_product(coefficient, Cx::splat(gain.re, gain.im));
            }
        }
        sums
    }
    let (fours, rest) = row.as_chunks_mut::<4>();
    for (index, four) in fours.iter_mut().enumerate() {
        *four = block(4 * index, coefficients, beams);
    }
    for (index, one) in rest.iter_mut().enumerate() {
        [*one] = block(4 * fours.len() + index, coefficients, beams);
    }
}

/// The lower triangle of H·Hᴴ, for `count` rows of H.
#[inline(always)]
pub(super) fn gram<V: Lanes>(gram: &mut [Cx<V>], rows: &[Cx<V>], pitch: usize, count: usize, antennas: usize) {
    // An odd count repeats its last row.
    let row = |index: usize| &rows[index.min(count - 1) * pitch..][..antennas];
    for i in (0..count).step_by(2) {
        for j in (0..=i).step_by(2) {
            let mut sums = [[Cx::zero(); 2]; 2];
            for (((&a0, &a1), &b0), &b1) in row(i).iter().zip(row(i + 1)).zip(row(j)).zip(row(j + 1)) {
                sums[0] = [sums[0][0].add_conj_product(b0, a0), sums[0][1].add_conj_product(b1, a0)];
                sums[1] = [sums[1][0].add_conj_product(b0, a1), sums[1][1].add_conj_product(b1, a1)];
            }
            for (di, dj) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                if i + di < count && j + dj <= i + di {
                    gram[at(i + di, j + dj)] = sums[di][dj];
                }
            }
        }
    }
}

/// N antennas' entries, from `first` on, of Σ_j mix\[j\]·conj(row j). `starts` gives where each row starts.
#[inline(always)]
pub(super) fn expand<V: Lanes, const N: usize>(
    rows: &[Cx<V>],
    starts: &[usize],
    mix: &[Cx<V>],
    first: usize,
) -> [Cx<V>; N] {
    let mut sums = [Cx::zero(); N];
    for (&start, &factor) in starts.iter().zip(mix) {
        for (sum, &gain) in sums.iter_mut().zip(&rows[start + first..][..N]) {
            *sum = sum.add_conj_product(gain, factor);
        }
    }
    sums
}

/// Inverts a positive definite matrix in place, by sweeping on each pivot (Goodnight, 1979). A pivot is at least 1, as
/// those of I + G are.
#[inline(always)]
pub(super) fn invert<V: Lanes>(matrix: &mut [Cx<V>], column: &mut [Cx<V>]) {
    let size = column.len();
    for pivot in 0..size {
        for (i, value) in column.iter_mut().enumerate() {
            *value = entry(matrix, i, pivot);
        }
        let reciprocal = V::one() / column[pivot].re.max(V::one());
        for i in 0..size {
            let factor = column[i].scale(-reciprocal);
            for (value, &other) in matrix[at(i, 0)..=at(i, i)].iter_mut().zip(&*column) {
                *value = value.add_conj_product(other, factor);
            }
        }
        for i in 0..size {
            let value = column[i].scale(reciprocal);
            if i < pivot { matrix[at(pivot, i)] = value.conj() } else { matrix[at(i, pivot)] = value }
        }
        matrix[at(pivot, pivot)] = Cx::real(-reciprocal);
    }
    for value in &mut matrix[..at(size, 0)] {
        *value = value.scale(-V::one());
    }
}
