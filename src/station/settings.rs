//! What a station is, and what its carrier allows.

use super::StationError;
use crate::MAX_ANTENNAS;
use crate::radio::McsTable;

/// The largest pool of users.
pub const MAX_POOL: usize = 1024;
/// The most layers in a slot's blocks together, and so the most blocks.
pub(super) const MAX_COLUMNS: usize = 32;
/// The most layers of one block, which has one codeword.
pub(super) const MAX_RANK: usize = 4;

/// A station's sizes, carrier and policy. Start from [`Settings::new`], and change the fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The base station's antennas, L, up to 256.
    pub antennas: usize,
    /// The size of the pool, up to [`MAX_POOL`]. Users are numbered from 0.
    pub users: usize,
    /// The most antennas that a user may have: 1, 2 or 4, the default.
    pub user_antennas: usize,
    /// The carrier's PRBs, up to 275. PRB 0 starts a subband and a group.
    pub prbs: usize,
    /// The PRBs that share a precoder and an entry of a sounding: 2, 4 (the default) or `prbs`.
    pub prbs_per_subband: usize,
    /// The PRBs in a resource block group: 2, 4, 8 or 16. It is at least a subband, and at least the size in TS 38.214
    /// table 5.1.2.2.1-1. `None`, the default, is the least such size.
    pub prbs_per_group: Option<usize>,
    /// Whether a block must be one range of groups (resource allocation type 1), and not any set (type 0, the default).
    pub contiguous: bool,
    /// The PDSCH's symbols in a full slot, with its DMRS. The default is 14.
    pub symbols: usize,
    /// Those of them that carry DMRS and no data, from 1 to 4. The default is 2, which leaves 144 elements in a PRB.
    pub dmrs_symbols: usize,
    /// The orthogonal DMRS ports: 8 (type 1), 12 (type 2), or Release 18's 16 or 24. With one DMRS symbol half of them
    /// exist. `None`, the default, is 12, or 24 if `max_layers` needs them.
    pub dmrs_ports: Option<usize>,
    /// The default has 256QAM.
    pub mcs_table: McsTable,
    /// The most layers on a subband, common ones included. The default is 12.
    pub max_layers: usize,
    /// The most blocks in a slot, up to 32. The default is 16.
    pub max_blocks: usize,
    /// The limit on each subband's power, ‖W‖². The default is 1.
    pub power: f32,
    /// Whether each antenna's power, as a mean over the band, is also limited to `power / antennas`. Off by default.
    pub per_antenna: bool,
    /// The share of the received power that turns into noise, EVM². The default is 0.001.
    pub distortion: f32,
    /// The variance of an antenna's gain that calibration leaves. The default is 0.01, as from 0.4 dB and 5°.
    pub calibration_error: f32,
    /// The share of a common stream that is left after cancelling it. The default is 0.005.
    pub sic_residual: f32,
    /// The time constant of a user's average rate, in slots. The default is 200.
    pub fairness_window: f32,
    /// Each user's HARQ processes, up to 32. The default is 16.
    pub processes: usize,
    /// The most attempts at a block, up to 16. The default is 4.
    pub max_attempts: usize,
    /// The most that a user's first attempts are lost on average (the BLER), from 0.001 to 0.5. Fewer are lost where a
    /// retransmission costs more than it gains. The default is 0.25: lower it for less delay.
    pub max_loss: f32,
    /// The slots after which a block with no answer counts as DTX. The default is 160.
    pub ack_timeout: u64,
    /// Whether users who cancel may share common streams. On by default.
    pub common_stream: bool,
    /// Whether the channel is predicted for the slot, and not for that of its last sounding. On by default.
    pub predict: bool,
    /// Whether users are chosen for each group, and not once for the band. On by default.
    pub selective: bool,
}

impl Settings {
    /// The defaults for an array, a pool and a carrier.
    pub const fn new(antennas: usize, users: usize, prbs: usize) -> Self {
        Self {
            antennas,
            users,
            user_antennas: MAX_RANK,
            prbs,
            prbs_per_subband: 4,
            prbs_per_group: None,
            contiguous: false,
            symbols: 14,
            dmrs_symbols: 2,
            dmrs_ports: None,
            mcs_table: McsTable::Qam256,
            max_layers: 12,
            max_blocks: 16,
            power: 1.0,
            per_antenna: false,
            distortion: 1e-3,
            calibration_error: 0.01,
            sic_residual: 0.005,
            fairness_window: 200.0,
            processes: 16,
            max_attempts: 4,
            max_loss: 0.25,
            ack_timeout: 160,
            common_stream: true,
            predict: true,
            selective: true,
        }
    }

    /// The subbands. The last may be short.
    pub fn subbands(&self) -> usize {
        self.prbs.div_ceil(self.prbs_per_subband.max(1))
    }

    /// The PRBs in a group, with the default filled in. A wideband precoder has one group, the whole band.
    pub fn group_prbs(&self) -> usize {
        if self.is_wideband() {
            return self.prbs;
        }
        self.prbs_per_group.unwrap_or(self.nominal_group().max(self.prbs_per_subband))
    }

    /// The groups. The last may be short.
    pub fn groups(&self) -> usize {
        self.prbs.div_ceil(self.group_prbs().max(1))
    }

    /// The DMRS ports of the configuration, with the default filled in.
    pub fn ports(&self) -> usize {
        self.dmrs_ports.unwrap_or(if self.max_layers > self.usable(12) { 24 } else { 12 })
    }

    /// The resource elements that carry data in one PRB of a slot with this many symbols.
    pub fn elements_per_prb(&self, symbols: usize) -> usize {
        12 * symbols.saturating_sub(self.dmrs_symbols)
    }

    /// Checks every field.
    ///
    /// # Errors
    ///
    /// The first field that is out of its range, or that NR does not allow.
    pub fn validate(&self) -> Result<(), StationError> {
        let count = |name, value: usize, holds: bool, rule| StationError::require(holds, name, value as f64, rule);
        let up_to = |name, value: usize, most: usize, rule| count(name, value, (1..=most).contains(&value), rule);
        let real = |name, value: f32, low: f32, high: f32, rule| {
            StationError::require((low..=high).contains(&value), name, value.into(), rule)
        };
        up_to("antennas", self.antennas, MAX_ANTENNAS, "from 1 to 256")?;
        up_to("users", self.users, MAX_POOL, "from 1 to 1024")?;
        count("user_antennas", self.user_antennas, matches!(self.user_antennas, 1 | 2 | 4), "1, 2 or 4")?;
        up_to("prbs", self.prbs, 275, "from 1 to 275, as an NR carrier is")?;
        let is_bundle = matches!(self.prbs_per_subband, 2 | 4) || self.is_wideband();
        count("prbs_per_subband", self.prbs_per_subband, is_bundle, "2, 4 or the whole band, as an NR precoder is")?;
        if let Some(size) = self.prbs_per_group {
            count("prbs_per_group", size, matches!(size, 2 | 4 | 8 | 16), "2, 4, 8 or 16, as an NR group is")?;
            let rule = "at least 4 above 36 PRBs, 8 above 72 and 16 above 144, or NR cannot signal it";
            count("prbs_per_group", size, size >= self.nominal_group(), rule)?;
            let holds_subband = self.is_wideband() || size >= self.prbs_per_subband;
            count("prbs_per_group", size, holds_subband, "at least prbs_per_subband")?;
        }
        up_to("dmrs_symbols", self.dmrs_symbols, 4, "from 1 to 4")?;
        let has_data = (self.dmrs_symbols + 1..=14).contains(&self.symbols);
        count("symbols", self.symbols, has_data, "more than dmrs_symbols, and at most 14")?;
        count("dmrs_ports", self.ports(), matches!(self.ports(), 8 | 12 | 16 | 24), "8, 12, 16 or 24")?;
        let rule = "from 1 to the DMRS ports: at most 24, or half of them with one DMRS symbol";
        up_to("max_layers", self.max_layers, self.usable(self.ports()), rule)?;
        up_to("max_blocks", self.max_blocks, MAX_COLUMNS, "from 1 to 32")?;
        real("power", self.power, 1e-20, 1e20, "from 1e-20 to 1e20")?;
        real("distortion", self.distortion, 0.0, 0.5, "from 0 to 0.5")?;
        real("calibration_error", self.calibration_error, 0.0, 1.0, "from 0 to 1")?;
        real("sic_residual", self.sic_residual, 0.0, 1.0, "from 0 to 1")?;
        real("fairness_window", self.fairness_window, 1.0, 1e6, "from 1 to a million slots")?;
        up_to("processes", self.processes, 32, "from 1 to 32")?;
        real("max_loss", self.max_loss, 1e-3, 0.5, "from 0.001 to 0.5")?;
        up_to("max_attempts", self.max_attempts, 16, "from 1 to 16")?;
        StationError::require(self.ack_timeout > 0, "ack_timeout", 0.0, "at least 1 slot")
    }

    fn is_wideband(&self) -> bool {
        self.prbs_per_subband == self.prbs && !matches!(self.prbs, 2 | 4)
    }

    /// TS 38.214 table 5.1.2.2.1-1, configuration 1. A larger group is a whole number of these.
    fn nominal_group(&self) -> usize {
        match self.prbs {
            ..=36 => 2,
            37..=72 => 4,
            73..=144 => 8,
            _ => 16,
        }
    }

    /// Half of the ports need the time-domain cover code of a double symbol.
    fn usable(&self, ports: usize) -> usize {
        if self.dmrs_symbols > 1 { ports } else { ports / 2 }
    }
}

/// What a station knows of a user when it joins. Start from [`UserSettings::new`], and change the fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UserSettings {
    /// Its antennas, which all sound: 1, 2 or 4. It may get as many layers.
    pub antennas: usize,
    /// Whether it can decode and cancel a common block. A standard phone cannot, so the default is no.
    pub cancels: bool,
    /// Its weight in the proportional fairness, from 0.001 to 1000. The default is 1.
    pub priority: f32,
    /// The bits in a slot that it should get on average while it has data. The default is 0.
    pub min_rate: f32,
}

impl UserSettings {
    /// The defaults for a user with this many antennas.
    pub const fn new(antennas: usize) -> Self {
        Self { antennas, cancels: false, priority: 1.0, min_rate: 0.0 }
    }

    pub(crate) fn validate(&self, station: &Settings) -> Result<(), StationError> {
        let fits = matches!(self.antennas, 1 | 2 | 4) && self.antennas <= station.user_antennas;
        let rule = "1, 2 or 4, and at most the station's user_antennas";
        StationError::require(fits, "the number of a user's antennas", self.antennas as f64, rule)?;
        let is_weight = (1e-3..=1e3).contains(&self.priority);
        StationError::require(is_weight, "priority", self.priority.into(), "from 0.001 to 1000")?;
        let is_rate = (0.0..=f32::MAX).contains(&self.min_rate);
        StationError::require(is_rate, "min_rate", self.min_rate.into(), "finite and not negative")
    }
}
