//! Keeps the common beam's phase continuous across the band.

use crate::{Complex32, Shape};

/// Turns the common column of each subband in `[subbands, L, K + 1]`, so that its inner product with the one before is
/// real and positive. No SINR changes, but a receiver that estimates its channel across two subbands sees no jump.
pub(super) fn align_common_beams(shape: Shape, precoders: &mut [Complex32]) {
    let (len, streams) = (shape.precoder_len(), shape.users() + 1);
    for start in (len..precoders.len()).step_by(len) {
        let (before, this) = precoders[start - len..start + len].split_at_mut(len);
        let pairs = before.iter().zip(&*this).step_by(streams);
        let overlap: Complex32 = pairs.map(|(before, this)| before * this.conj()).sum();
        let size = overlap.norm();
        if size.is_normal() {
            let turn = overlap / size;
            this.iter_mut().step_by(streams).for_each(|weight| *weight *= turn);
        }
    }
}
