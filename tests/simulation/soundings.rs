use std::f32::consts::TAU;
use std::time::Duration;

use rsma::Complex32;
use rsma::study::{DelayLine, Sounder};

use crate::{random, shape};

const NAN: Complex32 = Complex32::new(f32::NAN, 0.0);

#[test]
fn users_take_turns_and_arrive_after_the_delay() {
    let (shape, truth) = (shape(2, 3), random(0, 12));
    let mut sounder = Sounder::new(shape, 2, 10).unwrap();
    let mut line = DelayLine::new(shape, 2, 4).unwrap().with_noise(&[0.0, 1.0, 2.0]).unwrap();
    let mut arrivals = Vec::new();
    for slot in 0..18 {
        line.push(slot, sounder.sound(slot, &truth).unwrap()).unwrap();
        while let Some((made, sounding)) = line.pop(slot) {
            let user = sounding.user();
            assert_eq!(sounding.noise(), Some(user as f32));
            assert!((sounding.channel()[3].norm() - truth[6 + 2 * user + 1].norm()).abs() < 1e-6);
            arrivals.push((user, made, slot));
        }
    }
    assert_eq!(arrivals, [(0, 0, 4), (1, 3, 7), (2, 6, 10), (0, 10, 14), (1, 13, 17)]);
    assert_eq!((line.delivered(), line.skipped()), (5, 0));
}

#[test]
fn each_sounding_has_its_own_phase_and_timing_offset() {
    let sounder = Sounder::new(shape(2, 1), 3, 1).unwrap();
    let mut sounder = sounder.with_timing_offset(Duration::from_nanos(100), 1e6).unwrap();
    let (mut mean, mut largest) = (Complex32::ZERO, 0.0_f32);
    for slot in 0..1000 {
        let heard = sounder.sound(slot, &[Complex32::ONE; 6]).unwrap();
        let step = heard[2] / heard[0];
        assert!(heard[0] == heard[1] && (heard[4] / heard[2] - step).norm() < 1e-5);
        (mean, largest) = (mean + heard[0] / 1000.0, largest.max(step.arg().abs() / TAU));
    }
    assert!(mean.norm() < 0.1 && (0.099..0.1001).contains(&largest), "{mean} {largest}");
}

#[test]
fn noise_and_loss_are_as_set() {
    let sounder = Sounder::new(shape(8, 2), 1, 1).unwrap().with_noise(&[4.0, 0.25]).unwrap();
    let (mut sounder, mut powers) = (sounder.with_loss(0.3).unwrap(), [vec![], vec![]]);
    for slot in 0..2000 {
        for (row, powers) in sounder.sound(slot, &[Complex32::ZERO; 16]).unwrap().chunks(8).zip(&mut powers) {
            powers.extend(row.iter().map(Complex32::norm_sqr).filter(|power| !power.is_nan()));
        }
    }
    for (powers, variance) in powers.iter().zip([4.0, 0.25]) {
        assert!((powers.len() as f32 / 16_000.0 - 0.7).abs() < 0.03);
        assert!((powers.iter().sum::<f32>() / powers.len() as f32 / variance - 1.0).abs() < 0.04);
    }
}

#[test]
fn absent_rows_are_masked_and_bad_soundings_are_counted() {
    let (one, huge) = (Complex32::ONE, Complex32::new(f32::INFINITY, 0.0));
    // The users: absent, on one subband, with half a row, and with an infinity.
    let measured = [[NAN, NAN], [NAN, NAN], [one, NAN], [one, one], [NAN, NAN], [one, one], [one, one], [huge, one]];
    let mut line = DelayLine::new(shape(2, 4), 2, 0).unwrap();
    assert!(line.push(0, &[one; 15]).is_err());
    line.push(0, measured.as_flattened()).unwrap();
    let (_, sounding) = line.pop(0).unwrap();
    assert_eq!((sounding.user(), sounding.covers(0), sounding.covers(1), sounding.noise()), (1, false, true, None));
    assert_eq!(line.pop(0), None);
    assert_eq!(line.skipped(), 2);
}

#[test]
fn a_line_that_is_never_emptied_keeps_only_the_newest() {
    let mut line = DelayLine::new(shape(1, 2), 1, 2).unwrap();
    (0..100).for_each(|slot| line.push(slot, &[Complex32::ONE; 2]).unwrap());
    line.forget(0);
    let left: Vec<_> = std::iter::from_fn(|| line.pop(999).map(|(slot, sounding)| (slot, sounding.user()))).collect();
    assert_eq!((left, line.skipped()), (vec![(97, 1), (98, 1), (99, 1)], 194));
}

#[test]
fn settings_out_of_range_are_named() {
    let sounder = |period| Sounder::new(shape(2, 2), 1, period);
    assert!(sounder(0).unwrap_err().to_string().contains("sounding period"));
    assert!(sounder(1).unwrap().with_noise(-1.0).unwrap_err().to_string().contains("sounding_noise"));
    assert!(sounder(1).unwrap().with_loss(1.1).unwrap_err().to_string().contains("from 0 to 1"));
    assert!(DelayLine::new(shape(2, 2), 1, usize::MAX).unwrap_err().to_string().contains("CSI delay"));
    assert!(DelayLine::new(shape(2, 2), usize::MAX, 0).unwrap_err().to_string().contains("subbands"));
}
