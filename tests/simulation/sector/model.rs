//! The network, the soundings, the TDD pattern and the traffic.

use rsma::study::Scenario;

use super::*;

fn median_db(sector: &Sector) -> f32 {
    let mut sinrs = sector.user_sinrs().to_vec();
    sinrs.sort_by(f32::total_cmp);
    10.0 * sinrs[sinrs.len() / 2].log10()
}

/// Drops of Sionna 2.2.0 in the same networks have median SINRs of 0 to 2 dB, and SNRs of 30 dB (UMi) and 24 dB (UMa).
/// Ours are up to 4 dB higher. This catches a missing part of the link budget, and is no calibration.
#[test]
fn other_cells_limit_the_median_user() {
    for (scenario, snr_db) in [(Scenario::Micro, 30.0), (Scenario::Macro, 24.0)] {
        let mut settings = ideal(2, 200, 1);
        settings.scenario = scenario;
        let loaded = median_db(&Sector::new(&settings).unwrap());
        settings.neighbour_load = 0.0;
        let alone = median_db(&Sector::new(&settings).unwrap());
        assert!((loaded - 2.0).abs() < 3.0 && (alone - snr_db).abs() < 6.0, "{scenario:?}: {loaded}, {alone}");
    }
}

#[test]
fn a_sounding_is_the_subbands_mean_with_a_phase_and_the_noise_that_it_states() {
    let mut settings = ideal(1, 1, 1);
    (settings.sounding_period, settings.sounding_snr_db) = (1, 20.0);
    let trace: Vec<_> = (0..PRBS).map(|prb| Complex32::from(prb as f32)).collect();
    let means = [0.5, 2.5, 4.5, 6.5, 8.5, 10.0_f32];
    let mut sector = Sector::with_trace(&settings, trace.into(), PRBS).unwrap();
    let soundings: Vec<_> = (0..502).flat_map(|_| sector.reports().soundings).collect();
    assert_eq!((soundings.len(), soundings[7].slot), (500, 7));
    let (mut residual, mut phases) = (0.0, Complex32::ZERO);
    for sounding in &soundings {
        assert!((sounding.noise - 0.35).abs() < 1e-4);
        let phase = Complex32::cis(
            sounding.channel.iter().zip(means).map(|(heard, mean)| heard * mean).sum::<Complex32>().arg(),
        );
        residual +=
            sounding.channel.iter().zip(means).map(|(heard, mean)| (heard - phase * mean).norm_sqr()).sum::<f32>();
        phases += phase;
    }
    // Fitting the phase takes half of one of the six complex dimensions.
    assert!((residual / 500.0 / 5.5 / 0.35 - 1.0).abs() < 0.06 && phases.norm() < 60.0, "{residual}, {phases}");
}

#[test]
fn a_tdd_pattern_bundles_the_acks_and_the_soundings() {
    let (mut settings, weights) = (ideal(1, 5, 1), [Complex32::ONE; SUBBANDS]);
    (settings.pattern, settings.ack_delay) = ("DDDSU".into(), 3);
    (settings.sounding_period, settings.sounding_delay) = (5, 1);
    let (mut sector, mut acks, mut soundings) = (flat(&settings, &[Complex32::ONE; 5]), Vec::new(), Vec::new());
    for slot in 0..11 {
        let reports = sector.reports();
        assert_eq!(reports.symbols, [14, 14, 14, 10, 0][slot % 5]);
        acks.extend(reports.acks.iter().map(|ack| (ack.slot, slot)));
        soundings.extend(reports.soundings.iter().map(|sounding| (sounding.slot, slot)));
        let mut block = Transmission::new(0, transport_block_size(mcs(0), 96 * PRBS as u32), mcs(0), &weights, 1);
        block.process = slot;
        assert_eq!(sector.transmit(&[block]).is_ok(), slot % 5 != 4);
        if slot % 5 == 4 {
            sector.transmit(&[]).unwrap();
        }
    }
    assert_eq!(acks, [(0, 5), (1, 5), (2, 5), (3, 10), (5, 10), (6, 10), (7, 10)]);
    assert_eq!(soundings, [(3, 4), (3, 4), (3, 4), (3, 4), (4, 5), (8, 9), (8, 9), (8, 9), (8, 9), (9, 10)]);
}

#[test]
fn files_wait_as_in_an_m_d_1_queue() {
    let (mut settings, weights) = (ideal(1, 1, 1), [Complex32::ONE; SUBBANDS]);
    // A file takes 4 slots, and they fill half of the time.
    (settings.files_per_s, settings.file_bytes) = (Some(250.0), 400);
    let mut sector = flat(&settings, &[amplitude(100.0)]);
    play(&mut sector, 40_000, |_| vec![Transmission::new(0, 800, mcs(5), &weights, 1)]);
    let figures = sector.figures();
    // The Pollaczek–Khinchine formula gives 2 ms · (1 + ρ / (2·(1 − ρ))).
    assert!((figures.mean_delay_ms().unwrap() / 3.0 - 1.0).abs() < 0.06, "{:?}", figures.mean_delay_ms());
    assert_eq!(figures.delay_quantile_ms(0.1), Some(2.0));
    assert!((figures.cell_mbps().unwrap() / 0.8 - 1.0).abs() < 0.05);
    assert!((figures.typical_mbps().unwrap() - 1.6).abs() < 1e-9);
}

#[test]
fn a_trace_of_the_wrong_length_or_with_a_nan_is_refused() {
    let refusal = |trace: &[f32]| {
        let trace: Vec<_> = trace.iter().map(Complex32::from).collect();
        Sector::with_trace(&ideal(2, 1, 1), trace.into(), 1).err().unwrap().to_string()
    };
    assert_eq!(refusal(&[1.0; 3]), "channels has 3 elements, where 4 are expected");
    assert_eq!(refusal(&[]), "channels has 0 elements, where 2 are expected");
    assert_eq!(refusal(&[1.0, f32::NAN]), "channels[1] is NaN, but must be finite");
}
