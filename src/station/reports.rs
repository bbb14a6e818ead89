//! What users report: soundings, their noise or CQI, and ACKs.

use super::harq::{Fate, Feedback};
use super::{GivenUp, Settings, Station, StationError};
use crate::Complex32;
use crate::radio::{McsTable, SrsReport};
use crate::runtime::team::BATCH;
use crate::simd::set_bits;

/// The spectral efficiencies of CQIs 1 to 15: TS 38.214 tables 5.2.2.1-2 and 5.2.2.1-3.
const CQI_QAM64: [f32; 15] = [
    0.1523, 0.2344, 0.377, 0.6016, 0.877, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234, 5.1152,
    5.5547,
];
const CQI_QAM256: [f32; 15] = [
    0.1523, 0.377, 0.877, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234, 5.1152, 5.5547, 6.2266, 6.9141,
    7.4063,
];
/// A CQI is rounded down, in steps of 2 dB, to an MCS that loses under a tenth of its blocks.
const CQI_MARGIN_DB: f32 = 1.3;

/// A sounding's entries are under this in power, so that their sums stay finite.
const MAX_POWER: f32 = 1e30;

/// The arguments of [`Station::sound`].
#[derive(Clone, Copy)]
pub(crate) struct Heard<'a> {
    pub slot: u64,
    pub user: usize,
    pub channel: &'a [Complex32],
    pub noise: f32,
}

impl Station {
    /// Learns a user's channel, `[subbands, its antennas, L]` with y = Hx, as measured in `slot`. It may have any phase
    /// and timing that is common to all antennas. `noise` is the variance of an entry's error, or 0 if unknown.
    ///
    /// # Errors
    ///
    /// An unknown user, a wrong length, a value that is not finite, or a slot that is not after the user's last.
    pub fn sound(&mut self, slot: u64, user: usize, channel: &[Complex32], noise: f32) -> Result<(), StationError> {
        let mut result = Ok(());
        self.sound_all([Heard { slot, user, channel, noise }], |_, error| result = Err(error));
        result
    }

    /// Likewise for several in turn, which the helpers can then share. `refuse` gets each error with its index.
    pub(crate) fn sound_all<'a>(
        &mut self,
        soundings: impl IntoIterator<Item = Heard<'a>>,
        mut refuse: impl FnMut(usize, StationError),
    ) {
        let (settings, mut batch) = (self.settings, heapless::Vec::<Heard<'_>, BATCH>::new());
        for (index, sounding @ Heard { slot, user, channel, noise }) in soundings.into_iter().enumerate() {
            let accepted = self.user_mut(user).and_then(|known| {
                check_sounding(&settings, known.settings.antennas, known.last_sounding, slot, channel, noise)?;
                known.last_sounding = Some(slot);
                Ok(())
            });
            if let Err(error) = accepted {
                refuse(index, error);
                continue;
            }
            if batch.is_full() || batch.iter().any(|other| other.user == user) {
                self.planner.observe(&batch);
                batch.clear();
            }
            let _ = batch.insert(batch.partition_point(|other| other.user < user), sounding);
        }
        self.planner.observe(&batch);
    }

    /// Likewise from a FAPI report, whose gain must be set. Each subband takes the PRG that holds its middle, so the
    /// report starts at PRB 0 and may end up to 3 PRBs short, as a sounding of 272 does.
    ///
    /// # Errors
    ///
    /// Those of [`sound`](Self::sound), and a report with other antennas, ports or PRBs.
    pub fn sound_report(
        &mut self,
        slot: u64,
        user: usize,
        report: &SrsReport<'_>,
        noise: f32,
    ) -> Result<(), StationError> {
        let ports = self.user(user)?.settings.antennas;
        let mut buffer = core::mem::take(&mut self.report);
        let result = read_report(&self.settings, ports, report, &mut buffer)
            .and_then(|channel| self.sound(slot, user, channel, noise));
        self.report = buffer;
        result
    }

    /// Gives the power of the noise and of other cells' interference at each of a user's antennas, in the units of
    /// |Hw|². It is 1 until then. The ACKs correct a level that is up to 30 dB off.
    ///
    /// # Errors
    ///
    /// An unknown user, or a power that is not finite and positive.
    pub fn set_noise(&mut self, user: usize, noise: f32) -> Result<(), StationError> {
        check_noise(noise)?;
        let user = self.user_mut(user)?;
        (user.noise, user.cqi_sinr) = (noise, None);
        Ok(())
    }

    /// Gives a user's wideband CQI, from 0 to 15 in the table that goes with the MCS table, for one layer on its best
    /// beam at full power. It takes the place of [`set_noise`](Self::set_noise), and needs no scale on the soundings.
    ///
    /// # Errors
    ///
    /// An unknown user, or a CQI over 15.
    pub fn set_cqi(&mut self, user: usize, cqi: u8) -> Result<(), StationError> {
        check_cqi(cqi)?;
        let table = self.settings.mcs_table;
        let efficiencies = if table == McsTable::Qam64 { CQI_QAM64 } else { CQI_QAM256 };
        // CQI 0 is out of range: one more step down.
        let efficiency = cqi.checked_sub(1).map_or(0.1, |index| efficiencies[usize::from(index)]);
        let mcs = table.iter().find(|mcs| mcs.efficiency() > efficiency - 0.01).unwrap_or(table.highest());
        let sinr_db = mcs.threshold_db() + 10.0 * libm::log10f(efficiency / mcs.efficiency()) + CQI_MARGIN_DB;
        self.user_mut(user)?.cqi_sinr = Some(libm::exp10f(sinr_db / 10.0));
        Ok(())
    }

    /// Takes a user's answer to its private or common block of `slot`: a [`Feedback`], or `true` for an ACK and `false`
    /// for a NACK. Answers may come late, and in any order.
    ///
    /// # Errors
    ///
    /// An unknown user, or no such block that awaits an answer.
    pub fn feedback(
        &mut self,
        slot: u64,
        user: usize,
        feedback: impl Into<Feedback>,
        common: bool,
    ) -> Result<Fate, StationError> {
        let (known, stray) = (self.user(user)?, StationError::StrayFeedback { slot, user, common });
        if common {
            let mut sent = self.common.iter().enumerate().filter(|(_, process)| process.slot == slot);
            let (process, part) = sent
                .find_map(|(index, process)| Some((index, process.parts.iter().position(|part| part.user == user)?)))
                .ok_or(stray)?;
            Ok(self.answer_common(process, part, feedback.into()))
        } else {
            let process =
                set_bits(known.awaiting_ack).find(|&index| known.processes[index].slot == slot).ok_or(stray)?;
            Ok(self.answer_private(user, process, feedback.into()))
        }
    }

    pub(super) fn answer_private(&mut self, user: usize, process: usize, feedback: Feedback) -> Fate {
        let Some(known) = &mut self.users[user] else { return Fate::GivenUp(0) };
        let fate = known.answer(process, feedback, self.settings.max_attempts);
        if let Fate::GivenUp(bits) = fate {
            self.report_given_up(user, process, bits);
        }
        fate
    }

    pub(super) fn report_given_up(&mut self, user: usize, process: usize, bits: u64) {
        if bits > 0 && self.given_up.len() < self.given_up.capacity() {
            self.given_up.push(GivenUp { user, process: process as u8, bits });
        }
    }

    pub(super) fn answer_common(&mut self, process: usize, part: usize, feedback: Feedback) -> Fate {
        let part = self.common[process].parts.swap_remove(part);
        let Some(user) = &mut self.users[part.user] else { return Fate::GivenUp(0) };
        if feedback != Feedback::Dtx {
            user.common_olla.update(part.margin_db, feedback == Feedback::Ack);
        }
        if feedback == Feedback::Ack {
            user.in_flight -= part.payload;
            user.misses = 0;
            user.delivered += part.payload;
            Fate::Delivered(part.payload)
        } else {
            user.misses = user.misses.saturating_add(1);
            user.requeue(part.payload, self.settings.fairness_window);
            Fate::Requeued(part.payload)
        }
    }
}

/// Checks a sounding of a user with `ports` antennas, whose `last` one came from that slot.
pub(crate) fn check_sounding(
    settings: &Settings,
    ports: usize,
    last: Option<u64>,
    slot: u64,
    channel: &[Complex32],
    noise: f32,
) -> Result<(), StationError> {
    let expected = [settings.subbands(), ports, settings.antennas];
    if channel.len() != expected.iter().product::<usize>() {
        return Err(StationError::SoundingLength { found: channel.len(), expected });
    }
    let is_variance = (0.0..=f32::MAX).contains(&noise);
    StationError::require(is_variance, "the sounding's noise", noise.into(), "finite and not negative")?;
    // No early exit within a subband, so that the loop is vectorised.
    let is_finite = |row: &[Complex32]| row.iter().fold(true, |all, gain| all & (gain.norm_sqr() < MAX_POWER));
    if let Some(subband) = channel.chunks_exact(ports * settings.antennas).position(|row| !is_finite(row)) {
        return Err(StationError::SoundingNotFinite { subband });
    }
    last.filter(|&last| slot <= last).map_or(Ok(()), |last| Err(StationError::SoundingOutOfOrder { slot, last }))
}

pub(crate) fn check_noise(noise: f32) -> Result<(), StationError> {
    StationError::require((f32::MIN_POSITIVE..=f32::MAX).contains(&noise), "noise", noise.into(), "finite and positive")
}

pub(crate) fn check_cqi(cqi: u8) -> Result<(), StationError> {
    StationError::require(cqi <= 15, "cqi", cqi.into(), "from 0 to 15")
}

/// Turns a report into a sounding, in a buffer of `(prbs + subbands) · ports · L` entries.
pub(crate) fn read_report<'a>(
    settings: &Settings,
    ports: usize,
    report: &SrsReport<'_>,
    buffer: &'a mut [Complex32],
) -> Result<&'a [Complex32], StationError> {
    let (header, row) = (report.header(), ports * settings.antennas);
    let require = |holds, name, value: usize, rule| StationError::require(holds, name, value as f64, rule);
    let (antennas, prbs) = (header.antennas(), header.prgs() * header.prg_size());
    require(antennas == settings.antennas, "the number of the report's antennas", antennas, "the station's")?;
    require(
        header.ports() == ports,
        "the number of the report's ports",
        header.ports(),
        "that of the user's antennas",
    )?;
    let covers = prbs + 3 >= settings.prbs && prbs < settings.prbs + header.prg_size();
    require(covers, "the number of the report's PRBs", prbs, "the carrier's, or up to 3 fewer")?;
    let (channel, samples) = buffer.split_at_mut(settings.subbands() * row);
    let samples = &mut samples[..header.channel_len()];
    require(report.read(samples).is_ok(), "the report's length", samples.len(), "that of its header")?;
    for (subband, entries) in channel.chunks_exact_mut(row).enumerate() {
        let middle = subband * settings.prbs_per_subband + settings.prbs_per_subband / 2;
        entries.copy_from_slice(&samples[(middle / header.prg_size()).min(header.prgs() - 1) * row..][..row]);
    }
    Ok(channel)
}
