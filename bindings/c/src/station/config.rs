//! A station's settings, and a user's.

use rsma::station::{Settings, UserSettings, UserStatus};

use crate::error::Result;
use crate::pointer;
use crate::problem::{check_reserved, given};
use crate::radio::mcs::mcs_table;

/// A station's sizes, carrier and policy. A field that is zero takes its default.
#[repr(C)]
pub struct rsma_station_config {
    /// `sizeof` this struct.
    pub size: usize,
    /// The base station's antennas, L, up to 256. Required.
    pub antennas: u32,
    /// The size of the pool, up to 1024. Users are numbered from 0. Required.
    pub users: u32,
    /// The carrier's PRBs, up to 275. Required.
    pub prbs: u32,
    /// The most antennas that a user may have: 1, 2 or 4, the default.
    pub user_antennas: u32,
    /// The PRBs that share a precoder and an entry of a sounding: 2, 4 (the default) or `prbs`.
    pub prbs_per_subband: u32,
    /// The PRBs in a resource block group: 2, 4, 8 or 16. The default is the least that NR can signal.
    pub prbs_per_group: u32,
    /// The PDSCH's symbols in a full slot, with its DMRS. The default is 14.
    pub symbols: u32,
    /// Those of them that carry DMRS and no data. The default is 2.
    pub dmrs_symbols: u32,
    /// 8, 12, 16 or 24. The default is 12, or 24 if `max_layers` needs them.
    pub dmrs_ports: u32,
    /// 1 reaches 64QAM, and 2, the default, reaches 256QAM.
    pub mcs_table: u32,
    /// The most layers on a subband, common ones included. The default is 12.
    pub max_layers: u32,
    /// The most blocks in a slot, up to 32. The default is 16.
    pub max_blocks: u32,
    /// Each user's HARQ processes, up to 32. The default is 16.
    pub processes: u32,
    /// The most attempts at a block, up to 16. The default is 4.
    pub max_attempts: u32,
    /// The slots after which a block with no answer counts as DTX. The default is 160.
    pub ack_timeout: u64,
    /// The limit on each subband's power. The default is 1.
    pub power: f32,
    /// The share of the received power that turns into noise. The default is 0.001. For none, give `FLT_MIN`.
    pub distortion: f32,
    /// The share of a common stream that is left after cancelling it. The default is 0.005. For none, give `FLT_MIN`.
    pub sic_residual: f32,
    /// The time constant of a user's average rate, in slots. The default is 200.
    pub fairness_window: f32,
    /// The most that a user's first attempts are lost on average, from 0.001 to 0.5. The default is 0.25.
    pub max_loss: f32,
    /// A block must be one range of groups.
    pub contiguous: bool,
    /// Also limit each antenna's power, as a mean over the band, to `power / antennas`.
    pub per_antenna: bool,
    /// Send no common streams, even to users who cancel.
    pub no_common_stream: bool,
    /// Take the channel to be as it was at the last sounding.
    pub no_prediction: bool,
    /// Choose users once for the band, and not for each group.
    pub not_selective: bool,
    /// Zero.
    pub reserved: [u8; 7],
}

impl rsma_station_config {
    pub unsafe fn parse(config: *const Self) -> Result<Settings> {
        pointer::check("station_config", config, 1)?;
        // SAFETY: readable for its stated size, by the header's contract.
        let it = unsafe { pointer::tagged("station_config", config) }?;
        check_reserved("station_config", &it.reserved.map(u64::from))?;
        let mut settings = Settings::new(it.antennas as usize, it.users as usize, it.prbs as usize);
        for (setting, value) in [
            (&mut settings.user_antennas, it.user_antennas),
            (&mut settings.prbs_per_subband, it.prbs_per_subband),
            (&mut settings.symbols, it.symbols),
            (&mut settings.dmrs_symbols, it.dmrs_symbols),
            (&mut settings.max_layers, it.max_layers),
            (&mut settings.max_blocks, it.max_blocks),
            (&mut settings.processes, it.processes),
            (&mut settings.max_attempts, it.max_attempts),
        ] {
            *setting = given(value as usize).unwrap_or(*setting);
        }
        for (setting, value) in [
            (&mut settings.power, it.power),
            (&mut settings.distortion, it.distortion),
            (&mut settings.sic_residual, it.sic_residual),
            (&mut settings.fairness_window, it.fairness_window),
            (&mut settings.max_loss, it.max_loss),
        ] {
            *setting = given(value).unwrap_or(*setting);
        }
        settings.prbs_per_group = given(it.prbs_per_group as usize);
        settings.dmrs_ports = given(it.dmrs_ports as usize);
        settings.mcs_table = mcs_table(it.mcs_table)?;
        settings.ack_timeout = given(it.ack_timeout).unwrap_or(settings.ack_timeout);
        (settings.contiguous, settings.per_antenna) = (it.contiguous, it.per_antenna);
        settings.common_stream = !it.no_common_stream;
        (settings.predict, settings.selective) = (!it.no_prediction, !it.not_selective);
        settings.validate()?;
        Ok(settings)
    }
}

/// What a station knows of a user when it joins.
#[repr(C)]
pub struct rsma_user_config {
    /// `sizeof` this struct.
    pub size: usize,
    /// Its antennas, which all sound: 1, the default, 2 or 4.
    pub antennas: u32,
    /// Its weight in the proportional fairness. The default is 1.
    pub priority: f32,
    /// The bits in a slot that it should get on average while it has data.
    pub min_rate: f32,
    /// It can decode and cancel a common block. A standard phone cannot.
    pub cancels: bool,
    /// Zero.
    pub reserved: [u8; 3],
}

impl rsma_user_config {
    pub unsafe fn parse(config: *const Self) -> Result<UserSettings> {
        // SAFETY: null, or readable for its stated size, by the header's contract.
        let it = unsafe { pointer::tagged("user_config", config) }?;
        check_reserved("user_config", &it.reserved.map(u64::from))?;
        let mut settings = UserSettings::new(it.antennas.max(1) as usize);
        settings.priority = given(it.priority).unwrap_or(settings.priority);
        (settings.min_rate, settings.cancels) = (it.min_rate, it.cancels);
        Ok(settings)
    }
}

/// What a station can tell of a user.
#[repr(C)]
pub struct rsma_user_status {
    /// The bits that are in no block yet. On a worker, those that are planned but not fetched are among them.
    pub queued_bits: u64,
    /// The bits that await an ACK or a retransmission.
    pub in_flight_bits: u64,
    /// The bits that were acknowledged since it joined.
    pub delivered_bits: u64,
    /// The bits that were given up since it joined.
    pub given_up_bits: u64,
    /// Its bits in a slot, averaged over the fairness window while it has data.
    pub average_rate: f32,
    /// What its ACKs add to its SINR forecasts.
    pub offset_db: f32,
    /// False while its ACKs have stopped, or its soundings show no usable channel. It is then only probed.
    pub reachable: bool,
    /// It stays under its minimum rate with the largest share that it may have.
    pub misses_min_rate: bool,
    /// Zero.
    pub reserved: [u64; 4],
}

impl From<UserStatus> for rsma_user_status {
    fn from(it: UserStatus) -> Self {
        Self {
            queued_bits: it.queued_bits,
            in_flight_bits: it.in_flight_bits,
            delivered_bits: it.delivered_bits,
            given_up_bits: it.given_up_bits,
            average_rate: it.average_rate,
            offset_db: it.offset_db,
            reachable: it.reachable,
            misses_min_rate: it.misses_min_rate,
            reserved: [0; 4],
        }
    }
}
