//! The choice of users, against trying every set.

use rsma::{Complex32, Conditions, Shape};

use crate::support::{Draws, assemble, energy, mean, rates, score, shape, zero_forcing};

/// The best of zero-forcing to every set of users, at equal powers, with each of several common powers.
fn exhaustive(shape: Shape, channel: &[Complex32], conditions: &Conditions, common_shares: &[f32]) -> f64 {
    let rows: Vec<_> = channel.chunks(shape.antennas()).collect();
    // Every user's matched filter, in phase with the first one's.
    let mut common = vec![Complex32::ZERO; shape.antennas()];
    for row in &rows {
        let overlap: Complex32 = row.iter().zip(rows[0]).map(|(gain, first)| gain * first.conj()).sum();
        let turn = overlap / (overlap.norm() * energy(*row) as f32);
        common.iter_mut().zip(*row).for_each(|(weight, gain)| *weight += gain.conj() * turn);
    }
    let common_energy = energy(&common) as f32;

    let mut best = 0.0;
    for set in (1u32..1 << shape.users()).filter(|set| set.count_ones() as usize <= shape.antennas()) {
        let members: Vec<_> = (0..shape.users()).filter(|user| set >> user & 1 == 1).collect();
        let beams = zero_forcing(&members.iter().map(|&user| rows[user]).collect::<Vec<_>>());
        for share in common_shares {
            let each = conditions.power() * (1.0 - share) / members.len() as f32;
            let private = members.iter().zip(&beams).map(|(user, beam)| (user + 1, beam, each));
            let precoder = assemble(shape, private.chain([(0, &common, conditions.power() * share / common_energy)]));
            best = score(shape, channel, conditions, &precoder).max(best);
        }
    }
    best
}

#[track_caller]
fn assert_matches_exhaustive(shape: Shape, channels: &[Complex32], power: f32, common_shares: &[f32]) {
    let conditions = Conditions::new(power);
    let searched = channels.chunks(shape.channel_len()).map(|h| exhaustive(shape, h, &conditions, common_shares));
    let ratios: Vec<_> =
        rates(shape, channels, &conditions).iter().zip(searched).map(|(ours, its)| ours / its).collect();
    let worst = ratios.iter().copied().fold(f64::MAX, f64::min);
    assert!(mean(&ratios) >= 0.999 && worst >= 0.95, "mean {}, worst {worst}", mean(&ratios));
}

#[test]
fn more_users_than_antennas() {
    for power in [1e2, 1e5, 1e7] {
        assert_matches_exhaustive(shape(4, 8), &Draws(1).rayleigh(shape(4, 8), 24), power, &[0.0]);
    }
    assert_matches_exhaustive(shape(2, 4), &Draws(2).rayleigh(shape(2, 4), 100), 100.0, &[0.0]);
}

#[test]
fn as_many_users_as_antennas() {
    for power in [1e2, 1e4, 1e7] {
        assert_matches_exhaustive(shape(4, 4), &Draws(3).rayleigh(shape(4, 4), 60), power, &[0.0]);
    }
    // Even here, the best set often lacks a user.
    assert_matches_exhaustive(shape(8, 8), &Draws(3).rayleigh(shape(8, 8), 16), 1e7, &[0.0]);
}

/// SDMA's best set is then a single user, and rate splitting's is not.
#[test]
fn aligned_users() {
    for spread in [0.1, 0.2] {
        assert_matches_exhaustive(shape(4, 4), &Draws(4).aligned(shape(4, 4), 60, spread), 1000.0, &[0.0, 0.3, 0.5]);
    }
    assert_matches_exhaustive(shape(2, 2), &Draws(5).aligned(shape(2, 2), 1500, 0.35), 100.0, &[0.0, 0.5, 0.7]);
}
