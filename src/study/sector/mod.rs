//! One sector as a base station meets it: moving users, their traffic, their receivers, and HARQ.

mod channel;
mod conventional;
mod error;
mod figures;
mod grid;
mod harq;
mod interface;
mod rays;
mod realtime;
mod receivers;
mod rules;
mod settings;
mod sounder;
mod station;
mod traffic;

use std::sync::Arc;
use std::vec::Vec;

use channel::Channel;
pub use conventional::{Conventional, Selection};
pub use error::SectorError;
pub use figures::Figures;
use harq::Harq;
pub use interface::{Ack, BaseStation, Reports, Sounding, Transmission};
use receivers::{Listener, Receivers};
pub use settings::SectorSettings;
use sounder::Sounder;
pub use station::add_workers;
use traffic::Traffic;

use super::numeric::{Purpose, generator};
use crate::runtime::{SystemClock, thread_cpu_ns};
use crate::{Clock, Complex32, Error, Parameter};

/// Plays everything outside a base station, which sees only soundings, backlogs and ACKs. `docs/sector.md` has the
/// model. The same settings give the same users, soundings, interference and files, whatever the station does.
///
/// ```
/// use rsma::study::sector::{Conventional, Sector, SectorSettings, Selection};
///
/// let mut settings = SectorSettings::default();
/// (settings.antennas, settings.users, settings.prbs, settings.warm_up) = (4, 6, 12, 50);
/// let (mut sector, mut station) = (Sector::new(&settings)?, Conventional::new(&settings, Selection::PerGroup)?);
/// for _ in 0..100 {
///     sector.step(&mut station)?;
/// }
/// assert!(sector.figures().cell_mbps() > sector.figures().typical_mbps());
/// # Ok::<(), rsma::study::sector::SectorError>(())
/// ```
pub struct Sector {
    settings: SectorSettings,
    channel: Channel,
    sounder: Sounder,
    receivers: Receivers,
    harq: Harq,
    traffic: Traffic,
    /// Without the traffic's part.
    figures: Figures,
    /// The next slot to be sent, and the next whose reports are taken.
    slot: u64,
    reported: u64,
}

impl Sector {
    /// Drops the users.
    ///
    /// # Errors
    ///
    /// A setting out of range.
    pub fn new(settings: &SectorSettings) -> Result<Self, SectorError> {
        settings.check()?;
        Ok(Self::on(settings, Channel::drop_users(settings)))
    }

    /// Takes the true channels from a trace, `[slots, points, K, R, L]`, which repeats. The points divide the carrier
    /// evenly. The power and each user's noise are 1, and the settings of the network and of the uplink's power have
    /// no effect.
    ///
    /// # Errors
    ///
    /// A setting out of range, no whole number of slots, or a value whose power is not finite.
    pub fn with_trace(
        settings: &SectorSettings,
        trace: Arc<Vec<Complex32>>,
        points: usize,
    ) -> Result<Self, SectorError> {
        settings.check()?;
        Error::check_size(Parameter::Subbands, points, 1 << 16).map_err(SectorError::Trace)?;
        let slot_len = (settings.users * settings.user_antennas * settings.antennas).saturating_mul(points);
        let whole = trace.len().max(1).next_multiple_of(slot_len);
        Error::check_length(Parameter::Channels, trace.len(), whole).map_err(SectorError::Trace)?;
        if let Some(index) = trace.iter().position(|gain| !gain.norm_sqr().is_finite()) {
            let value = trace[index].norm_sqr();
            return Err(SectorError::Trace(Error::Value { parameter: Parameter::Channels, index: Some(index), value }));
        }
        Ok(Self::on(settings, Channel::replay(settings, trace, points)))
    }

    fn on(settings: &SectorSettings, channel: Channel) -> Self {
        Self {
            settings: settings.clone(),
            sounder: Sounder::new(settings, &channel),
            channel,
            receivers: Receivers::new(settings),
            harq: Harq::default(),
            traffic: Traffic::new(settings),
            figures: Figures { slot: settings.slot(), ..Figures::default() },
            slot: 0,
            reported: 0,
        }
    }

    /// Each user's mean SINR between one antenna at each end, with all of the power.
    pub fn user_sinrs(&self) -> &[f32] {
        &self.channel.gains
    }

    /// Plays one slot, and times the station.
    ///
    /// # Errors
    ///
    /// The station's, and those of [`transmit`](Self::transmit).
    pub fn step(&mut self, station: &mut dyn BaseStation) -> Result<(), SectorError> {
        let (reports, start_ns) = (self.reports(), cpu_ns());
        let blocks = station.serve(&reports)?;
        self.count_work(reports.slot, start_ns);
        self.transmit(&blocks)
    }

    /// The next slot's reports, for a host that drives its station itself. They may be taken some slots ahead of
    /// [`transmit`](Self::transmit). An ACK then waits until its block has been sent.
    pub fn reports(&mut self) -> Reports {
        let (settings, slot) = (&self.settings, self.reported);
        self.reported += 1;
        let soundings = self.sounder.arrivals(settings, &mut self.channel, slot);
        let acks = self.harq.answers(settings, slot, &mut self.traffic);
        Reports { slot, symbols: settings.symbols(slot), soundings, acks, backlogs: self.traffic.arrive(slot) }
    }

    /// Sends the blocks of the next slot, whose [`reports`](Self::reports) must have been taken.
    ///
    /// # Errors
    ///
    /// [`SectorError::Breach`], and then nothing is sent.
    pub fn transmit(&mut self, blocks: &[Transmission<'_>]) -> Result<(), SectorError> {
        let (settings, slot) = (&self.settings, self.slot);
        let breach = |rule| SectorError::Breach { slot, rule };
        if slot == self.reported {
            return Err(breach("is sent before its reports are taken"));
        }
        let sent = rules::check(settings, slot, blocks).map_err(breach)?;
        let used = |index: usize| (0..settings.subbands()).filter(|&subband| sent[index][subband]).collect::<Vec<_>>();
        let (mut sizes, mut layers) = (Vec::new(), 0);
        for (index, block) in blocks.iter().enumerate() {
            let used = used(index);
            let prbs: usize = used.iter().map(|&subband| settings.prbs_in(subband)).sum();
            let elements = (prbs * block.layers) as u32 * settings.prb_elements(slot);
            self.harq.breach(settings, slot, block, elements).map_or(Ok(()), |rule| Err(breach(rule)))?;
            sizes.push(elements);
            layers += used.len() * block.layers;
        }
        for (block, elements) in blocks.iter().zip(sizes) {
            self.harq.send(block, elements, settings.ack_slot(slot), &mut self.traffic);
        }
        if slot >= settings.warm_up {
            self.traffic.count_busy(slot);
            self.figures.slots += 1;
            self.figures.layers += layers as u64;
            self.figures.subbands += if settings.symbols(slot) > 0 { settings.subbands() as u64 } else { 0 };
        }
        for listener in self.receivers.listen(settings, &mut self.channel, slot, blocks, &sent) {
            self.decode(&listener, blocks);
        }
        self.slot += 1;
        Ok(())
    }

    /// A user tries its common block first, and cancels it if it is decoded.
    fn decode(&mut self, listener: &Listener, blocks: &[Transmission<'_>]) {
        let (slot, user, counts) = (self.slot, listener.user, self.slot >= self.settings.warm_up);
        let mut luck = generator(self.settings.seed, Purpose::Acks, slot, user);
        let mut attempt = |index: usize, sinrs| {
            let block = &blocks[index];
            let bits = self.harq.decode((slot, user), block, sinrs, self.settings.prb_elements(slot), &mut luck);
            self.traffic.deliver(slot, user, bits.unwrap_or(0));
            if counts {
                self.figures.first_attempts += u64::from(block.new);
                self.figures.first_losses += u64::from(block.new && bits.is_none());
                self.figures.common_bits += bits.filter(|_| block.common).unwrap_or(0);
            }
            bits.is_some()
        };
        let cancels = listener.common.is_some_and(|index| attempt(index, &listener.common_sinrs));
        if let Some(index) = listener.private {
            attempt(index, &listener.private_sinrs[usize::from(cancels)]);
        }
    }

    /// Counts the processor time since `start_ns` as the station's.
    fn count_work(&mut self, slot: u64, start_ns: u64) {
        self.figures.work_ns += if slot >= self.settings.warm_up { cpu_ns().saturating_sub(start_ns) } else { 0 };
    }

    /// The results so far.
    pub fn figures(&self) -> Figures {
        let mut figures = self.figures.clone();
        self.traffic.report(self.slot, &mut figures);
        figures
    }
}

/// This thread's processor time, or else the monotonic clock's.
fn cpu_ns() -> u64 {
    thread_cpu_ns().unwrap_or_else(|| SystemClock.now_ns())
}
