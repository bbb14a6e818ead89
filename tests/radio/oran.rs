use rsma::radio::{Compression, OranSettings, Q15, WeightEncoder};
use rsma::study::{Fading, FadingCell};
use rsma::{Complex32, Conditions, DynSolver, Error, Parameter, Settings, Shape, Solutions, UserRates, evaluate};

use crate::channels;

fn frames(encoder: &mut WeightEncoder, slot: u64, precoders: &[Complex32], full_scale: f32) -> Vec<Vec<u8>> {
    let count = encoder.frames();
    let write = |index| {
        let mut frame = vec![0xAA; encoder.max_frame_len()];
        let len = encoder.write(slot, precoders, Q15::new(full_scale).unwrap(), index, &mut frame).unwrap();
        frame[..len].to_vec()
    };
    (0..count).map(write).collect()
}

/// The number in `width` bits from bit `at` on.
pub fn field(bytes: &[u8], at: usize, width: usize) -> usize {
    (at..at + width).fold(0, |value, bit| value << 1 | usize::from(bytes[bit / 8] >> (7 - bit % 8) & 1))
}

/// What an RU would make of untagged frames, bit by bit. It checks their lengths, and that no bundle comes twice.
fn decode(frames: &[Vec<u8>], shape: Shape, subbands: usize, full_scale: f32) -> Vec<Complex32> {
    let mut precoders = vec![None; subbands * shape.precoder_len()];
    for message in frames.iter().map(|frame| &frame[14..]) {
        let get = |at, width| field(message, at, width);
        let (port, first, prbs, bundle_prbs) = (get(32, 16), get(142, 10), get(152, 8), get(224, 8));
        let (bits, has_exponent) = ((get(232, 4) + 15) % 16 + 1, get(236, 4) == 1);
        let mut at = 240;
        for subband in first / bundle_prbs..(first + prbs).div_ceil(bundle_prbs) {
            let exponent = if has_exponent { get(at, 8) } else { 16 - bits };
            at += if has_exponent { 24 } else { 16 };
            let part = |at| (get(at, bits) as f32 - (get(at, 1) << bits) as f32) * (1 << exponent) as f32;
            for antenna in 0..shape.antennas() {
                let weight = Complex32::new(part(at), part(at + bits)) * full_scale / 32768.0;
                let index = (subband * shape.antennas() + antenna) * (shape.users() + 1) + port;
                assert_eq!(precoders[index].replace(weight), None);
                at += 2 * bits;
            }
            at = at.next_multiple_of(8);
        }
        let len = at.div_ceil(32) * 4;
        assert_eq!((get(16, 16) + 4, get(200, 16) * 4 + 24, message.len()), (len, len, len.max(46)));
    }
    precoders.into_iter().map(Option::unwrap).collect()
}

fn rayleigh(shape: Shape, subbands: usize) -> Vec<Complex32> {
    channels(&FadingCell::new(shape, subbands, &Fading::new()).unwrap(), 0)
}

#[test]
fn writes_a_frame_worked_out_by_hand() {
    let settings = OranSettings::new().with_bits(8).with_first_prb(260).with_prbs(3).with_vlan(0xE005);
    let settings = settings.with_first_symbol(2).with_first_eaxc(0x0100).with_first_beam(0x0200);
    let mut encoder = WeightEncoder::new(Shape::new(2, 1).unwrap(), 1, settings).unwrap();
    // 255 needs an exponent of 2, since 127.5 rounds up past the range. −256 alone would fit at 1.
    let precoder = [(0.0, 0.0), (255.0, -256.0), (0.0, 0.0), (7.0, -5.0)].map(|(re, im)| Complex32::new(re, im));
    frames(&mut encoder, 0, &precoder, 32768.0);
    let expected: [&[u8]; 7] = [
        &[2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x81, 0, 0xE0, 5, 0xAE, 0xFE],
        &[0x10, 2, 0, 36, 1, 1, 1, 0x80],
        // SFN 259, subframe 7, slot 1.
        &[0x90, 3, 0x70, 0x42, 1, 1, 0, 0],
        &[0, 1, 4, 3, 0xFF, 0xFC, 0x80, 0],
        &[11, 0, 4, 0, 4, 0x81],
        &[2, 2, 1, 64, 0xC0, 2, 0xFF],
        &[0; 5],
    ];
    assert_eq!(frames(&mut encoder, 259 * 20 + 15, &precoder, 32768.0)[1], expected.concat());
}

#[test]
fn every_width_reads_back_to_half_a_step_and_fits_the_mtu() {
    let compressions = [Compression::None, Compression::BlockFloatingPoint];
    for (bits, compression) in (1..=16).flat_map(|bits| compressions.map(|compression| (bits, compression))) {
        for (antennas, subbands, prbs, mtu) in [(64, 23, 4, 1500), (3, 273, 1, 9000), (1, 5, 200, 1500), (7, 9, 2, 99)]
        {
            let shape = Shape::new(antennas, 1).unwrap();
            let precoders = rayleigh(Shape::new(antennas, 2).unwrap(), subbands);
            let settings = OranSettings::new().with_compression(compression).with_bits(bits).with_mtu(mtu);
            let mut encoder = WeightEncoder::new(shape, subbands, settings.with_prbs_per_subband(prbs)).unwrap();
            let frames = frames(&mut encoder, 0, &precoders, 16.0);
            assert!(frames.iter().all(|frame| frame.len() <= 14 + mtu));
            let decoded = decode(&frames, shape, subbands, 16.0);
            for (sent, read) in precoders.chunks(2 * antennas).zip(decoded.chunks(2 * antennas)) {
                let peak = sent.iter().map(|w| w.re.abs().max(w.im.abs())).fold(0.0, f32::max);
                let coarsest = 32.0 / (1 << bits) as f32;
                // With half the step the peak would not fit.
                let fitting = (2.0 * peak / ((1 << (bits - 1)) as f32 - 0.5)).clamp(16.0 / 32768.0, coarsest);
                let step = if compression == Compression::None { coarsest } else { fitting };
                let error = sent.iter().zip(read).map(|(a, b)| (a.re - b.re).abs().max((a.im - b.im).abs()));
                assert!(error.fold(0.0, f32::max) <= 0.501 * step, "{bits} bits, {compression:?}");
            }
        }
    }
}

#[test]
fn ten_bundles_of_64_antennas_fill_a_frame_without_allocating() {
    let shape = Shape::new(64, 1).unwrap();
    let (precoders, mut frame) = (vec![Complex32::new(3e38, -9.0); 69 * shape.precoder_len()], [0; 1514]);
    let allocations = allocation_counter::measure(|| {
        let mut encoder = WeightEncoder::new(shape, 69, OranSettings::new().with_prbs(273)).unwrap();
        assert_eq!((encoder.frames(), encoder.max_frame_len()), (14, 1514));
        encoder.write(0, &precoders, Q15::new(1.0).unwrap(), 6, &mut frame).unwrap();
    });
    assert_eq!(allocations.count_total, 0);
    // The last section has PRBs 240 to 272, and the weights are clipped to 255 and −256 at the top exponent.
    let get = |at, width| field(&frame[14..], at, width);
    assert_eq!([get(142, 10), get(152, 8), get(240, 8), get(264, 9), get(273, 9)], [240, 33, 7, 255, 256]);
}

#[test]
fn refuses_what_does_not_fit_a_field() {
    let (shape, plain) = (Shape::new(64, 4).unwrap(), OranSettings::new());
    let faults = [
        (plain.with_bits(17), Parameter::WeightBits),
        (plain.with_prbs_per_subband(0), Parameter::PrbsPerSubband),
        (plain.with_prbs_per_subband(16), Parameter::Subbands),
        (plain.with_prbs(272), Parameter::Prbs),
        (plain.with_first_prb(749), Parameter::FirstPrb),
        (plain.with_first_symbol(14), Parameter::FirstSymbol),
        (plain.with_first_symbol(2).with_symbols(13), Parameter::Symbols),
        (plain.with_numerology(7), Parameter::Numerology),
        (plain.with_first_eaxc(65532), Parameter::FirstEaxc),
        (plain.with_first_beam(32424), Parameter::FirstBeam),
        (plain.with_mtu(179), Parameter::Mtu),
    ];
    for (settings, expected) in faults {
        let error = WeightEncoder::new(shape, 69, settings).unwrap_err();
        assert!(
            matches!(error, Error::Size { parameter, .. } | Error::Range { parameter, .. } if parameter == expected)
        );
    }
    let mut encoder = WeightEncoder::new(shape, 1, plain.with_mtu(180)).unwrap();
    let (mut precoder, mut frame) = (vec![Complex32::ONE; shape.precoder_len()], [0; 194]);
    precoder[6].im = f32::NAN;
    let mut write =
        |len, index, room| encoder.write(0, &precoder[..len], Q15::new(1.0).unwrap(), index, &mut frame[..room]);
    assert!(
        [(319, 0, 194), (320, 5, 194), (320, 0, 193), (320, 1, 194)].iter().all(|&(a, b, c)| write(a, b, c).is_err())
    );
    assert_eq!(frame, [0; 194]);
}

/// With `--nocapture` it prints the table in docs/fronthaul.md.
#[test]
fn compression_loses_little_rate() {
    const INSTANCES: usize = 64;
    for (antennas, users, snr_db) in [(8, 4, 20), (8, 4, 40), (64, 16, 20), (64, 16, 40)] {
        let (shape, power) = (Shape::new(antennas, users).unwrap(), 10_f32.powi(snr_db / 10));
        let (channels, conditions) = (rayleigh(shape, INSTANCES), Conditions::new(power));
        let mut solutions = Solutions::new(shape, INSTANCES);
        DynSolver::new(shape, Settings::new()).unwrap().solve(&channels, &conditions, solutions.output()).unwrap();
        let rate = |precoders: &[Complex32]| -> f64 {
            let rate = |(channel, precoder): (_, &[Complex32])| {
                // Rounding must not win by spending more than the budget.
                let excess = (precoder.iter().map(Complex32::norm_sqr).sum::<f32>() / power).sqrt().max(1.0);
                let precoder: Vec<_> = precoder.iter().map(|weight| weight / excess).collect();
                evaluate(shape, channel, &conditions, &precoder, &mut vec![UserRates::ZERO; users]).unwrap()
            };
            channels.chunks(shape.channel_len()).zip(precoders.chunks(shape.precoder_len())).map(rate).sum()
        };
        let exact = rate(solutions.precoders());
        let [floating, fixed] = [Compression::BlockFloatingPoint, Compression::None].map(|compression| {
            [8, 9, 12, 16].map(|bits| {
                let settings = OranSettings::new().with_compression(compression).with_bits(bits);
                let mut encoder = WeightEncoder::new(shape, INSTANCES, settings).unwrap();
                let frames = frames(&mut encoder, 0, solutions.precoders(), power.sqrt());
                100.0 * (1.0 - rate(&decode(&frames, shape, INSTANCES, power.sqrt())) / exact)
            })
        });
        let losses = [floating, fixed].map(|losses| losses.map(|loss| format!(" {:.2}% |", loss.max(0.0))).concat());
        println!("| {antennas}x{users} | {snr_db} dB | {:.1} |{}", exact / INSTANCES as f64, losses.concat());
        assert!(floating[0] > floating[1] && floating[1] > floating[2] && floating[0] < fixed[0]);
        assert!(floating[3].abs() < 0.02 && (snr_db > 20 || floating[1] < 0.1));
    }
}
