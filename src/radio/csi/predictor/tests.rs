use std::f32::consts::TAU;
use std::vec;
use std::vec::Vec;

use super::*;

const PERIOD: u64 = 10;

/// Amplitude, and the turn for each antenna, port, subband and slot. Their powers sum to 1.
const PATHS: [[f32; 5]; 3] =
    [[0.8, 0.1, 0.2, 0.02, 0.004], [0.48, -0.23, -0.35, 0.11, 0.02], [0.36, 0.37, 0.45, 0.3, -0.012]];

fn energy(gains: &[Complex32]) -> f32 {
    gains.iter().map(Complex32::norm_sqr).sum()
}

/// A user's predictor, and the radio that sounds for it.
struct Link {
    size: [usize; 3],
    predictor: UserPredictor,
    scratch: PredictorScratch,
    /// The true channel's gain on a subband and port.
    gain: fn(usize, usize) -> f32,
    noise: f32,
    random: u64,
}

impl Link {
    fn on(simd: Simd, size @ [antennas, ports, subbands]: [usize; 3], noise: f32) -> Self {
        let mut predictor = UserPredictor::new(antennas, 4, subbands);
        predictor.reset(ports);
        let scratch = PredictorScratch::new(simd, antennas, 4, subbands);
        Self { size, predictor, scratch, gain: |_, _| 1.0, noise, random: 1 }
    }

    /// After 20 soundings, the last in slot 190.
    fn settled(size: [usize; 3], noise: f32) -> Self {
        let mut link = Self::on(Simd::detect(), size, noise);
        link.sound(0..20);
        link
    }

    fn uniform(&mut self) -> f32 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.random >> 40) + 1) as f32 / (1 << 24) as f32
    }

    fn truth(&self, slot: u64) -> Vec<Complex32> {
        let [antennas, ports, subbands] = self.size;
        let entry = |index: usize| {
            let (antenna, port, subband) = (index % antennas, index / antennas % ports, index / antennas / ports);
            let path = |[amplitude, a, r, s, t]: [f32; 5]| {
                let turns = a * antenna as f32 + r * port as f32 + s * subband as f32 + t * (slot % 1000) as f32;
                Complex32::from_polar(amplitude * (self.gain)(subband, port), TAU * turns)
            };
            PATHS.into_iter().map(path).sum()
        };
        (0..antennas * ports * subbands).map(entry).collect()
    }

    /// With a phase and a timing of its own, and noise of the given variance.
    fn measure(&mut self, slot: u64, noise: f32) -> Vec<Complex32> {
        let (phase, slope, row) = (self.uniform(), 0.04 * self.uniform(), self.size[0] * self.size[1]);
        let mut heard = self.truth(slot);
        for (index, gain) in heard.iter_mut().enumerate() {
            let noise = Complex32::from_polar((-noise * self.uniform().ln()).sqrt(), TAU * self.uniform());
            *gain = *gain * Complex32::cis(TAU * (phase + slope * (index / row) as f32)) + noise;
        }
        heard
    }

    fn observe(&mut self, slot: u64, true_noise: f32) {
        let heard = self.measure(slot, true_noise);
        self.predictor.observe(slot, &heard, self.noise, &mut self.scratch);
    }

    fn sound(&mut self, periods: std::ops::Range<u64>) {
        periods.for_each(|period| self.observe(period * PERIOD, self.noise));
    }

    /// `[subbands, ports, antennas]`.
    fn predict(&mut self, slot: u64) -> Vec<Complex32> {
        let ([antennas, ports, subbands], beams) = (self.size, self.predictor.beams());
        let stride = subbands.next_multiple_of(16);
        let [mut re, mut im] = [(); 2].map(|()| vec![f32::NAN; ports * beams * stride]);
        self.predictor.predict(slot, &mut re, &mut im, stride, &mut self.scratch);
        assert!(re.chunks(stride).chain(im.chunks(stride)).all(|row| row[subbands..].iter().all(|&x| x == 0.0)));
        let mut channel = vec![Complex32::ZERO; antennas * ports * subbands];
        for (index, row) in channel.chunks_mut(antennas).enumerate() {
            for beam in 0..beams {
                let at = (index % ports * beams + beam) * stride + index / ports;
                let entries = row.iter_mut().zip(self.predictor.eigenbeam(beam));
                entries.for_each(|(out, entry)| *out += Complex32::new(re[at], im[at]) * entry);
            }
        }
        channel
    }

    /// Over the channel's power, with one phase on each subband for all the ports.
    fn error(&mut self, slot: u64) -> f32 {
        let (predicted, truth, row) = (self.predict(slot), self.truth(slot), self.size[0] * self.size[1]);
        let overlap = |(a, b): (&[Complex32], &[Complex32])| a.iter().zip(b).map(|(a, b)| a.conj() * b).sum();
        let overlaps: f32 = predicted.chunks(row).zip(truth.chunks(row)).map(overlap).map(Complex32::norm).sum();
        (energy(&predicted) + energy(&truth) - 2.0 * overlaps) / energy(&truth)
    }

    /// The channel's power and the error's as they are stated, for each entry.
    fn stated(&self, slot: u64) -> [f32; 2] {
        let (mut powers, mut errors) = ([0.0; 32], [0.0; 32]);
        let outside = self.predictor.error(slot, &mut powers, &mut errors);
        [powers, errors].map(|each| (outside + each.iter().sum::<f32>()) / self.size[0] as f32)
    }
}

#[test]
fn ports_keep_their_phases_at_any_size_on_every_path() {
    let sizes = [[5, 1, 1], [3, 3, 2], [4, 2, 12], [13, 4, 17], [40, 2, 69], [2, 2, 150]];
    for (simd, size) in Simd::available().flat_map(|simd| sizes.map(|size| (simd, size))) {
        let mut link = Link::on(simd, size, 1e-3);
        assert!(link.predictor.beams() == 0 && link.stated(0) == [0.0; 2]);
        link.sound(0..1);
        assert!(link.error(0) < 4e-3, "{simd}, {size:?}: {} from one sounding", link.error(0));
        link.sound(1..16);
        // The last true channel is off by 10% at an age of 6 slots.
        let error = link.error(156);
        assert!(error < 0.02, "{simd}, {size:?}: {error}");
    }
}

#[test]
fn noise_above_the_signal_is_removed_and_the_error_is_stated() {
    // The noise is given truly, 5 dB off either way, and not at all.
    for given in [2.0, 0.63, 6.3, 0.0] {
        let (mut link, mut sums) = (Link::on(Simd::detect(), [16, 2, 24], given), [0.0; 3]);
        for period in 0..36 {
            link.observe(period * PERIOD, 2.0);
            if period >= 16 {
                let slot = period * PERIOD + 2 + period % 10;
                let ([power, stated], error) = (link.stated(slot), link.error(slot));
                sums = [sums[0] + error / 20.0, sums[1] + stated / 20.0, sums[2] + power / 20.0];
            }
        }
        let [error, stated, power] = sums;
        assert!(error < 0.15, "{given}: {sums:?}");
        assert!(given != 2.0 || ((0.6..1.7).contains(&(stated / error)) && (power - 1.0).abs() < 0.1), "{sums:?}");
    }
}

#[test]
fn the_eigenbeams_are_few_and_orthonormal() {
    let link = Link::settled([64, 2, 24], 0.1);
    let beams: Vec<_> = (0..link.predictor.beams()).map(|beam| link.predictor.eigenbeam(beam)).collect();
    assert!((3..=12).contains(&beams.len()), "{}", beams.len());
    for (i, j) in (0..beams.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let product: Complex32 = beams[i].iter().zip(beams[j]).map(|(a, b)| a.conj() * b).sum();
        assert!((product - f32::from(u8::from(i == j))).norm() < 1e-4);
    }
}

#[test]
fn selectivity_is_that_of_the_paths() {
    let link = Link::settled([16, 2, 24], 0.3);
    let correlation = |axis: usize, lag: f32| {
        PATHS.iter().map(|path| Complex32::from_polar(path[0] * path[0], TAU * path[axis] * lag)).sum::<Complex32>()
    };
    let selectivity = 1.0 - correlation(3, 1.0).norm_sqr();
    assert!((link.predictor.selectivity() / selectivity - 1.0).abs() < 0.15, "{}", link.predictor.selectivity());
}

#[test]
fn one_spoilt_sounding_does_little_harm() {
    for (noise, interference) in [(0.01, 1e3), (0.01, 6e3), (10.0, 1e3), (0.01, 0.0)] {
        let [mut clean, mut hit] = [(); 2].map(|()| Link::settled([8, 2, 24], noise));
        if interference == 0.0 {
            hit.predictor.observe(200, &[Complex32::ZERO; 8 * 2 * 24], noise, &mut hit.scratch);
        } else {
            hit.observe(200, interference);
        }
        clean.sound(20..23);
        hit.sound(21..23);
        let (clean, hit) = (clean.error(225), hit.error(225));
        assert!(hit < 2.0 * clean, "{noise}, {interference}: {hit} against {clean}");
    }
}

#[test]
fn interference_on_a_first_sounding_is_forgotten() {
    for hit in 0..3 {
        let mut link = Link::on(Simd::detect(), [8, 2, 24], 0.01);
        (0..10).for_each(|period| link.observe(period * PERIOD, if period == hit { 3e3 } else { 0.01 }));
        assert!(link.error(95) < 0.02, "{hit}: {}", link.error(95));
    }
}

#[test]
fn a_fade_of_40_db_and_its_end_are_followed() {
    for noise in [1e-6, 0.01, 1.0] {
        let mut link = Link::settled([8, 2, 24], noise);
        link.gain = |_, _| 0.01;
        link.sound(20..24);
        let left = energy(&link.predict(235)) / (8.0 * 2.0 * 24.0);
        assert!(left < 2e-4 + 0.1 * noise && link.stated(235)[0] < 2e-4 + 0.3 * noise, "{noise}: {left}");
        link.gain = |_, _| 1.0;
        link.sound(24..30);
        assert!(link.error(293) < 0.02 + 0.15 * noise, "{noise}: {}", link.error(293));
    }
}

#[test]
fn dead_ports_and_subbands_are_predicted_as_nearly_zero() {
    let gains: [fn(usize, usize) -> f32; 2] =
        [|_, port| f32::from(u8::from(port == 1)), |subband, _| f32::from(u8::from((9..15).contains(&subband)))];
    for gain in gains {
        let mut link = Link { gain, ..Link::on(Simd::detect(), [8, 2, 24], 0.3) };
        link.sound(0..20);
        let rows = link.predict(195);
        let dead = rows.chunks(8).enumerate().filter(|(row, _)| gain(row / 2, row % 2) == 0.0);
        let leaked = dead.map(|(_, row)| energy(row)).sum::<f32>() / energy(&rows);
        assert!(leaked < 0.005 && link.error(195) < 0.15, "{leaked}, {}", link.error(195));
        link.gain = |_, _| 1.0;
        link.sound(20..30);
        assert!(link.error(295) < 0.08, "{}", link.error(295));
    }
}

#[test]
fn soundings_may_be_irregular_repeated_or_far_apart() {
    let mut link = Link::on(Simd::detect(), [8, 2, 12], 0.01);
    for first in [0, 1_000_000, u64::MAX - 1615] {
        for slot in (0..200).filter(|slot| [0, 7, 18, 23, 35].contains(&(slot % 43))) {
            link.observe(first + slot, 0.01);
        }
        let before = link.predict(first + 199);
        [195, 100].into_iter().for_each(|slot| link.observe(first + slot, 1.0));
        assert!(link.predict(first + 199) == before && link.error(first + 199) < 0.02, "{}", link.error(first + 199));
    }
    let [power, error] = link.stated(u64::MAX);
    assert!(energy(&link.predict(u64::MAX)) < 0.01 && error > 0.9 * power, "{error} of {power}");
}

#[test]
fn neither_the_units_nor_an_earlier_user_matter() {
    let mut unit = Link::settled([8, 2, 12], 0.01);
    let mut tiny = Link::settled([8, 4, 12], 1.0);
    tiny.predictor.reset(2);
    (tiny.size, tiny.gain, tiny.noise, tiny.random) = (unit.size, |_, _| 1e-7, 1e-16, 1);
    tiny.sound(0..20);
    assert!((tiny.error(195) / unit.error(195) - 1.0).abs() < 0.05);
    assert!((tiny.stated(195)[1] / 1e-14 / unit.stated(195)[1] - 1.0).abs() < 0.05);
}

#[test]
fn any_finite_soundings_give_finite_answers_without_allocating() {
    for size @ [antennas, ports, subbands] in [[1, 1, 1], [2, 4, 3], [9, 3, 20], [33, 4, 40]] {
        let mut link = Link::on(Simd::detect(), size, 0.0);
        let (mut slot, mut scale, mut noise) = (0, 1.0, 0.0);
        for _ in 0..150 {
            if link.uniform() < 0.15 {
                (scale, noise) = (10_f32.powf(24.0 * link.uniform() - 14.0), 10_f32.powf(12.0 * link.uniform() - 9.0));
            }
            slot += [0, 1, 10, 10, 10, 10, 10, 3000][(link.uniform() * 7.99) as usize];
            let (kept, given) = (2.0 * link.uniform(), noise * scale * scale * 10_f32.powf(6.0 * link.uniform() - 4.0));
            let mut heard: Vec<_> = link.measure(slot, noise).iter().map(|gain| gain * scale).collect();
            heard.iter_mut().skip((kept * (antennas * ports * subbands) as f32) as usize).for_each(|x| *x *= 0.0);
            let (Link { predictor, scratch, .. }, mut planes) = (&mut link, [[0.0; 4 * 32 * 48]; 2]);
            let counted = allocation_counter::measure(|| {
                let [re, im] = &mut planes;
                predictor.observe(slot, &heard, given, scratch);
                predictor.predict(slot + 3, re, im, 48, scratch);
            });
            assert!(counted.count_total == 0 && planes.as_flattened().iter().all(|x| x.is_finite()));
            assert!(link.stated(slot + 3).iter().all(|x| (0.0..f32::MAX).contains(x)), "{size:?}");
            assert!((0.0..=1.0).contains(&link.predictor.selectivity()));
        }
    }
}

#[test]
fn a_user_fits_its_budget() {
    assert!(UserPredictor::bytes(64, 4, 69) <= 800_000 && UserPredictor::bytes(4, 4, 12) <= 60_000);
}

#[test]
fn a_lost_hop_is_not_taken_for_a_restart() {
    let memory = vec![CacheLine::ZERO; CacheLine::for_predictor(2, 1, 4)];
    let (mut predictor, mut last) = (Predictor::new(Shape::new(2, 1).unwrap(), 4, memory).unwrap(), 0);
    for hop in (0..40).filter(|&hop| hop != 11) {
        let half = [hop % 2 == 0, hop % 2 == 0, hop % 2 == 1, hop % 2 == 1];
        let sounding = Sounding::new(0, &[Complex32::ONE; 8]).with_noise(0.01).with_subbands(&half);
        predictor.observe(5 * hop, &sounding).unwrap();
        let (_, soundings) = predictor.history(0, 5 * hop);
        assert!(soundings >= last, "{soundings} after {last}, at hop {hop}");
        last = soundings;
    }
    assert_eq!(last, 19);
}
