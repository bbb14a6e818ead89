//! Receivers, HARQ and the rules of a slot.

use rsma::radio::EffectiveSinr;
use rsma::study::sector::SectorError;

use super::*;
use crate::random;

const SLOTS: u64 = 800;

/// The error curves are so steep that this holds the SINR within 0.05 dB of the threshold.
#[track_caller]
fn assert_half(share: f32) {
    assert!((share - 0.5).abs() < 0.07, "{share}");
}

#[test]
fn one_user_on_a_flat_channel_gets_every_block_above_the_threshold_and_half_of_them_at_it() {
    let (mut settings, weights, mcs) = (ideal(1, 1, 1), [Complex32::ONE; SUBBANDS], mcs(19));
    let mut sector = flat(&settings, &[amplitude(2.0 * threshold(mcs))]);
    play(&mut sector, 10, |_| vec![block(0, mcs, &weights)]);
    let (figures, mbps) = (sector.figures(), block(0, mcs, &weights).parts[0].1 as f64 / 500.0);
    for rate in [figures.typical_mbps(), figures.edge_mbps(), figures.cell_mbps()] {
        assert!((rate.unwrap() / mbps - 1.0).abs() < 1e-9);
    }
    assert_eq!(
        [figures.mean_layers(), figures.mean_delay_ms(), figures.first_attempt_bler()],
        [1.0, 0.5, 0.0].map(Some)
    );

    // The SINR is S / (1 + distortion·S).
    settings.distortion = 0.01;
    let mut sector = flat(&settings, &[amplitude(threshold(mcs) / (1.0 - 0.01 * threshold(mcs)))]);
    assert_half(success(&play(&mut sector, SLOTS, |_| vec![block(0, mcs, &weights)]), |_| true));
}

#[test]
fn a_receiver_suppresses_an_interferer_as_the_sherman_morrison_formula_says() {
    for receive in [1, 2, 4] {
        let (signal, other, mcs) = (random(1, receive), random(2, receive), mcs(8));
        let inner = |a: &[Complex32], b: &[Complex32]| a.iter().zip(b).map(|(a, b)| a.conj() * b).sum::<Complex32>();
        let sinr = inner(&signal, &signal).re
            - 25.0 * inner(&other, &signal).norm_sqr() / (1.0 + 25.0 * inner(&other, &other).re);
        // Each user's beam is one antenna, at a quarter of the power.
        let row =
            |(signal, other): (&Complex32, &Complex32)| [signal * 2.0 * (threshold(mcs) / sinr).sqrt(), other * 10.0];
        let channel: Vec<_> = signal.iter().zip(&other).flat_map(row).collect();
        let beams = [[0.5, 0.0], [0.0, 0.5]].map(|beam| beam.map(Complex32::from).repeat(SUBBANDS));
        let mut sector = flat(&ideal(2, 2, receive), &channel.repeat(2));
        let acks = play(&mut sector, SLOTS, |_| vec![block(1, mcs, &beams[1]), block(0, mcs, &beams[0])]);
        assert_half(success(&acks, |ack| ack.user == 0));
    }
}

#[test]
fn a_common_block_is_cancelled_only_if_it_is_decoded() {
    let (mut settings, private) = (ideal(1, 1, 1), mcs(6));
    settings.sic_residual = 0.02;
    let (strong, weak) = ([amplitude(0.8); SUBBANDS], [amplitude(0.2); SUBBANDS]);
    // After cancelling, the private SINR is 0.2·S / (1 + 0.02·0.8·S). The common one is then 5 dB.
    let snr = threshold(private) / (0.2 - 0.016 * threshold(private));
    for (common, is_decoded) in [(mcs(3), true), (mcs(9), false)] {
        let mut blocks = vec![block(0, private, &weak), block(0, common, &strong)];
        blocks[1].common = true;
        let acks = play(&mut flat(&settings, &[amplitude(snr)]), SLOTS, |_| blocks.clone());
        assert_eq!(success(&acks, |ack| ack.common), f32::from(is_decoded));
        match success(&acks, |ack| !ack.common) {
            share if is_decoded => assert_half(share),
            share => assert_eq!(share, 0.0),
        }
    }
}

#[test]
fn a_short_retransmission_adds_its_share_of_the_information() {
    let (mcs, whole) = (mcs(9), [Complex32::ONE; SUBBANDS]);
    let information = |sinr: f32| EffectiveSinr::from_iter([sinr]).information(mcs.modulation());
    // The second attempt has the last 3 of the 11 PRBs.
    let snrs = (0..6000).map(|step| step as f32 / 1000.0);
    let snr = { snrs }.find(|&snr| information(snr) * 14.0 / 11.0 >= information(threshold(mcs))).unwrap();
    let part = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0].map(Complex32::from);
    let acks = play(&mut flat(&ideal(1, 1, 1), &[amplitude(snr)]), 2 * SLOTS, |slot| {
        let mut block = block(0, mcs, if slot % 2 == 0 { &whole } else { &part });
        block.new = slot % 2 == 0;
        vec![block]
    });
    assert_eq!(success(&acks, |ack| ack.slot % 2 == 0), 0.0);
    assert_half(success(&acks, |ack| ack.slot % 2 == 1));
}

#[test]
fn lost_bits_return_to_the_backlog_after_the_last_attempt() {
    let (mut settings, weights) = (ideal(1, 1, 1), [Complex32::ONE; SUBBANDS]);
    (settings.files_per_s, settings.file_bytes, settings.harq_attempts) = (Some(10_000.0), 10, 2);
    let [mut sector, mut silent] = [(); 2].map(|()| flat(&settings, &[amplitude(0.01)]));
    let held = (0..4).map(|slot| {
        let held = silent.reports().backlogs[0] - sector.reports().backlogs[0];
        let mut block = Transmission::new(0, 24, mcs(9), &weights, 1);
        block.new = slot == 0;
        sector.transmit(&vec![block; usize::from(slot < 2)]).unwrap();
        held
    });
    assert_eq!(held.collect::<Vec<_>>(), [0, 24, 0, 0]);
}

#[test]
fn an_illegal_slot_is_refused_by_its_rule_and_changes_nothing() {
    let mut settings = ideal(1, 4, 2);
    (settings.prbs_per_group, settings.max_layers, settings.max_blocks, settings.ack_delay) =
        (Some(4), Some(2), Some(3), 4);
    let weights = |values: &[f32]| values.iter().map(Complex32::from).collect::<Vec<_>>();
    let [low, high, none, nan] = [0.5, 0.9, 0.0, f32::NAN].map(|weight| weights(&[weight; SUBBANDS]));
    let (split, range) = (weights(&[0.5, 0.0, 0.0, 0.5, 0.0, 0.0]), weights(&[0.0, 0.5, 0.5, 0.5, 0.0, 0.0]));
    let (uneven, three) = (weights(&[0.5, 0.0].repeat(SUBBANDS)), low.repeat(3));
    let plain = |user, weights| Transmission::new(user, 24, mcs(0), weights, 1);
    fn with<'a>(mut block: Transmission<'a>, change: impl FnOnce(&mut Transmission<'a>)) -> Transmission<'a> {
        change(&mut block);
        block
    }
    let cases = [
        ("over its power", vec![plain(0, &low), plain(1, &high)]),
        ("not finite", vec![plain(0, &nan)]),
        ("too many layers", (0..3).map(|user| plain(user, &low)).collect()),
        ("too many blocks", (0..4).map(|user| plain(user, &low)).collect()),
        ("no subband", vec![plain(0, &none)]),
        ("wrong shape", vec![plain(0, &three)]),
        ("neither whole", vec![plain(0, &split)]),
        ("different subbands", vec![with(plain(0, &uneven), |block| block.layers = 2)]),
        ("more than a user has", vec![with(plain(0, &three), |block| block.layers = 3)]),
        ("two private blocks", vec![plain(0, &low), plain(0, &low)]),
        ("number of users", vec![with(plain(0, &low), |block| block.parts.push((1, 0)))]),
        ("unknown user", vec![plain(4, &low)]),
        ("no such HARQ process", vec![with(plain(0, &low), |block| block.process = 16)]),
        ("one DMRS port", (0..2).map(|user| with(plain(user, &low), |block| block.dmrs_ports = &[3])).collect()),
        ("more bits", vec![with(block(0, mcs(0), &low), |block| block.parts[0].1 += 1)]),
        ("nothing to repeat", vec![with(plain(0, &low), |block| block.new = false)]),
        ("before its ACK", vec![plain(0, &low), plain(3, &low)]),
    ];
    let mut sector = flat(&settings, &[Complex32::ONE; 8]);
    play(&mut sector, 1, |_| vec![plain(3, &range)]);
    sector.reports();
    for (words, blocks) in cases {
        let error = sector.transmit(&blocks).unwrap_err();
        assert!(matches!(error, SectorError::Breach { slot: 1, rule } if rule.contains(words)), "{words}: {error}");
    }
    sector.transmit(&[plain(0, &low)]).unwrap();
}
