use std::f32::consts::TAU;
use std::time::Duration;

use rsma::study::{Fading, FadingCell};
use rsma::{Complex32, Shape};

use crate::{channels, covariance};

/// 16 384 independent gains on each subband, so that a covariance is good to about 0.008.
fn wide_cell(subbands: usize, fading: &Fading<'_>) -> FadingCell {
    FadingCell::new(Shape::new(512, 32).unwrap(), subbands, fading).unwrap()
}

#[test]
fn autocorrelation_in_time_is_jakes() {
    // A slot is 0.5 rad of the fastest ray. J0 is from Abramowitz and Stegun, table 9.1.
    let cell = wide_cell(1, &Fading::new().with_doppler_hz(1000.0 / TAU));
    for start in [0, 4_000_000_000] {
        let first = channels(&cell, start);
        for (lag, j0) in [(0, 1.0), (1, 0.9385), (2, 0.7652), (4, 0.2239), (8, -0.3971), (14, 0.3001), (20, -0.2459)] {
            let measured = covariance(&channels(&cell, start + lag), &first);
            assert!((measured - j0).norm() < 0.03, "lag {lag}: {measured} against {j0}");
        }
    }
}

#[test]
fn correlation_in_frequency_follows_the_delay_spread() {
    let cell = wide_cell(6, &Fading::new().with_subband_hz(100e3).with_delay_spread(Duration::from_nanos(200)));
    let all = channels(&cell, 3);
    let subbands: Vec<_> = all.chunks(cell.shape().channel_len()).collect();
    for (offset, subband) in subbands.iter().enumerate() {
        let exponential_profile = 1.0 / (TAU * 100e3 * 200e-9 * offset as f32).hypot(1.0);
        let measured = covariance(subband, subbands[0]).norm();
        assert!((measured - exponential_profile).abs() < 0.04, "{offset}: {measured} against {exponential_profile}");
    }
}

#[test]
fn gains_are_rayleigh_and_independent() {
    let gains = channels(&wide_cell(1, &Fading::new()), 11);
    for level in [0.1_f32, 1.0, 3.0] {
        let above = gains.iter().filter(|gain| gain.norm_sqr() > level).count() as f32 / gains.len() as f32;
        assert!((above - (-level).exp()).abs() < 0.015, "{above} above {level}");
    }
    for (neighbour, offset) in [("antenna", 1), ("block of antennas", 32), ("user", 512)] {
        assert!(covariance(&gains[offset..], &gains).norm() < 0.03, "{neighbour}");
    }
}

#[test]
fn each_user_has_its_own_gain_and_doppler() {
    let fading = Fading::new().with_gains(&[1e-12, 4.0]).with_doppler_hz(&[0.0, 300.0]);
    let cell = FadingCell::new(Shape::new(1001, 2).unwrap(), 1, &fading).unwrap();
    let (early, late) = (channels(&cell, 0), channels(&cell, 50));
    assert_eq!(early[..1001], late[..1001]);
    assert_ne!(early[1001..], late[1001..]);
    for (row, gain) in late.chunks(1001).zip([1e-12, 4.0]) {
        assert!((covariance(row, row).re / gain - 1.0).abs() < 0.1);
    }
}

#[test]
fn the_seed_decides_the_cell() {
    let draw =
        |seed| channels(&FadingCell::new(Shape::new(3, 2).unwrap(), 5, &Fading::new().with_seed(seed)).unwrap(), 9);
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}

#[test]
fn bad_settings_are_named() {
    let shape = Shape::new(2, 2).unwrap();
    let refusal = |subbands, fading| FadingCell::new(shape, subbands, &fading).unwrap_err().to_string();
    assert!(refusal(0, Fading::new()).contains("subbands"));
    assert!(refusal(1, Fading::new().with_doppler_hz(&[1.0, f32::NAN])).contains("doppler[1] is NaN"));
    assert!(refusal(1, Fading::new().with_gains(&[1.0; 3])).contains("gains has 3"));
    assert!(refusal(1, Fading::new().with_subband_hz(-1.0)).contains("bandwidth"));
    assert!(FadingCell::new(shape, 2, &Fading::new()).unwrap().channels(0, &mut [Complex32::ZERO; 4]).is_err());
}
