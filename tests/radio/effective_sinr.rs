use rsma::radio::{EffectiveSinr, McsTable, Modulation};

const MODULATIONS: [Modulation; 4] = [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64, Modulation::Qam256];

fn block(sinrs_db: &[f32]) -> EffectiveSinr {
    sinrs_db.iter().map(|db| 10_f32.powf(db / 10.0)).collect()
}

/// Twice the capacity of one axis, a Gray-mapped PAM in unit noise, by the rectangle rule over what is received.
fn bicm_capacity(bits: u32, sinr: f64) -> f64 {
    let count = 1_usize << (bits / 2);
    let half_gap = (3.0 * sinr / (count * count - 1) as f64).sqrt();
    let (step, reach) = (0.2, half_gap * count as f64 + 7.0);
    let mut information = 0.0;
    for y in (0..(2.0 * reach / step) as usize).map(|point| point as f64 * step - reach) {
        let density = |level: usize| (-(y - half_gap * (2.0 * level as f64 + 1.0 - count as f64)).powi(2) / 2.0).exp();
        let densities: Vec<_> = (0..count).map(density).collect();
        let all: f64 = densities.iter().sum();
        for (bit, value) in (0..bits / 2).flat_map(|bit| [(bit, 0), (bit, 1)]) {
            let levels = (0..count).filter(|level| (level ^ level >> 1) >> bit & 1 == value);
            let given: f64 = levels.map(|level| densities[level]).sum();
            information += if given > 0.0 { given * (2.0 * given / all).log2() } else { 0.0 };
        }
    }
    2.0 * information * step / count as f64 / std::f64::consts::TAU.sqrt()
}

#[test]
fn information_is_the_bicm_capacity() {
    // Sixteen points to the octave: every row of the table, and every point halfway between two.
    for point in -10 * 16..12 * 16_i32 {
        let sinr = 2_f32.powi(point.div_euclid(16)) * (1.0 + point.rem_euclid(16) as f32 / 16.0);
        for modulation in MODULATIONS {
            let exact = bicm_capacity(modulation.bits_per_symbol(), sinr.into());
            let error = f64::from(EffectiveSinr::from_iter([sinr]).information(modulation)) - exact;
            assert!(error.abs() < if point % 2 == 0 { 2e-5 } else { 4e-3 }, "{modulation:?} at {sinr}: {error}");
        }
    }
}

#[test]
fn half_of_the_blocks_are_lost_where_an_ldpc_decoder_loses_them() {
    // An MCS of table 2, and SINRs in dB at which the bit-level 5G LDPC chain of Sionna 2.2.0 (NVIDIA, Apache-2.0)
    // loses half of its 2000-bit blocks, with 20 iterations.
    let profiles = [
        (3, [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]),
        (3, [0.5, -1.5, 1.5, 3.5, -5.5, 2.5, -1.5, 0.5]),
        (3, [-5.42, -4.42, 1.58, 6.58, -2.42, 9.58, -6.42, 1.58]),
        (7, [5.84, 5.84, 5.84, 5.84, 5.84, 5.84, 5.84, 5.84]),
        (7, [3.63, 6.63, 5.63, 5.63, 1.63, 3.63, 7.63, 10.63]),
        (7, [-11.27, 10.73, 9.73, 4.73, 0.73, -4.27, 10.73, 14.73]),
        (13, [11.33, 11.33, 11.33, 11.33, 11.33, 11.33, 11.33, 11.33]),
        (13, [14.07, 15.07, 7.07, 9.07, 10.07, 7.07, 19.07, 10.07]),
        (13, [11.71, 6.71, 21.71, 19.71, 13.71, -9.29, 8.71, 13.71]),
        (18, [16.25, 16.25, 16.25, 16.25, 16.25, 16.25, 16.25, 16.25]),
        (18, [18.11, 14.11, 15.11, 13.11, 12.11, 20.11, 19.11, 22.11]),
        (18, [11.42, 31.42, 15.42, 30.42, 14.42, 11.42, 19.42, 25.42]),
        (23, [20.76, 20.76, 20.76, 20.76, 20.76, 20.76, 20.76, 20.76]),
        (23, [25.75, 17.75, 19.75, 24.75, 13.75, 24.75, 20.75, 22.75]),
        (23, [16.2, 19.2, 23.2, 11.2, 28.2, 23.2, 24.2, 26.2]),
    ];
    for (index, sinrs_db) in profiles {
        let mcs = McsTable::Qam256.get(index).unwrap();
        let error_db = block(&sinrs_db).db(mcs.modulation()) - mcs.threshold_db();
        assert!(error_db.abs() < 0.3, "MCS {index} on {sinrs_db:?}: {error_db} dB");
    }
}

#[test]
fn a_flat_block_keeps_its_sinr_even_where_the_modulation_saturates() {
    for (db, modulation) in (-60..140).flat_map(|step| MODULATIONS.map(|modulation| (step as f32 / 2.0, modulation))) {
        let effective = block(&[db; 24]).db(modulation);
        assert!((effective - db).abs() < 0.02, "{modulation:?} at {db}: {effective}");
    }
}

#[test]
fn nonsense_counts_as_no_signal() {
    for modulation in MODULATIONS {
        assert_eq!(EffectiveSinr::new().db(modulation), f32::NEG_INFINITY);
        assert_eq!(EffectiveSinr::from_iter([0.0, -1.0, f32::NAN]).db(modulation), f32::NEG_INFINITY);
        let half = EffectiveSinr::from_iter([f32::NAN, f32::INFINITY]);
        assert_eq!(half.information(modulation), modulation.bits_per_symbol() as f32 / 2.0);
    }
}
