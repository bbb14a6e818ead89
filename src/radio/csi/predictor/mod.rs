//! Predicts each user's channel from its soundings.

mod align;
mod beams;
mod dft;
mod doppler;
mod fit;
mod learn;
#[allow(dead_code, unused_imports)]
mod model;
mod orthonormalise;
mod powers;
mod predict;
mod segment;
mod storage;
#[cfg(feature = "std")]
mod synthesis;
#[cfg(all(test, feature = "std"))]
mod tests;
#[cfg(feature = "std")]
mod user;
mod wiener;

use bytemuck::Zeroable;

pub use self::model::CacheLine;
use self::storage::{Layout, Scratch, User};
#[cfg(feature = "std")]
pub(crate) use self::user::{PredictorScratch, UserPredictor};
use super::{Sounding, SoundingError};
use crate::{Complex32, Error, MAX_ANTENNAS, MAX_USERS, Parameter, Shape, Simd};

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
        let layout = Layout::new(antennas, subbands);
        Layout::user_lines(layout).saturating_mul(users).saturating_add(Layout::scratch_lines(layout))
    }
}

/// One user's state, and the means to work on it.
struct Model<'a> {
    simd: Simd,
    layout: Layout,
    user: User<'a>,
    scratch: Scratch<'a>,
}

impl Model<'_> {
    fn rank(&self) -> usize {
        self.user.summary.rank as usize
    }

    fn has_sounded(&self) -> bool {
        self.user.summary.unit > 0.0
    }

    /// Calls `work` with the first subband of each segment.
    fn for_each_segment(&mut self, mut work: impl FnMut(&mut Self, usize)) {
        let mut next = Some(0);
        while let Some(start) = next {
            work(self, start);
            next = segment::next(self.user.segments, start);
        }
    }

    /// From the model's amplitudes to the channel's.
    fn gain(&self, start: usize) -> f32 {
        self.user.summary.unit * libm::expf(0.5 * self.user.segments[start].alignment.level)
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
        Ok(Self { shape, layout: Layout::new(shape.antennas(), subbands), simd: Simd::detect(), memory })
    }

    /// Runs on the given instructions, which the CPU must have.
    #[cfg(feature = "std")]
    pub(crate) fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    fn model(&mut self, user: usize) -> Model<'_> {
        let (user, scratch) = self.layout.cut(self.memory.as_mut(), user);
        Model { simd: self.simd, layout: self.layout, user, scratch }
    }

    /// Learns from a sounding that was measured in `slot`. One that is all zeros makes the user unknown.
    ///
    /// # Errors
    ///
    /// A sounding that is malformed, not finite or out of order. It changes nothing.
    pub fn observe(&mut self, slot: u64, sounding: &Sounding<'_>) -> Result<(), SoundingError> {
        let shape = self.shape;
        sounding.validate(shape, self.layout.subbands)?;
        let mut model = self.model(sounding.user());
        if model.has_sounded() && slot <= model.user.summary.last_slot {
            return Err(SoundingError::OutOfOrder);
        }
        let (mut energy, mut entries) = (0.0, 0);
        for (_, row) in sounding.rows(shape) {
            energy += energy_of(row);
            entries += row.len();
        }
        if entries == 0 {
            return Ok(());
        }
        let amplitude = libm::sqrt(energy / entries as f64) as f32;
        if amplitude.is_normal() {
            model.learn(slot, sounding, amplitude);
            model.user.summary.last_slot = slot;
        } else {
            self.forget(sounding.user());
        }
        Ok(())
    }

    /// Erases all that is known of a user, who has left or been replaced. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        if user < self.shape.users() {
            *self.model(user).user.summary = Zeroable::zeroed();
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
        let (shape, antennas) = (self.shape, self.shape.antennas());
        let (mut model, stride) = (self.model(user), shape.channel_len());
        if !model.has_sounded() {
            channels.chunks_exact_mut(stride).for_each(|all| all[user * antennas..][..antennas].fill(Complex32::ZERO));
            return;
        }
        model.for_each_segment(|model, start| {
            let data = &mut channels[start * stride + user * antennas..];
            model.predict_by_antenna(start, slot, dft::Rows { data, stride, len: antennas });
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
        let beams = self.model(user).user.beams;
        for (index, entry) in covariance.iter_mut().enumerate() {
            let (i, j) = (index / antennas, index % antennas);
            let term = |beam: usize| beams.get(beam, i).conj() * beams.get(beam, j) * (variances[beam] - rest);
            *entry = (0..rank).map(term).sum::<Complex32>() + if i == j { rest } else { 0.0 };
        }
        Ok(())
    }

    /// Writes the error's variance along each eigenbeam and then along the other directions, averaged over the band,
    /// and each subband's error as a multiple of that. Returns the number of eigenbeams.
    pub(crate) fn error(&mut self, user: usize, slot: u64, variances: &mut [f32], scales: &mut [f32]) -> usize {
        variances.fill(0.0);
        scales.fill(0.0);
        let mut model = self.model(user);
        if !model.has_sounded() {
            return 0;
        }
        let subbands = model.layout.subbands as f32;
        let sounded = segment::starts(model.user.segments).find(|&start| model.user.segments[start].held > 0);
        let mut mean = 0.0;
        model.for_each_segment(|model, start| {
            let len = model.user.segments[start].len as usize;
            let factor = if model.user.segments[start].held > 0 {
                model.errors(start, slot);
                model.gain(start) * model.gain(start) * model.calibration(start)
            } else {
                // All of an unsounded segment is error, with the statistics of a sounded one.
                let like = sounded.unwrap_or(start);
                model.powers(like);
                model.gain(like) * model.gain(like)
            };
            for (sum, variance) in variances.iter_mut().zip(&*model.scratch.variances) {
                *sum = f32::MAX.min(*sum + variance * factor * (len as f32 / subbands));
            }
            let total = f64::from(model.scratch.variances[..variances.len()].iter().sum::<f32>()) * f64::from(factor);
            mean += total * len as f64 / f64::from(subbands);
            scales.get_mut(start..start + len).unwrap_or_default().fill(total as f32);
        });
        scales.iter_mut().for_each(|scale| *scale = if mean > 0.0 { (f64::from(*scale) / mean) as f32 } else { 0.0 });
        model.rank()
    }

    /// The sounding periods since a user's last sounding, and how many soundings its model rests on.
    #[cfg(feature = "std")]
    pub(crate) fn history(&mut self, user: usize, slot: u64) -> (f32, u32) {
        let model = self.model(user);
        if !model.has_sounded() {
            return (0.0, 0);
        }
        let segments = model.user.segments;
        let sounded = || segment::starts(segments).map(|start| &segments[start]).filter(|segment| segment.held > 0);
        let Some(newest) = sounded().max_by_key(|segment| segment.slots[0]) else { return (0.0, 0) };
        // The least over the segments that are still sounded, so that it falls only when one of them restarts.
        let current = sounded().filter(|segment| newest.age(segment.slots[0]) >= -doppler::HORIZON);
        (newest.age(slot), current.map(|segment| segment.count).min().unwrap_or(0))
    }

    /// The eigenbeams that [`error`](Self::error) counted, each a row of L gains.
    #[cfg(feature = "std")]
    pub(crate) fn eigenbeams(&mut self, user: usize) -> crate::simd::matrix::Matrix<&[Complex32]> {
        let model = self.model(user);
        let (rank, beams) = (model.rank(), model.user.beams);
        crate::simd::matrix::Matrix { data: &beams.data[..beams.width * rank], width: beams.width }
    }
}

impl<M> core::fmt::Debug for Predictor<M> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let subbands = &self.layout.subbands;
        f.debug_struct("Predictor").field("shape", &self.shape).field("subbands", subbands).finish_non_exhaustive()
    }
}

/// Σ|gain|², which may be past single precision.
fn energy_of(gains: &[Complex32]) -> f64 {
    // Four running sums, which the compiler can keep in vectors.
    let (fours, rest) = gains.as_chunks::<4>();
    let add = |sums: [f64; 4], x: &[Complex32; 4]| core::array::from_fn(|i| sums[i] + f64::from(x[i].norm_sqr()));
    fours.iter().fold([0.0; 4], add).iter().sum::<f64>() + rest.iter().map(|x| f64::from(x.norm_sqr())).sum::<f64>()
}
