//! Predicts each user's channel from its soundings.
//!
//! [`Predictor`] and a station's `UserPredictor` are two views of one per-user model, which `learn.rs` updates. A *bin* is
//! one delay in one eigenbeam. A user's ports share the eigenbeams, the alignment, and each bin's power, Doppler spectrum
//! and filter.

mod align;
mod beams;
mod bins;
mod by_antenna;
mod choice;
mod dft;
mod doppler;
mod fit;
mod forecast;
mod layout;
mod learn;
mod noise;
mod orthonormalise;
mod powers;
mod rows;
mod segment;
mod storage;
#[cfg(feature = "std")]
mod synthesis;
#[cfg(all(test, feature = "std"))]
mod tests;
mod timing;
#[cfg(feature = "std")]
mod user;
mod wiener;

use self::layout::Layout;
use self::learn::Measurement;
use self::rows::amplitude;
pub use self::storage::CacheLine;
use self::storage::{Forecast, Model};
#[cfg(feature = "std")]
pub(crate) use self::user::{PredictorScratch, UserPredictor};
use super::{Sounding, SoundingError};
use crate::{Complex32, Error, MAX_ANTENNAS, MAX_USERS, Parameter, Shape, Simd};

/// The transform to delays costs the square of a segment's length, and a [`Predictor`] applies it to every antenna.
const MAX_SEGMENT: usize = 32;

/// One port, with room for every bin.
const fn layout(antennas: usize, subbands: usize) -> Layout {
    Layout::new(antennas, 1, subbands, antennas, MAX_SEGMENT)
}

/// Learns each user's channel from soundings made at any times, and gives it for any slot with its error.
///
/// A sounding is aligned with its own prediction in phase, timing and gain. In the user's eigenbeams and in delay,
/// most bins are then noise, and each of the rest is a process with a narrow Doppler spectrum p. With y the bin's
/// last soundings and C their covariance, its prediction and error at a lag τ are the Wiener filter's:
///
/// ĥ(τ) = r(τ)ᴴC⁻¹y, e(τ) = r(0) − r(τ)ᴴC⁻¹r(τ), r(τ) = Σ p_q·exp(2πj·f_q·τ).
///
/// The beams, the spectra and the sounding period are all learnt. The predictor works in memory that the caller
/// gives it, such as an array, a `&'static mut` slice or a `Vec`, and never allocates.
///
/// ```
/// use rsma::radio::{CacheLine, Predictor, Sounding};
/// use rsma::{Complex32, Shape};
///
/// const LINES: usize = CacheLine::for_predictor(2, 1, 1);
/// let mut predictor = Predictor::new(Shape::new(2, 1)?, 1, [CacheLine::ZERO; LINES])?;
/// // The second antenna turns against the first.
/// let channel = |slot: u64| [Complex32::ONE, Complex32::from_polar(0.5, 0.1 * slot as f32)];
/// for slot in (0..=400).step_by(10) {
///     predictor.observe(slot, &Sounding::new(0, &channel(slot)).with_noise(1e-4))?;
/// }
/// let mut predicted = [Complex32::ZERO; 2];
/// predictor.predict(0, 407, &mut predicted)?;
/// assert!((predicted[1] / predicted[0] - channel(407)[1]).norm() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Predictor<M> {
    shape: Shape,
    layout: Layout,
    simd: Simd,
    memory: M,
}

impl CacheLine {
    /// How many a [`Predictor`] needs.
    pub const fn for_predictor(antennas: usize, users: usize, subbands: usize) -> usize {
        let layout = layout(antennas, subbands);
        layout.user_lines().saturating_mul(users).saturating_add(layout.scratch_lines())
    }
}

impl<M: AsMut<[CacheLine]>> Predictor<M> {
    /// A predictor that knows no user yet. It clears `memory`, which also maps its pages.
    ///
    /// # Errors
    ///
    /// A size past [`MAX_ANTENNAS`] or [`MAX_USERS`], no subbands, or fewer than [`CacheLine::for_predictor`] lines.
    pub fn new(shape: Shape, subbands: usize, mut memory: M) -> Result<Self, Error> {
        Error::check_size(Parameter::Antennas, shape.antennas(), MAX_ANTENNAS)?;
        Error::check_size(Parameter::Users, shape.users(), MAX_USERS)?;
        Error::check_size(Parameter::Subbands, subbands, u32::MAX as usize)?;
        let needed = CacheLine::for_predictor(shape.antennas(), shape.users(), subbands);
        Error::check_length(Parameter::Memory, memory.as_mut().len().min(needed), needed)?;
        memory.as_mut()[..needed].fill(CacheLine::ZERO);
        Ok(Self { shape, layout: layout(shape.antennas(), subbands), simd: Simd::detect(), memory })
    }

    /// Runs on the given instructions, which the CPU must have.
    #[cfg(feature = "std")]
    pub(crate) fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// A user's memory, and the scratch space.
    fn cut(&mut self, user: usize) -> (&mut [CacheLine], &mut [CacheLine]) {
        let (scratch, users) = self.memory.as_mut().split_at_mut(self.layout.scratch_lines());
        (&mut users[user * self.layout.user_lines()..], scratch)
    }

    fn model(&mut self, user: usize) -> Model<'_> {
        let (simd, layout, (user, scratch)) = (self.simd, self.layout, self.cut(user));
        Model::new(simd, layout, user, scratch)
    }

    fn forecast(&mut self, user: usize) -> Forecast<'_> {
        Forecast::new(self.layout, self.cut(user).0)
    }

    /// Learns from a sounding that was measured in `slot`. One that is all zeros makes the user unknown.
    ///
    /// # Errors
    ///
    /// A sounding that is malformed, not finite or out of order. It changes nothing.
    pub fn observe(&mut self, slot: u64, sounding: &Sounding<'_>) -> Result<(), SoundingError> {
        let shape = self.shape;
        sounding.validate(shape, self.layout.subbands)?;
        if !self.forecast(sounding.user()).accepts(slot) {
            return Err(SoundingError::OutOfOrder);
        }
        let amplitude = amplitude(sounding.rows(shape).map(|(_, row)| row));
        if amplitude.is_normal() {
            let (channel, noise, covers) = (sounding.channel(), sounding.noise(), &|subband| sounding.covers(subband));
            self.model(sounding.user()).learn(&Measurement { slot, channel, amplitude, noise, covers });
        } else if sounding.rows(shape).next().is_some() {
            self.forget(sounding.user());
        }
        Ok(())
    }

    /// Erases all that is known of a user, who has left or been replaced. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        if user < self.shape.users() {
            Model::forget_user(self.cut(user).0);
        }
    }

    /// Writes a user's rows of `channels`, which is `[subbands, K, L]`, and returns the mean variance of their
    /// entries' errors. It changes nothing that was learnt.
    ///
    /// Each subband's row may differ from the true one by a phase, which no precoder depends on. It is zero where
    /// the user has not sounded.
    ///
    /// # Errors
    ///
    /// No such user, or `channels` has the wrong length.
    pub fn predict(&mut self, user: usize, slot: u64, channels: &mut [Complex32]) -> Result<f32, Error> {
        let antennas = self.shape.antennas();
        Error::check_size(Parameter::Users, user.saturating_add(1), self.shape.users())?;
        Error::check_length(Parameter::Channels, channels.len(), self.layout.subbands * self.shape.channel_len())?;
        self.channel(user, slot, channels);
        let mut variances = [0.0; MAX_ANTENNAS];
        self.error(user, slot, &mut variances[..antennas], &mut []);
        Ok(variances[..antennas].iter().map(|variance| variance / antennas as f32).sum())
    }

    pub(crate) fn channel(&mut self, user: usize, slot: u64, channels: &mut [Complex32]) {
        let (antennas, stride) = (self.shape.antennas(), self.shape.channel_len());
        if !self.forecast(user).has_sounded() {
            channels.chunks_exact_mut(stride).for_each(|all| all[user * antennas..][..antennas].fill(Complex32::ZERO));
            return;
        }
        self.model(user).for_each_segment(|model, start| {
            by_antenna::predict(model, start, slot, &mut channels[start * stride + user * antennas..], stride);
        });
    }

    /// Writes the covariance of a user's error, averaged over the band: the `[L, L]` matrix Φ, the mean of eᴴe for the row
    /// e by which the prediction is off. A beam w leaks the power wᴴΦw through it.
    ///
    /// # Errors
    ///
    /// No such user, or `covariance` has the wrong length.
    pub fn error_covariance(&mut self, user: usize, slot: u64, covariance: &mut [Complex32]) -> Result<(), Error> {
        let antennas = self.shape.antennas();
        Error::check_size(Parameter::Users, user.saturating_add(1), self.shape.users())?;
        Error::check_length(Parameter::Covariances, covariance.len(), antennas * antennas)?;
        let mut variances = [0.0; MAX_ANTENNAS];
        let rank = self.error(user, slot, &mut variances[..antennas], &mut []);
        let rest = if rank < antennas { variances[rank] } else { 0.0 };
        let (width, beams) = (self.layout.width, self.forecast(user).beams);
        for (index, entry) in covariance.iter_mut().enumerate() {
            let (i, j) = (index / antennas, index % antennas);
            let term =
                |beam: usize| beams[beam * width + i].conj() * beams[beam * width + j] * (variances[beam] - rest);
            *entry = (0..rank).map(term).sum::<Complex32>() + if i == j { rest } else { 0.0 };
        }
        Ok(())
    }

    /// Writes the error's variance along each eigenbeam and then along the other directions, averaged over the band,
    /// and each subband's error as a multiple of that. Returns the number of eigenbeams.
    pub(crate) fn error(&mut self, user: usize, slot: u64, variances: &mut [f32], scales: &mut [f32]) -> usize {
        variances.fill(0.0);
        scales.fill(0.0);
        let forecast = self.forecast(user);
        let Some((sounded, _)) = forecast.each_segment().find(|(_, segment)| segment.held > 0) else { return 0 };
        let (subbands, mut mean) = (forecast.layout.subbands as f32, 0.0);
        for (start, segment) in forecast.each_segment() {
            // All of an unsounded segment is error, with the statistics of a sounded one.
            let (len, is_sounded) = (segment.len as usize, segment.held > 0);
            let (like, calibration) = if is_sounded { (start, forecast.calibration(start)) } else { (sounded, 1.0) };
            let (factor, mut total) = (forecast.gain(like) * forecast.gain(like) * calibration, 0.0);
            let mut add = |(sum, variance): (&mut f32, f32)| {
                *sum = f32::MAX.min(*sum + variance * factor * (len as f32 / subbands));
                total += variance;
            };
            let (inside, outside) = variances.split_at_mut(forecast.rank());
            outside.iter_mut().zip(core::iter::repeat(forecast.outside(like))).for_each(&mut add);
            if is_sounded {
                inside.iter_mut().zip(forecast.errors(start, slot)).for_each(add);
            } else {
                inside.iter_mut().zip(forecast.powers(like).iter().copied()).for_each(add);
            }
            for (scale, live) in scales.iter_mut().zip(forecast.live).skip(start).take(len) {
                *scale = f32::MAX.min(total * factor) * if is_sounded { live * live } else { 1.0 };
                mean += f64::from(*scale) / f64::from(subbands);
            }
        }
        scales.iter_mut().for_each(|scale| *scale = if mean > 0.0 { (f64::from(*scale) / mean) as f32 } else { 0.0 });
        forecast.rank()
    }

    /// The sounding periods since a user's last sounding, and how many soundings its model rests on.
    #[cfg(feature = "std")]
    pub(crate) fn history(&mut self, user: usize, slot: u64) -> (f32, u32) {
        let forecast = self.forecast(user);
        let sounded = || forecast.each_segment().map(|(_, segment)| segment).filter(|segment| segment.held > 0);
        let Some(newest) = sounded().max_by_key(|segment| segment.slots[0]) else { return (0.0, 0) };
        // The least over the segments that are still sounded, so that it falls only when one of them restarts.
        let current = sounded().filter(|segment| newest.age(segment.slots[0]) >= -doppler::HORIZON);
        (newest.age(slot), current.map(|segment| segment.count).min().unwrap_or(0))
    }

    /// The eigenbeams that [`error`](Self::error) counted, each a row of L gains.
    #[cfg(feature = "std")]
    pub(crate) fn eigenbeams(&mut self, user: usize) -> crate::simd::matrix::Matrix<&[Complex32]> {
        let (width, forecast) = (self.layout.width, self.forecast(user));
        crate::simd::matrix::Matrix { data: &forecast.beams[..width * forecast.rank()], width }
    }
}

impl<M> core::fmt::Debug for Predictor<M> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let subbands = &self.layout.subbands;
        f.debug_struct("Predictor").field("shape", &self.shape).field("subbands", subbands).finish_non_exhaustive()
    }
}
