//! Factorises M = Σ_k θ_k·(a_kᴴa_k + Φ_k) + diag(loading) as UᴴU in each lane, and solves with it.
//!
//! U is computed [`PANEL`] columns at a time. Those stay in the first cache while the earlier ones pass by.

use super::covariance::Covariances;
use super::panel::{PANEL, Panel, add_conj_products, add_products};
use crate::simd::{Cx, Lanes};

/// The terms of M, whose order is the length of `loading`.
pub(super) struct Terms<'a, V> {
    /// The K rows a_k, each padded to whole panels.
    pub rows: &'a [Cx<V>],
    pub thetas: &'a [V],
    /// The covariances' directions, and what each user's are multiplied by.
    pub errors: Option<(&'a Covariances, &'a [V])>,
    pub loading: &'a [V],
}

/// Each panel of columns holds the K rows √θ_k·a_k, and then U's rows, with the reciprocal of its diagonal.
pub(super) struct Factor<'a, V> {
    panels: &'a [Panel<V>],
    users: usize,
    order: usize,
}

/// The rows in a panel of columns. An odd number spreads a row over the cache's sets.
const fn height(users: usize, order: usize) -> usize {
    (users + order) | 1
}

/// The memory that a factor needs, in [`Panel`]s.
pub(super) const fn factor_len(users: usize, order: usize) -> usize {
    order.div_ceil(PANEL) * height(users, order)
}

pub(super) fn factorise<'a, V: Lanes>(terms: &Terms<'_, V>, panels: &'a mut [Panel<V>]) -> Factor<'a, V> {
    let (users, order) = (terms.thetas.len(), terms.loading.len());
    V::vectorize(
        #[inline(always)]
        || {
            let (height, row_len) = (height(users, order), terms.rows.len() / users);
            for (k, theta) in terms.thetas.iter().enumerate() {
                let (row, root) = (terms.rows[k * row_len..][..row_len].as_chunks::<PANEL>().0, theta.sqrt());
                for (panel, entries) in row[..order.div_ceil(PANEL)].iter().enumerate() {
                    panels[panel * height + k] = scaled(entries, root);
                }
            }
            for panel in 0..order.div_ceil(PANEL) {
                let ((earlier, rest), first) = (panels.split_at_mut(panel * height), panel * PANEL);
                for i in 0..first {
                    let own = &earlier[i / PANEL * height..][..users + i + 1];
                    let sums = unscaled_row(terms, own, rest, (i, first));
                    rest[users + i] = scaled(&sums, own[users + i][i % PANEL].re);
                }
                for i in first..order.min(first + PANEL) {
                    rest[users + i] = unscaled_row(terms, rest, rest, (i, first));
                    let (row, loading) = (&mut rest[users + i], terms.loading[i]);
                    let reciprocal = V::one() / (row[i % PANEL].re + loading).max(loading).sqrt();
                    *row = scaled(row, reciprocal);
                    row[i % PANEL] = Cx::real(reciprocal);
                }
            }
        },
    );
    Factor { panels, users, order }
}

#[inline(always)]
fn scaled<V: Lanes>(row: &Panel<V>, factor: V) -> Panel<V> {
    let mut row = *row;
    for entry in &mut row {
        *entry = entry.scale(factor);
    }
    row
}

/// M_ij − Σ_{p<i} conj(U_pi)·U_pj without the loading, for the `columns` j from `first` on. `own` has column i.
#[inline(always)]
fn unscaled_row<V: Lanes>(
    terms: &Terms<'_, V>,
    own: &[Panel<V>],
    columns: &[Panel<V>],
    (i, first): (usize, usize),
) -> Panel<V> {
    let (users, mut sums) = (terms.thetas.len(), [Cx::<V>::zero(); PANEL]);
    let (own, columns) = (own[..users + i].split_at(users), columns[..users + i].split_at(users));
    if let Some((covariances, scales)) = terms.errors {
        for (&scale, entries) in scales.iter().zip(covariances.dense(i, first)) {
            for (sum, entry) in sums.iter_mut().zip(entries) {
                *sum = sum.add_parts(Cx { re: scale, im: scale }, Cx::splat(entry.re, entry.im));
            }
        }
    }
    for (own, row) in own.0.iter().zip(columns.0) {
        add_conj_products(&mut sums, own[i % PANEL], row);
    }
    for (own, row) in own.1.iter().zip(columns.1) {
        add_conj_products(&mut sums, Cx { re: -own[i % PANEL].re, im: -own[i % PANEL].im }, row);
    }
    sums
}

impl<V: Lanes> Factor<'_, V> {
    /// Replaces N columns with M⁻¹ times them.
    pub fn solve<const N: usize>(&self, x: &mut [[Cx<V>; N]]) {
        V::vectorize(
            #[inline(always)]
            || {
                let (height, x) = (height(self.users, self.order), &mut x[..self.order]);
                for i in 0..self.order {
                    let (column, mut sums) =
                        (&self.panels[i / PANEL * height + self.users..][..i + 1], [Cx::<V>::zero(); N]);
                    for (row, solved) in column.iter().zip(&x[..i]) {
                        add_conj_products(&mut sums, row[i % PANEL], solved);
                    }
                    finish(&mut x[i], &sums, column[i][i % PANEL].re);
                }
                for i in (0..self.order).rev() {
                    let (mut sums, at) = ([Cx::<V>::zero(); N], self.users + i);
                    // From the last, so that the row that was just solved is not waited for.
                    for p in (i + 1..self.order).rev() {
                        add_products(&mut sums, self.panels[p / PANEL * height + at][p % PANEL], &x[p]);
                    }
                    finish(&mut x[i], &sums, self.panels[i / PANEL * height + at][i % PANEL].re);
                }
            },
        );
    }
}

#[inline(always)]
fn finish<V: Lanes, const N: usize>(row: &mut [Cx<V>; N], sums: &[Cx<V>; N], reciprocal: V) {
    for (entry, sum) in row.iter_mut().zip(sums) {
        *entry = Cx { re: entry.re - sum.re, im: entry.im - sum.im }.scale(reciprocal);
    }
}
