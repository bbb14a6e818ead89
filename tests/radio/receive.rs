use nalgebra::DMatrix;
use rsma::radio::{Combiner, SrsReport, combine, combiner_len, solve_with_directions, strongest_directions};
use rsma::study::{Fading, FadingCell};
use rsma::{Complex32, Conditions, DynSolver, Settings, Shape, Solutions, UserRates, evaluate};

use crate::{channels, fapi};

/// `[matrices, rows, antennas]`.
fn rayleigh(matrices: usize, rows: usize, antennas: usize) -> FadingCell {
    FadingCell::new(Shape::new(antennas, rows).unwrap(), matrices, &Fading::new().with_doppler_hz(50.0)).unwrap()
}

fn energy(values: &[Complex32]) -> f32 {
    values.iter().map(Complex32::norm_sqr).sum()
}

#[test]
fn the_strongest_direction_reaches_the_largest_singular_value() {
    for (rows, antennas, scale) in [(1, 4, 1.0), (2, 8, 1e-12), (4, 8, 1e12), (4, 2, 1.0), (8, 16, 1.0)] {
        let unit = channels(&rayleigh(20, rows, antennas), 0);
        let scaled: Vec<_> = unit.iter().map(|entry| entry * scale).collect();
        let (mut directions, mut combined) = (vec![Complex32::ZERO; 20 * rows], vec![Complex32::ZERO; 20 * antennas]);
        strongest_directions(rows, &scaled, &mut directions).unwrap();
        combine(rows, &unit, &directions, &mut combined).unwrap();
        for (matrix, row) in unit.chunks(rows * antennas).zip(combined.chunks(antennas)) {
            let largest = DMatrix::from_row_slice(rows, antennas, matrix).singular_values().max();
            assert!((energy(row).sqrt() / largest - 1.0).abs() < 1e-5);
        }
    }
}

#[test]
fn equal_zero_and_missing_channels_get_unit_directions() {
    let matrices = [[1.0, 0.0, 0.0, 1.0], [0.0; 4], [f32::NAN, 1.0, 1.0, 1.0], [1.0, 1.0, f32::INFINITY, 1.0]];
    let channels: Vec<_> = matrices.as_flattened().iter().map(Complex32::from).collect();
    let mut directions = [Complex32::ZERO; 8];
    strongest_directions(2, &channels, &mut directions).unwrap();
    assert!(directions.chunks(2).all(|direction| (energy(direction) - 1.0).abs() < 1e-6), "{directions:?}");
    assert!(strongest_directions(9, &channels, &mut directions).is_err());
    assert!(strongest_directions(2, &channels[1..], &mut directions).is_err());
}

#[test]
fn directions_move_slowly_whatever_each_soundings_phase_and_gain() {
    let cell = rayleigh(6, 4, 8);
    let (mut plain, mut turned) = (Combiner::new(4, 6).unwrap(), Combiner::new(4, 6).unwrap());
    let (mut combined, mut moved) = ([Complex32::ZERO; 48], 0.0);
    for sounding in 0..200 {
        let (channel, last) = (channels(&cell, 10 * sounding), plain.directions().to_vec());
        plain.combine(&channel, &mut combined).unwrap();
        let turn = Complex32::from_polar(1.0 + sounding as f32, sounding as f32);
        turned.combine(&Vec::from_iter(channel.iter().map(|entry| entry * turn)), &mut combined).unwrap();
        let distance = |other: &[Complex32]| -> f32 {
            plain.directions().iter().zip(other).map(|(a, b)| (a - b).norm_sqr() / 6.0).sum()
        };
        assert!(distance(turned.directions()) < 1e-6);
        moved += if sounding >= 100 { distance(&last) / 100.0 } else { 0.0 };
    }
    // Unrelated directions are 2 apart. The channel itself moves by 1.06 between two soundings.
    assert!(moved < 0.01, "{moved}");
}

#[test]
fn a_port_that_the_first_sounding_lacked_is_taken_up() {
    // The ports' channels are orthogonal, so each is an eigenvector.
    for gain in [1.5, 10.0] {
        let (mut combiner, mut combined) = (Combiner::new(2, 1).unwrap(), [Complex32::ZERO; 2]);
        for sounding in 0..40 {
            let channel = [if sounding == 0 { 0.0 } else { gain }, 0.0, 0.0, 1.0].map(Complex32::from);
            combiner.combine(&channel, &mut combined).unwrap();
        }
        assert!(energy(&combined) > 0.999 * gain * gain, "{combined:?}");
    }
}

#[test]
fn a_report_of_part_of_the_band_is_combined_in_place_without_allocating() {
    // Both PRGs are (3, 4j)ᵀ·(1, 2), so u = (3, 4j)/5 up to a phase, and uᴴH is 5·(1, 2).
    let parts = [3.0, 0.0, 3.0, 0.0, 6.0, 0.0, 6.0, 0.0, 0.0, 4.0, 0.0, 4.0, 0.0, 8.0, 0.0, 8.0];
    let bytes = fapi::pack(1, true, [2, 2, 4, 2], parts.into_iter());
    let mut combiner = Combiner::with_storage(2, 3, [Complex32::ZERO; combiner_len(2, 3)]).unwrap();
    let mut combined = [Complex32::ONE; 6];
    let allocations = allocation_counter::measure(|| {
        let report = SrsReport::parse(&bytes).unwrap();
        assert!(combiner.combine_report(&report, 2, &mut combined).is_err());
        combiner.combine_report(&report, 1, &mut combined).unwrap();
    });
    assert_eq!(allocations.count_total, 0);
    assert_eq!(combined.map(|entry| (entry.norm() * 1e3).round() / 1e3), [1.0, 1.0, 5.0, 10.0, 5.0, 10.0]);
}

/// The solutions along the strongest directions, then those of the search, with its rows uᴴH.
fn search(
    shape: Shape,
    rows: usize,
    channels: &[Complex32],
    conditions: &Conditions<'_>,
) -> ([Solutions; 2], Vec<Complex32>) {
    let subbands = channels.len() / rows / shape.channel_len();
    let mut solver = DynSolver::new(shape, Settings::new()).unwrap();
    let (mut strongest, mut found) = (Solutions::new(shape, subbands), Solutions::new(shape, subbands));
    let mut directions = vec![Complex32::ZERO; subbands * shape.users() * rows];
    let mut combined = vec![Complex32::ZERO; subbands * shape.channel_len()];
    strongest_directions(rows, channels, &mut directions).unwrap();
    combine(rows, channels, &directions, &mut combined).unwrap();
    solver.solve(&combined, conditions, strongest.output()).unwrap();
    solve_with_directions(shape, rows, channels, conditions, &mut directions, found.output(), |channels, output| {
        solver.solve(channels, conditions, output)
    })
    .unwrap();
    assert!(directions.chunks(rows).all(|direction| (energy(direction) - 1.0).abs() < 1e-5));
    combine(rows, channels, &directions, &mut combined).unwrap();
    ([strongest, found], combined)
}

/// With `--nocapture` it prints the mean rates.
#[test]
fn the_search_never_scores_below_the_strongest_directions() {
    for (antennas, users, rows, least_gain) in
        [(4, 4, 2, 1.05), (4, 4, 4, 1.1), (8, 4, 2, 1.01), (8, 4, 4, 1.02), (4, 8, 2, 1.02)]
    {
        let (shape, conditions) = (Shape::new(antennas, users).unwrap(), Conditions::new(100.0));
        let channels = channels(&rayleigh(100, users * rows, antennas), 0);
        let ([strongest, found], combined) = search(shape, rows, &channels, &conditions);
        let (mut rates, mut means) = (vec![UserRates::ZERO; users], [0.0; 2]);
        let solved = combined.chunks(shape.channel_len()).zip(found.precoders().chunks(shape.precoder_len()));
        for ((channel, precoder), (start, end)) in solved.zip(strongest.outcomes().iter().zip(found.outcomes())) {
            let rate = evaluate(shape, channel, &conditions, precoder, &mut rates).unwrap() as f32;
            assert!((rate - end.weighted_sum_rate).abs() < 1e-2 && end.weighted_sum_rate >= start.weighted_sum_rate);
            means = [means[0] + start.weighted_sum_rate / 100.0, means[1] + rate / 100.0];
        }
        println!("| {antennas}x{users} | {rows} | {:.2} | {:.2} |", means[0], means[1]);
        assert!(means[1] > least_gain * means[0]);
    }
}

#[test]
fn a_user_leaves_a_strong_direction_that_another_shares() {
    // User 0 is (1, 0) alone. User 1 is strongest on (1, 0) too, but has 0.9·(0, 1) at its second antenna.
    let absent = [f32::NAN; 4];
    let matrices = [[1.0, 0.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.9], absent];
    let channels: Vec<_> = matrices.as_flattened().iter().map(Complex32::from).collect();
    let conditions = Conditions::new(1000.0).with_active(&[true, true, false]);
    let ([strongest, found], _) = search(Shape::new(2, 3).unwrap(), 2, &channels, &conditions);
    // One stream alone, and then water-filling over the gains 1 and 0.81.
    let level = (1000.0 + 1.0 + 1.0 / 0.81_f32) / 2.0;
    assert!((strongest.outcomes()[0].weighted_sum_rate - 1001.0_f32.log2()).abs() < 0.02);
    assert!((found.outcomes()[0].weighted_sum_rate - (0.81 * level * level).log2()).abs() < 0.02);
}
