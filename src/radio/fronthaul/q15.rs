//! Fixed-point weights for a radio front end.

use crate::problem::rates::check_finite;
use crate::{Complex32, Error, Parameter};

const ONE: f32 = 32768.0;
/// The range is symmetric, so that negating or conjugating a weight cannot overflow.
const MAX_WORD: f32 = 32767.0;

/// Converts weights to interleaved Q15: the integer `q` stands for `q / 32768 * full_scale`.
///
/// ```
/// use rsma::{Complex32, radio::Q15};
///
/// let mut words = [0; 4];
/// let saturated = Q15::new(2.0)?.write(&[Complex32::new(1.0, -0.5), Complex32::new(3.0, 0.0)], &mut words)?;
/// assert_eq!((words, saturated), ([16384, -8192, 32767, 0], 1));
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Q15 {
    full_scale: f32,
}

impl Q15 {
    /// A fixed scale. No weight exceeds √P under a total power limit P, or √(P/L) under a limit on each antenna.
    ///
    /// # Errors
    ///
    /// A scale that is not positive and finite.
    pub fn new(full_scale: f32) -> Result<Self, Error> {
        if full_scale > 0.0 && full_scale.is_finite() {
            Ok(Self { full_scale })
        } else {
            Err(Error::Value { parameter: Parameter::FullScale, index: None, value: full_scale })
        }
    }

    /// The finest scale at which none of `weights` saturates, or 1 if all are zero.
    ///
    /// # Errors
    ///
    /// A weight that is not finite.
    pub fn fitting(weights: &[Complex32]) -> Result<Self, Error> {
        check_finite(Parameter::Precoders, weights, |_| true)?;
        let peak = weights.iter().map(|weight| weight.re.abs().max(weight.im.abs())).fold(0.0, f32::max);
        Self::new(if peak > 0.0 { peak * (ONE / MAX_WORD) } else { 1.0 })
    }

    /// The weight that 32768 would stand for.
    pub const fn full_scale(self) -> f32 {
        self.full_scale
    }

    /// `part` on the scale of the integers.
    pub(super) fn scaled(self, part: f32) -> f32 {
        part / self.full_scale * ONE
    }

    /// Writes I then Q for each weight, rounded to nearest and clipped to ±32767, and returns how
    /// many words were clipped. `words` is twice as long as `weights`.
    ///
    /// # Errors
    ///
    /// The wrong number of words, or a weight that is not finite. Nothing is written.
    pub fn write(self, weights: &[Complex32], words: &mut [i16]) -> Result<usize, Error> {
        let parts: &[f32] = bytemuck::cast_slice(weights);
        Error::check_length(Parameter::Precoders, words.len(), parts.len())?;
        check_finite(Parameter::Precoders, weights, |_| true)?;
        let mut saturated = 0;
        for (word, part) in words.iter_mut().zip(parts) {
            let scaled = self.scaled(*part);
            saturated += usize::from(scaled.abs() >= MAX_WORD + 0.5);
            // The cast truncates, so half a step away from zero makes it round.
            *word = (scaled.clamp(-MAX_WORD, MAX_WORD) + 0.5_f32.copysign(scaled)) as i16;
        }
        Ok(saturated)
    }
}
