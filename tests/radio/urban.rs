use std::f32::consts::TAU;

use rsma::study::{Scenario, Urban, UrbanCell, UrbanUser};
use rsma::{Complex32, Shape};

fn cell(antennas: usize, users: usize, subbands: usize, urban: &Urban<'_>) -> UrbanCell {
    UrbanCell::new(Shape::new(antennas, users).unwrap(), subbands, urban).unwrap()
}

fn channels(cell: &UrbanCell, slot: u64) -> Vec<Complex32> {
    let mut channels = vec![Complex32::ZERO; cell.subbands() * cell.shape().channel_len()];
    cell.channels(slot, &mut channels).unwrap();
    channels
}

fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f32::total_cmp);
    values[values.len() / 2]
}

/// Each user's mean of `a` times the conjugate of `b`, over slots far apart. Each is a lag in slots and a subband.
fn covariances(cell: &UrbanCell, a: (u64, usize), b: (u64, usize)) -> Vec<Complex32> {
    let (shape, draws) = (cell.shape(), 300);
    let mut sums = vec![Complex32::ZERO; shape.users()];
    for slot in (0..draws).map(|draw| draw * draw * 40_009) {
        let [a, b] = [a, b].map(|(lag, subband)| channels(cell, slot + lag).split_off(subband * shape.channel_len()));
        for ((sum, a), b) in sums.iter_mut().zip(a.chunks(shape.antennas())).zip(b.chunks(shape.antennas())) {
            *sum += crate::covariance(a, b) / draws as f32;
        }
    }
    sums
}

#[test]
fn gains_and_delay_spreads_are_those_reported() {
    let cell = cell(2, 12, 2, &Urban::new().with_subband_hz(20e3).with_seed(3));
    let [first, second, across] = [(0, 0), (1, 1), (1, 0)].map(|(a, b)| covariances(&cell, (0, a), (0, b)));
    for (k, user) in cell.users().iter().enumerate() {
        assert!((first[k].re / user.gain - 1.0).abs() < 0.15, "{user:?}: {}", first[k].re);
        // For a small step Δf, |ρ|² = 1 − (2π·Δf·spread)².
        let spread = (1.0 - across[k].norm_sqr() / (first[k].re * second[k].re)).sqrt() / (TAU * 20e3);
        assert!((spread - user.delay_spread_s).abs() < 0.2 * user.delay_spread_s + 8e-9, "{user:?}: {spread}");
    }
}

#[test]
fn over_all_headings_the_autocorrelation_is_near_jakes() {
    // 49.09 km/h at 3.5 GHz is 0.5 rad in a slot. Rays that arrive from above or below turn a little more slowly.
    let cell = cell(2, 128, 1, &Urban::new().with_speed_kmh(49.09));
    assert!((cell.users()[0].doppler_hz * TAU * 0.5e-3 - 0.5).abs() < 1e-3);
    for (lag, j0) in [(1, 0.9385), (2, 0.7652), (4, 0.2239), (8, -0.3971)] {
        let mut mean = 0.0;
        for start in (0..20).map(|draw| draw * 200_000_033) {
            let (before, after) = (channels(&cell, start), channels(&cell, start + lag));
            for ((before, after), user) in before.chunks(2).zip(after.chunks(2)).zip(cell.users()) {
                mean += crate::covariance(after, before).re / user.gain / (20.0 * 128.0);
            }
        }
        assert!((mean - j0).abs() < 0.1, "lag {lag}: {mean} against {j0}");
    }
}

#[test]
fn no_power_lies_past_a_users_doppler_however_late_the_slot() {
    let (cell, slots) = (cell(1, 3, 1, &Urban::new().with_speed_kmh(&[0.0, 30.0, 120.0])), 256);
    for start in [0, (1 << 32) - 100, 1 << 50] {
        let trace: Vec<_> = (0..slots).map(|slot| channels(&cell, start + slot)).collect();
        for (k, user) in cell.users().iter().enumerate() {
            let power = |bin: i32| {
                let angle = |slot: usize| TAU * slot as f32 / slots as f32;
                let hann = |slot: usize| Complex32::from_polar(1.0 - angle(slot).cos(), -angle(slot) * bin as f32);
                trace.iter().enumerate().map(|(slot, h)| h[k] * hann(slot)).sum::<Complex32>().norm_sqr()
            };
            let edge = (user.doppler_hz * 0.5e-3 * slots as f32) as i32 + 4;
            let outside: f32 = (-128..128_i32).filter(|bin| bin.abs() > edge).map(power).sum();
            assert!(outside < 1e-4 * (-edge..=edge).map(power).sum::<f32>(), "{user:?} from {start}");
        }
    }
}

#[test]
fn users_have_the_reports_statistics_and_working_snrs() {
    // TR 38.901 at 3.5 GHz: the mean of Table 7.4.2-1 over the sector, and Table 7.5-6's median delay spreads with and
    // without a line of sight. Those are for isotropic antennas. The elements weaken the late clusters, off to the sides.
    for (scenario, share, spreads_ns) in
        [(Scenario::Micro, 0.372, [50.0, 103.0]), (Scenario::Macro, 0.176, [93.0, 364.0])]
    {
        let draw = |seed| cell(1, 128, 1, &Urban::new().with_scenario(scenario).with_seed(seed)).users().to_vec();
        let users: Vec<UrbanUser> = (0..6).flat_map(draw).collect();
        let with = |sight| users.iter().filter(move |user| user.line_of_sight == sight);
        let found = with(true).count() as f32 / users.len() as f32;
        assert!((found - share).abs() < 0.04, "{scenario:?}: {found}");
        for (sight, expected) in [true, false].into_iter().zip(spreads_ns) {
            let spread = median(with(sight).map(|user| user.delay_spread_s * 1e9));
            assert!((0.5..1.1).contains(&(spread / expected)), "{scenario:?} {sight}: {spread} ns");
        }
        let [clear, blocked] = [true, false].map(|sight| median(with(sight).map(|user| 10.0 * user.gain.log10())));
        assert!((30.0..45.0).contains(&clear) && (5.0..20.0).contains(&blocked), "{scenario:?}: {clear} {blocked}");
    }
}

#[test]
fn any_panel_sees_the_same_users() {
    let single = channels(&cell(1, 2, 3, &Urban::new()), 77);
    for antennas in [2, 3, 7, 16, 31, 64, 100, 256] {
        let cell = cell(antennas, 2, 3, &Urban::new());
        let mut wide = vec![Complex32::ZERO; 6 * antennas];
        assert_eq!(allocation_counter::measure(|| cell.channels(77, &mut wide).unwrap()).count_total, 0);
        assert!(wide.iter().step_by(antennas).eq(&single) && wide.iter().all(|gain| gain.norm() > 0.0));
    }
    assert_ne!(channels(&cell(1, 2, 3, &Urban::new().with_seed(1)), 77), single);
}

#[test]
fn settings_out_of_range_are_named() {
    let refusal =
        |subbands, urban| UrbanCell::new(Shape::new(4, 2).unwrap(), subbands, &urban).unwrap_err().to_string();
    assert!(refusal(0, Urban::new()).contains("subbands"));
    assert!(refusal(1, Urban::new().with_speed_kmh(-1.0)).contains("speed"));
    assert!(refusal(1, Urban::new().with_speed_kmh(&[3.0; 3])).contains("speed"));
    assert!(refusal(1, Urban::new().with_carrier_hz(3.5)).contains("GHz"));
    assert!(refusal(1, Urban::new().with_subband_hz(f32::NAN)).contains("bandwidth"));
}
