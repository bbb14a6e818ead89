//! A user's own channels.

use std::path::Path;
use std::sync::Arc;

use rsma::Complex32;
use rsma::study::sector::SectorSettings;

use crate::cli::input::ChannelArgs;
use crate::cli::{Result, memory, note};

/// Outside these mean SNRs, the units are probably wrong.
const PLAUSIBLE_DB: std::ops::RangeInclusive<f64> = -25.0..=70.0;

pub struct Trace {
    /// `[slots, points, K, R, L]`.
    pub channels: Arc<Vec<Complex32>>,
    pub slots: u64,
    pub points: usize,
}

impl Trace {
    /// Also gives the sector the trace's sizes.
    pub fn read(path: &Path, reading: &ChannelArgs, sector: &mut SectorSettings) -> Result<Self> {
        let file = reading.open(path)?;
        file.unfilled_warning().into_iter().for_each(|warning| file.warn(warning));
        note(&file);
        let ((slots, points), len) = (file.trace_axes()?, file.instance_len());
        (sector.antennas, sector.users) = (file.shape().antennas(), file.shape().users());
        sector.user_antennas = file.receive_antennas();

        memory::require(
            path.display(),
            (file.instances() as u64).saturating_mul((len * size_of::<Complex32>()) as u64),
        )?;
        let mut channels = vec![Complex32::ZERO; file.instances() * len];
        file.read(0..file.instances(), &mut channels)?;
        if let Some(index) = channels.iter().position(|gain| !gain.is_finite()) {
            return Err(file.rejection(index / len, &channels[index / len * len..][..len]));
        }
        let power = |gain: &Complex32| f64::from(gain.re).powi(2) + f64::from(gain.im).powi(2);
        let snr_db = 10.0 * (channels.iter().map(power).sum::<f64>() / channels.len() as f64).log10();
        if !PLAUSIBLE_DB.contains(&snr_db) {
            file.warn(format_args!(
                "its mean SNR is {snr_db:.0} dB. The power and the noise are 1, so --scale should be √(power / noise)"
            ));
        }
        Ok(Self { channels: channels.into(), slots: slots as u64, points: points.unwrap_or(1) })
    }
}
