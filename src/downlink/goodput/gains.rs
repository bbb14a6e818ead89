//! What each user receives of each beam at unit power: G_kj = |ĥ_k·v_j|² + v_jᴴΦ_k·v_j.

use super::panel::{PANEL, Panel, add_products};
use super::state::{Gain, Iterate, Scratch};
use super::step::Step;
use crate::simd::{Cx, Lanes};

impl<V: Lanes> Step<'_, V> {
    /// The panels that hold the private streams, and the common one if it is sent.
    #[inline(always)]
    pub fn panels(&self) -> usize {
        (self.sizes.users + usize::from(self.sends_common)).div_ceil(PANEL)
    }

    /// Computes ĥ_k·v_j into `effective`, and with `leaks` also v_jᴴΦ_k·v_j into the iterate.
    pub fn measure(&self, iterate: &mut Iterate<'_, V>, effective: &mut [Panel<V>], leaks: bool) {
        V::vectorize(
            #[inline(always)]
            || {
                let (sizes, panels) = (self.sizes, self.sizes.panels());
                for (panel, beams) in iterate.beams.chunks_exact(sizes.antennas).enumerate().take(self.panels()) {
                    for (k, row) in self.problem.channel.chunks_exact(sizes.stride()).enumerate() {
                        let mut sums = [Cx::<V>::zero(); PANEL];
                        for (&gain, beams) in row.iter().zip(beams) {
                            add_products(&mut sums, gain, beams);
                        }
                        effective[k * panels + panel] = sums;
                    }
                    if !leaks {
                        continue;
                    }
                    let mut norms = [V::zero(); PANEL];
                    for row in beams {
                        for j in 0..PANEL {
                            norms[j] += row[j].norm_sqr();
                        }
                    }
                    for k in 0..sizes.users {
                        let leaks = &mut iterate.leaks[k * panels + panel];
                        for j in 0..PANEL {
                            leaks[j] = norms[j] * V::splat(self.covariances.floors[k]);
                        }
                        for direction in self.covariances.directions(k / PANEL, self.covariances.counts[k]) {
                            let mut sums = [Cx::<V>::zero(); PANEL];
                            for (users, beams) in direction.iter().zip(beams) {
                                add_products(&mut sums, Cx::splat(users[k % PANEL].re, users[k % PANEL].im), beams);
                            }
                            for j in 0..PANEL {
                                leaks[j] += sums[j].norm_sqr();
                            }
                        }
                    }
                }
            },
        );
    }

    /// Fills in the gains, from the effective channel and the leaks.
    pub fn add_up_gains(&self, iterate: &Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        V::vectorize(
            #[inline(always)]
            || {
                let (gains, panels) = (scratch.gains.as_chunks_mut::<PANEL>().0, self.sizes.panels());
                for (k, user) in self.problem.users.iter().enumerate() {
                    for at in k * panels..k * panels + self.panels() {
                        let (gains, heard, leaks) = (&mut gains[at], &scratch.effective[at], &iterate.leaks[at]);
                        for j in 0..PANEL {
                            let error = leaks[j] * user.error_scale;
                            gains[j] = Gain { total: heard[j].norm_sqr() + error, error };
                        }
                    }
                }
            },
        );
    }
}
