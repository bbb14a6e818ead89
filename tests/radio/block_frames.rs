use rsma::radio::{Compression, OranSettings};
use rsma::station::{BlockEncoder, Section, SectionHeader, Settings};
use rsma::{Complex32, Error, Parameter};

use crate::oran::field;

fn carrier(antennas: usize, prbs: usize, prbs_per_subband: usize) -> Settings {
    let mut settings = Settings::new(antennas, 1, prbs);
    (settings.prbs_per_subband, settings.power) = (prbs_per_subband, 4.0);
    settings
}

fn message(encoder: &BlockEncoder, section: &Section, header: &SectionHeader, weights: &[Complex32]) -> Vec<u8> {
    let mut frame = vec![0xAA; encoder.max_frame_len()];
    let len = encoder.write(section, header, weights, &mut frame).unwrap();
    frame[14..len].to_vec()
}

#[test]
fn writes_a_frame_worked_out_by_hand() {
    let oran = OranSettings::new().with_bits(8).with_first_prb(256).with_first_eaxc(0x0100).with_first_beam(0x4100);
    let encoder = BlockEncoder::new(&carrier(1, 7, 4), oran).unwrap().with_beam_sets(2).unwrap();
    let sections = Vec::from_iter(encoder.sections(&[5, 3], 0b10));
    assert_eq!(sections, [Section::new(0, 5, 4..7), Section::new(1, 3, 4..7)]);
    // Half of √power is 2¹⁴, which is 64·2⁸. The beam is 0x4100 + (1·12 + 3)·2 + 1.
    let weights = [Complex32::ZERO, Complex32::ZERO, Complex32::ONE, Complex32::new(1.0, -0.5)];
    let expected: [&[u8]; 6] = [
        &[0x10, 2, 0, 32, 1, 3, 201, 0x80],
        &[0x90, 3, 0x70, 0x42, 1, 1, 0, 0],
        &[0xAB, 0xC1, 4, 3, 0xFF, 0xF6, 0xFF, 0xFF],
        &[11, 0, 3, 0, 4, 0x81],
        &[8, 0x41, 31, 64, 0xE0],
        &[0; 11],
    ];
    let header = SectionHeader::new(259 * 20 + 15, 2..8, 0xABC, 201);
    assert_eq!(message(&encoder, &sections[1], &header, &weights), expected.concat());
}

#[test]
fn sections_cover_a_blocks_own_prbs_once_within_every_limit() {
    let header = SectionHeader::new(0, 0..14, 0, 0);
    for (antennas, prbs, size, mtu) in [(64, 273, 4, 1500), (2, 275, 2, 9000), (4, 273, 273, 1500), (8, 25, 2, 80)] {
        let settings = carrier(antennas, prbs, size);
        let encoder = BlockEncoder::new(&settings, OranSettings::new().with_mtu(mtu)).unwrap();
        let weights = vec![Complex32::ONE; settings.subbands() * antennas];
        for groups in [u32::MAX, 0x2_D0B5, 0x3_0001] {
            let mut covered = Vec::new();
            for section in encoder.sections(&[0], groups) {
                let message = message(&encoder, &section, &header, &weights);
                let get = |at, width| field(&message, at, width);
                let (first, len, bundle_prbs) = (get(142, 10), get(152, 8), get(224, 8));
                let (bundles, bundle_len) = (len.div_ceil(bundle_prbs), 3 + (18 * antennas).div_ceil(8));
                assert!(message.len() <= mtu && bundles <= 64 && section.prbs == (first..first + len));
                assert_eq!(get(200, 16), (6 + bundles * bundle_len).div_ceil(4));
                covered.extend(first..first + len);
            }
            assert_eq!(
                covered,
                Vec::from_iter((0..prbs).filter(|prb| groups >> (prb / settings.group_prbs()) & 1 == 1))
            );
        }
    }
}

#[test]
fn the_root_of_the_power_reads_as_the_full_scale() {
    let (section, header) = (Section::new(0, 0, 0..4), SectionHeader::new(0, 0..14, 0, 0));
    for full_scale in [1 << 14, 1 << 15, 3 << 15, 1 << 23] {
        let encoder = BlockEncoder::new(&carrier(1, 4, 4), OranSettings::new()).unwrap();
        let encoder = encoder.with_full_scale(full_scale as f32).unwrap();
        let message = message(&encoder, &section, &header, &[Complex32::new(1.5, 0.0)]);
        assert_eq!(field(&message, 264, 9) << field(&message, 240, 8), full_scale / 4 * 3);
    }
}

#[test]
fn what_does_not_fit_its_field_is_refused() {
    let oran = OranSettings::new().with_compression(Compression::None);
    let encoder = BlockEncoder::new(&carrier(1, 12, 4), oran).unwrap();
    let cause = |error| match error {
        Error::Size { parameter, .. }
        | Error::Range { parameter, .. }
        | Error::Length { parameter, .. }
        | Error::Value { parameter, .. } => parameter,
        other => panic!("{other}"),
    };
    let write = |layer, port, prbs, symbols, id, weights: &[Complex32]| {
        let (section, header) = (Section::new(layer, port, prbs), SectionHeader::new(0, symbols, id, 0));
        encoder.write(&section, &header, weights, &mut [0; 1514]).map(drop).map_err(cause)
    };
    let good = [Complex32::ONE; 3];
    assert_eq!(write(0, 11, 4..12, 2..14, 4095, &good), Ok(()));
    assert_eq!(write(1, 0, 0..4, 0..14, 0, &good), Err(Parameter::Layer));
    assert_eq!(write(0, 12, 0..4, 0..14, 0, &good), Err(Parameter::DmrsPort));
    assert_eq!(write(0, 0, 8..13, 0..14, 0, &good), Err(Parameter::Prbs));
    assert_eq!(write(0, 0, 2..6, 0..14, 0, &good), Err(Parameter::FirstPrb));
    assert_eq!(write(0, 0, 0..4, 2..15, 0, &good), Err(Parameter::Symbols));
    assert_eq!(write(0, 0, 0..4, 0..14, 4096, &good), Err(Parameter::SectionId));
    assert_eq!(write(0, 0, 0..4, 0..14, 0, &good[1..]), Err(Parameter::Precoders));
    assert_eq!(write(0, 0, 0..4, 0..14, 0, &[Complex32::from(f32::NAN); 3]), Err(Parameter::Precoders));
    assert_eq!(encoder.clone().with_beam_sets(1000).map(drop).map_err(cause), Err(Parameter::BeamSets));
    assert_eq!(encoder.with_full_scale(0.0).map(drop).map_err(cause), Err(Parameter::FullScale));
}
