//! A Rayleigh–Ritz step: the power iteration of `beams.rs` within the span of the present private beams V.
//!
//! With the effective channel E = Ĥ·V, and VᴴΦ_kV and Vᴴdiag(ν)V taken as diagonal, it is of order K and not L:
//!
//! ```text
//! VᴴMV      = EᴴΘE + diag_j(μ + Σ_k θ_k·v_jᴴΦ_k·v_j)
//! column j  = (VᴴMV)⁻¹·(conj(E_j·)·E_jj + e_j·(κ + x_j)/(1 + x_j)·v_jᴴΦ_j·v_j)      of X
//! V ← V·X        E ← E·X        v_jᴴΦ_k·v_j ← Σ_i |X_ij|²·v_iᴴΦ_k·v_i
//! ```
//!
//! It moves the nulls with the channels, which is what matters from one slot to the next.

use super::beams::{normalise, own_error_share, scale_columns};
use super::cholesky::{Terms, factorise};
use super::panel::{PANEL, Panel, add_products};
use super::state::{Iterate, Scratch};
use super::step::Step;
use crate::simd::{Cx, Lanes};

impl<V: Lanes> Step<'_, V> {
    /// Updates the private beams, their leaks and `effective`, which must be that of the present beams.
    pub fn recombine(&self, iterate: &mut Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        self.find_combination(iterate, scratch);
        V::vectorize(
            #[inline(always)]
            || {
                let (antennas, users, panels) = (self.sizes.antennas, self.sizes.users, self.sizes.panels());
                let (used, order) = (users.div_ceil(PANEL), users.next_multiple_of(PANEL));
                let (x, product) = (&mut scratch.combination[..used * order], &mut scratch.factor[..used * antennas]);
                for (x, product) in x.chunks_exact_mut(order).zip(product.chunks_exact_mut(antennas)) {
                    for (l, row) in product.iter_mut().enumerate() {
                        *row = row_times(&iterate.beams[l..], antennas, x);
                    }
                    scale_columns(x, &normalise(product, iterate.antenna_prices));
                }
                iterate.beams[..product.len()].copy_from_slice(product);

                let (new_effective, new_leaks) =
                    (&mut scratch.factor[..used], &mut scratch.loading.as_chunks_mut::<PANEL>().0[..used]);
                for k in 0..users {
                    let (effective, leaks) =
                        (&mut scratch.effective[k * panels..][..used], &mut iterate.leaks[k * panels..][..used]);
                    for panel in 0..used {
                        let (x, mut sums) = (&x[panel * order..][..order], [V::zero(); PANEL]);
                        for (&leak, x) in leaks.as_flattened().iter().zip(x) {
                            for j in 0..PANEL {
                                sums[j] = sums[j].add_product(leak, x[j].norm_sqr());
                            }
                        }
                        (new_effective[panel], new_leaks[panel]) = (row_times(effective, 1, x), sums);
                    }
                    effective.copy_from_slice(new_effective);
                    leaks.copy_from_slice(new_leaks);
                }
            },
        );
    }

    /// Writes X to `combination`. It is the identity on the rest of the last panel, which may hold the common beam.
    fn find_combination(&self, iterate: &Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        V::vectorize(
            #[inline(always)]
            || {
                let (users, streams) = (self.sizes.users, self.sizes.streams());
                let (effective, leaks) = (scratch.effective.as_flattened(), iterate.leaks.as_flattened());
                let ((thetas, mu), loading) = (iterate.interference_prices(), &mut scratch.loading[..users]);
                loading.fill(self.safe_mu(&thetas, mu));
                for ((leaks, &theta), user) in leaks.chunks_exact(streams).zip(&thetas).zip(&*self.problem.users) {
                    for (loading, &leak) in loading.iter_mut().zip(leaks) {
                        *loading = loading.add_product(theta * user.error_scale, leak);
                    }
                }
                let factor = factorise(
                    &Terms { rows: effective, thetas: &thetas[..users], errors: None, loading },
                    scratch.factor,
                );

                let order = users.next_multiple_of(PANEL);
                for (first, columns) in (0..users).step_by(PANEL).zip(scratch.combination.chunks_exact_mut(order)) {
                    columns.fill([Cx::zero(); PANEL]);
                    (users..first + PANEL).for_each(|j| columns[j][j % PANEL].re = V::one());
                    for (column, j) in (first..users.min(first + PANEL)).enumerate() {
                        let (user, row) = (&self.problem.users[j], &effective[j * streams..][..users]);
                        let scale = V::one() / (user.energy + user.error_scale + V::splat(1e-20)).sqrt();
                        let own = row[j].scale(scale);
                        for (out, &heard) in columns.iter_mut().zip(row) {
                            out[column] = Cx::zero().add_conj_product(heard, own);
                        }
                        let error = user.error_scale * leaks[j * streams + j];
                        columns[j][column].re += scale * error * own_error_share(iterate.streams[j].sinr);
                    }
                    factor.solve(columns);
                }
            },
        );
    }
}

/// A row whose panels are `stride` apart, times a panel of columns.
#[inline(always)]
fn row_times<V: Lanes>(row: &[Panel<V>], stride: usize, columns: &[Panel<V>]) -> Panel<V> {
    let mut sums = [Cx::<V>::zero(); PANEL];
    for (panel, square) in columns.as_chunks::<PANEL>().0.iter().enumerate() {
        for (&entry, x) in row[panel * stride].iter().zip(square) {
            add_products(&mut sums, entry, x);
        }
    }
    sums
}
