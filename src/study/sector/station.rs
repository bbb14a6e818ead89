//! Puts a [`Station`] in a sector.

use std::boxed::Box;
use std::vec::Vec;

use super::{BaseStation, Reports, SectorError, SectorSettings, Transmission};
use crate::runtime::placement::CpuReservation;
use crate::runtime::{SetupError, Waiting, Warning};
use crate::station::{Block, Heard, Settings, Station, StationError, UserSettings};

impl SectorSettings {
    /// The settings of a [`Station`] for this sector, with its default policy.
    pub fn station(&self) -> Settings {
        let mut station = Settings::new(self.antennas, self.users, self.prbs);
        station.user_antennas = self.user_antennas;
        (station.prbs_per_subband, station.prbs_per_group) = (self.prbs_per_subband, self.prbs_per_group);
        (station.max_layers, station.max_blocks) = (self.layer_limit(), self.block_limit());
        (station.distortion, station.sic_residual) = (self.distortion, self.sic_residual);
        (station.processes, station.max_attempts) = (self.harq_processes, self.harq_attempts);
        station.fairness_window = self.fairness_window as f32;
        station
    }

    /// What a station is told of each user when it joins.
    pub fn user(&self) -> UserSettings {
        let mut user = UserSettings::new(self.user_antennas);
        user.cancels = self.users_cancel;
        user
    }

    /// A station with all of the sector's users. `settings` is [`station`](Self::station), with any other policy.
    ///
    /// # Errors
    ///
    /// Those of [`Station::new`].
    pub fn station_with_users(&self, settings: Settings) -> Result<Station, StationError> {
        let mut station = Station::new(settings)?;
        (0..self.users).try_for_each(|user| station.add_user(user, self.user()))?;
        Ok(station)
    }
}

/// Has a thread on each of `cpus` share a station's work, as a [`StationCell`](crate::station::StationCell)'s further
/// workers do. That times several workers with no CPU for a host. Returns what of their set-up did not take effect.
///
/// # Errors
///
/// A CPU that does not exist, too little memory, or a thread that the system refuses.
pub fn add_workers(station: &mut Station, cpus: &[usize]) -> Result<Vec<Warning>, SetupError> {
    let mut warnings = Vec::new();
    for &cpu in cpus {
        warnings.extend(station.add_helper(CpuReservation::new(Some(cpu)), None, Waiting::Spin)?);
    }
    Ok(warnings)
}

impl BaseStation for Station {
    fn serve(&mut self, reports: &Reports) -> Result<Vec<Transmission<'_>>, SectorError> {
        let soundings = reports.soundings.iter().map(|it| Heard {
            slot: it.slot,
            user: it.user,
            channel: &it.channel,
            noise: it.noise,
        });
        let mut refusal = Ok(());
        self.sound_all(soundings, |_, error| refusal = Err(error));
        refusal?;
        for ack in &reports.acks {
            self.feedback(ack.slot, ack.user, ack.success, ack.common)?;
        }
        for (user, &bits) in reports.backlogs.iter().enumerate() {
            self.set_backlog(user, bits)?;
        }
        if reports.symbols == 0 {
            return Ok(Vec::new());
        }
        Ok(self.schedule_symbols(reports.slot, reports.symbols as usize)?.blocks().map(Into::into).collect())
    }
}

impl<'a> From<Block<'a>> for Transmission<'a> {
    fn from(block: Block<'a>) -> Self {
        Self {
            parts: block.users().iter().copied().zip(block.bits().iter().copied()).collect(),
            weights: block.weights(),
            layers: block.layers(),
            dmrs_ports: block.dmrs_ports(),
            mcs: block.mcs(),
            process: block.process().into(),
            new: block.is_new(),
            common: block.is_common(),
        }
    }
}

impl From<StationError> for SectorError {
    fn from(error: StationError) -> Self {
        Self::Station(Box::new(error))
    }
}
