//! What a simulated sector is drawn from.

use core::fmt::Display;
use core::ops::RangeInclusive;
use core::time::Duration;
use std::string::String;

use super::SectorError;
use crate::MAX_ANTENNAS;
use crate::station::MAX_POOL;
use crate::study::Scenario;

pub(super) const MAX_USER_ANTENNAS: usize = 4;
/// The orthogonal DMRS ports before Release 18.
const DEFAULT_LAYERS: usize = 12;
const DEFAULT_BLOCKS: usize = 16;
const SLOT_SYMBOLS: u32 = 14;
/// The symbols of a downlink slot that carry DMRS and control.
const OVERHEAD_SYMBOLS: u32 = 2;
const SUBCARRIERS_PER_PRB: u32 = 12;

/// The settings of a [`Sector`](super::Sector), and the limits that its base station must keep. Each field names its
/// default.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(serde::Deserialize, serde::Serialize), serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SectorSettings {
    /// The base station's, L: 32.
    pub antennas: usize,
    /// K: 24.
    pub users: usize,
    /// Each user's, R, which is 1, 2 or 4: 2.
    pub user_antennas: usize,
    /// Whether the users can decode and cancel a common block, which standard phones cannot: true.
    pub users_cancel: bool,

    /// The carrier's PRBs: 48.
    pub prbs: usize,
    /// The PRBs of a precoder and of a sounding, which are 2, 4 or all: 2.
    pub prbs_per_subband: usize,
    /// The PRBs of a resource block group: NR's smallest for the carrier that holds a subband.
    pub prbs_per_group: Option<usize>,
    /// On a subband, common ones included: 12.
    pub max_layers: Option<usize>,
    /// In a slot: 16, or `max_layers` if that is more.
    pub max_blocks: Option<usize>,
    /// µ. Subcarriers are 15·2^µ kHz apart, and a slot takes 2^−µ ms: 1.
    pub numerology: u32,
    /// 3.5.
    pub carrier_ghz: f64,
    /// The slots of a TDD period: D is downlink, S special and U uplink. With no U, every slot has an uplink too: "D".
    pub pattern: String,
    /// The downlink symbols of an S slot: 10.
    pub special_symbols: u32,

    /// UMi.
    pub scenario: Scenario,
    /// The chance that a user is indoors: 0.8.
    pub indoor_share: f64,
    /// An indoor user's speed: 3.
    pub indoor_kmh: f64,
    /// An outdoor user's speed: 30.
    pub outdoor_kmh: f64,
    /// The share of their full power that the other 56 sectors send: 1.
    pub neighbour_load: f64,
    /// The deviation of their interference in each slot, and again on each subband: 1.5.
    pub interference_swing_db: f32,
    /// The radios' error vector, as a share of the received power: 0.001.
    pub distortion: f32,
    /// The share of a common block's power that is left after it is cancelled: 0.005.
    pub sic_residual: f32,

    /// The slots between a user's soundings. Users take turns: 20.
    pub sounding_period: u64,
    /// The slots until the base station has a sounding: 2.
    pub sounding_delay: u64,
    /// The SNR at which power control and other cells' soundings cap it: 15.
    pub sounding_snr_db: f32,
    /// How much weaker the uplink is than the downlink: 22.
    pub uplink_deficit_db: f32,
    /// The deviation of each antenna's gain after calibration: 0.35.
    pub calibration_db: f32,
    /// The deviation of its phase: 5.
    pub calibration_degrees: f32,
    /// The mean of the error in a user's sounded level: 1.
    pub level_bias_db: f32,
    /// Its deviation among the users: 1.5.
    pub level_error_db: f32,
    /// The largest error in a sounding's timing: 16.
    pub timing_error_ns: f64,

    /// The slots from a block until the base station has its ACK, unless that must wait for a U slot: 4.
    pub ack_delay: u64,
    /// Each user's HARQ processes: 16.
    pub harq_processes: usize,
    /// The most transmissions of a block: 4.
    pub harq_attempts: usize,
    /// The time constant of proportional fairness, in slots: 200.
    pub fairness_window: u32,
    /// How often a file arrives for each user, on average: `None`, for full buffers.
    pub files_per_s: Option<f64>,
    /// 50 000.
    pub file_bytes: u64,

    /// The first slots, which the figures leave out: 300.
    #[cfg_attr(feature = "cli", serde(skip))]
    pub warm_up: u64,
    /// It gives the same users at every size, speed and load: 0.
    pub seed: u64,
}

impl Default for SectorSettings {
    fn default() -> Self {
        Self {
            antennas: 32,
            users: 24,
            user_antennas: 2,
            users_cancel: true,
            prbs: 48,
            prbs_per_subband: 2,
            prbs_per_group: None,
            max_layers: None,
            max_blocks: None,
            numerology: 1,
            carrier_ghz: 3.5,
            pattern: "D".into(),
            special_symbols: 10,
            scenario: Scenario::Micro,
            indoor_share: 0.8,
            indoor_kmh: 3.0,
            outdoor_kmh: 30.0,
            neighbour_load: 1.0,
            interference_swing_db: 1.5,
            distortion: 1e-3,
            sic_residual: 0.005,
            sounding_period: 20,
            sounding_delay: 2,
            sounding_snr_db: 15.0,
            uplink_deficit_db: 22.0,
            calibration_db: 0.35,
            calibration_degrees: 5.0,
            level_bias_db: 1.0,
            level_error_db: 1.5,
            timing_error_ns: 16.0,
            ack_delay: 4,
            harq_processes: 16,
            harq_attempts: 4,
            fairness_window: 200,
            files_per_s: None,
            file_bytes: 50_000,
            warm_up: 300,
            seed: 0,
        }
    }
}

impl SectorSettings {
    /// The length of a slot.
    pub fn slot(&self) -> Duration {
        Duration::from_nanos(1_000_000_u64.unbounded_shr(self.numerology))
    }

    /// The number of subbands. The last may be short.
    pub fn subbands(&self) -> usize {
        self.prbs.div_ceil(self.prbs_per_subband.max(1))
    }

    /// `prbs_per_group`, or else the size in TS 38.214 Table 5.1.2.2.1-1.
    pub fn group_prbs(&self) -> usize {
        let nominal = 2 << [36, 72, 144].iter().filter(|&&most| self.prbs > most).count();
        self.prbs_per_group.unwrap_or(self.prbs_per_subband.max(nominal))
    }

    /// `max_layers`, or its default.
    pub fn layer_limit(&self) -> usize {
        self.max_layers.unwrap_or(DEFAULT_LAYERS)
    }

    /// `max_blocks`, or its default.
    pub fn block_limit(&self) -> usize {
        self.max_blocks.unwrap_or(self.layer_limit().max(DEFAULT_BLOCKS))
    }

    /// A slot's downlink symbols, of which two carry no data.
    pub fn symbols(&self, slot: u64) -> u32 {
        match self.letter(slot) {
            b'D' => SLOT_SYMBOLS,
            b'S' => self.special_symbols,
            _ => 0,
        }
    }

    /// The resource elements that carry data in one PRB and layer.
    pub(super) fn prb_elements(&self, slot: u64) -> u32 {
        SUBCARRIERS_PER_PRB * self.symbols(slot).saturating_sub(OVERHEAD_SYMBOLS)
    }

    pub(super) fn prb_hz(&self) -> f64 {
        f64::from((SUBCARRIERS_PER_PRB * 15_000) << self.numerology)
    }

    pub(super) fn prbs_in(&self, subband: usize) -> usize {
        self.prbs_per_subband.min(self.prbs - subband * self.prbs_per_subband)
    }

    pub(super) fn subbands_per_group(&self) -> usize {
        self.group_prbs().div_ceil(self.prbs_per_subband)
    }

    /// The slot in which the base station has the ACKs of a slot's blocks: the one after the uplink that carries them.
    pub(super) fn ack_slot(&self, slot: u64) -> u64 {
        let earliest = slot + self.ack_delay;
        (earliest..).take(self.pattern.len()).find(|&slot| self.letter(slot - 1) == b'U').unwrap_or(earliest)
    }

    /// Whether a slot has room for soundings.
    pub(super) fn has_uplink(&self, slot: u64) -> bool {
        self.letter(slot) != b'D' || !self.pattern.contains('U')
    }

    fn letter(&self, slot: u64) -> u8 {
        slot.checked_rem(self.pattern.len() as u64).map_or(b'D', |place| self.pattern.as_bytes()[place as usize])
    }

    /// # Errors
    ///
    /// [`SectorError::Setting`] names the first that is out of range.
    pub fn check(&self) -> Result<(), SectorError> {
        let rule = |name, found: &dyn Display, holds: bool, rule: &str| match holds {
            true => Ok(()),
            false => Err(SectorError::Setting { name, found: format!("{found}"), rule: rule.into() }),
        };
        macro_rules! ranges {
            ($($name:ident $($value:expr)?; $range:expr,)*) => {
                $(within(stringify!($name), ranges!(@ $name $($value)?), $range)?;)*
            };
            (@ $name:ident) => { self.$name };
            (@ $name:ident $value:expr) => { $value };
        }
        ranges! {
            antennas; 1..=MAX_ANTENNAS, users; 1..=MAX_POOL, prbs; 1..=275, numerology; 0..=3, carrier_ghz; 0.5..=100.0,
            max_layers self.layer_limit(); 1..=24, max_blocks self.block_limit(); 1..=32, special_symbols; 3..=13,
            indoor_share; 0.0..=1.0, indoor_kmh; 0.0..=500.0, outdoor_kmh; 0.0..=500.0, neighbour_load; 0.0..=1.0,
            interference_swing_db; 0.0..=10.0, distortion; 0.0..=0.5, sic_residual; 0.0..=1.0,
            sounding_period; 1..=2560, sounding_delay; 0..=1000, sounding_snr_db; -20.0..=100.0,
            uplink_deficit_db; -100.0..=60.0, calibration_db; 0.0..=10.0, calibration_degrees; 0.0..=180.0,
            level_bias_db; -20.0..=20.0, level_error_db; 0.0..=10.0, timing_error_ns; 0.0..=5000.0,
            ack_delay; 1..=32, harq_processes; 1..=32, harq_attempts; 1..=16, fairness_window; 2..=1_000_000,
            files_per_s self.files_per_s.unwrap_or(1.0); 0.001..=10_000.0, file_bytes; 1..=1_000_000_000,
        }
        rule("user_antennas", &self.user_antennas, matches!(self.user_antennas, 1 | 2 | 4), "1, 2 or 4")?;
        let (subband, group) = (self.prbs_per_subband, self.group_prbs());
        rule("prbs_per_subband", &subband, [2, 4, self.prbs].contains(&subband), "2, 4 or all of the PRBs")?;
        let is_group =
            matches!(group, 2 | 4 | 8 | 16) && group % subband == 0 || subband == self.prbs && group >= subband;
        rule("prbs_per_group", &group, is_group, "2, 4, 8 or 16, and hold whole subbands")?;
        let is_pattern = self.pattern.len() <= 80 && self.pattern.chars().all(|letter| "DSU".contains(letter));
        let holds = is_pattern && self.pattern.contains(['D', 'S']);
        rule(
            "pattern",
            &format_args!("{:?}", self.pattern),
            holds,
            "up to 80 of D, S and U, with a downlink among them",
        )
    }
}

fn within<T: Display + PartialOrd>(name: &'static str, found: T, range: RangeInclusive<T>) -> Result<(), SectorError> {
    if range.contains(&found) {
        return Ok(());
    }
    let rule = format!("from {} to {}", range.start(), range.end());
    Err(SectorError::Setting { name, found: format!("{found}"), rule })
}
