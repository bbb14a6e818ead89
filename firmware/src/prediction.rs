//! Predicts a channel of two paths between its soundings, and checks it against the true one.

use cortex_m_semihosting::hprintln;
use rsma::radio::{CacheLine, Predictor, Sounding};
use rsma::{Complex32, Shape};

use crate::radio::ANTENNAS;
use crate::stack;

const SUBBANDS: usize = 2;
const PERIOD: u64 = 10;
const SOUNDINGS: u64 = 16;
const LINES: usize = CacheLine::for_predictor(ANTENNAS, 1, SUBBANDS);
/// Of the channel's power.
const TOLERANCE: f32 = 0.01;

/// `[subbands, L]`. The second path turns against the first by 1.5 radians in each period.
fn channel(slot: u64) -> [Complex32; SUBBANDS * ANTENNAS] {
    core::array::from_fn(|index| {
        let (subband, antenna) = ((index / ANTENNAS) as f32, (index % ANTENNAS) as f32);
        Complex32::cis(0.3 * antenna) + 0.7 * Complex32::cis(0.15 * slot as f32 - 1.4 * antenna + subband)
    })
}

/// The share of the true channel's power that an estimate does not point along.
fn error(estimate: &[Complex32], truth: &[Complex32]) -> f32 {
    let energy = |gains: &[Complex32]| gains.iter().map(Complex32::norm_sqr).sum::<f32>();
    let overlap: Complex32 = estimate.iter().zip(truth).map(|(a, b)| a.conj() * b).sum();
    1.0 - overlap.norm_sqr() / (energy(estimate) * energy(truth))
}

#[inline(never)]
pub fn check() {
    let memory = cortex_m::singleton!(: [CacheLine; LINES] = [CacheLine::ZERO; LINES]).unwrap();
    let mut predictor = Predictor::new(Shape::new(ANTENNAS, 1).unwrap(), SUBBANDS, memory).unwrap();
    for slot in (1..=SOUNDINGS).map(|count| count * PERIOD) {
        // Each sounding has a phase of its own.
        let measured = channel(slot).map(|gain| gain * Complex32::cis((slot * slot % 7) as f32));
        predictor.observe(slot, &Sounding::new(0, &measured).with_noise(1e-4)).unwrap();
    }
    let (last, mut predicted) = (SOUNDINGS * PERIOD, [Complex32::ZERO; SUBBANDS * ANTENNAS]);
    predictor.predict(0, last + 7, &mut predicted).unwrap();
    let [predicted, held] = [predicted, channel(last)].map(|estimate| error(&estimate, &channel(last + 7)));
    hprintln!("error {} ppm predicted, {} ppm held", (predicted * 1e6) as u32, (held * 1e6) as u32);
    hprintln!("predictor {} bytes, peak stack {} bytes", LINES * size_of::<CacheLine>(), stack::peak_bytes());
    assert!(predicted < TOLERANCE, "the prediction is off");
}
