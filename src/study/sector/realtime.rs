//! A sector around a station on its pinned worker, in real slots.

use std::boxed::Box;
use std::vec::Vec;

use super::rays::Rays;
use super::{Reports, Sector, SectorError, Sounding, Transmission, cpu_ns};
use crate::Complex32;
use crate::runtime::SubmitError;
use crate::station::StationCell;

impl Sector {
    /// Does now what does not depend on the station, the soundings and the sums of the rays, for as many of the first
    /// `slots` slots as fit in about `max_bytes`. Those slots then take less time, and give the same results.
    pub fn prepare(&mut self, slots: u64, max_bytes: usize) {
        let (settings, rays) = (&self.settings, self.channel.rays());
        let sounding = settings.subbands() * settings.user_antennas * settings.antennas * size_of::<Complex32>();
        let soundings =
            (settings.users * (sounding + size_of::<Sounding>())).div_ceil(settings.sounding_period as usize);
        let slots = slots.min((max_bytes / (soundings + rays.iter().map(Rays::bytes_per_slot).sum::<usize>())) as u64);
        rays.iter_mut().for_each(|rays| rays.store(slots));
        self.sounder.take_until(settings, &mut self.channel, slots);
    }

    /// Plays a new sector's first `slots` slots on the cell's clock, or those until `go_on` returns false. The cell must
    /// have the sector's users, and no other work.
    ///
    /// At a slot's start the cell gets its reports and the request. At its deadline, which must be whole periods later,
    /// its blocks are fetched and scored on this thread, and the ACKs answer those blocks alone. So the cell needs a
    /// lookahead of as many slots as the deadline has periods, and the sector's delays count up to a slot's start.
    ///
    /// # Errors
    ///
    /// The cell's, except for a full queue, and those of [`transmit`](Self::transmit).
    pub fn run_in_real_time(
        &mut self,
        cell: &mut StationCell,
        slots: u64,
        mut go_on: impl FnMut() -> bool,
    ) -> Result<(), SectorError> {
        let periods = cell.timing().deadline_ns().div_ceil(cell.timing().period_ns());
        let (mut next, mut period) = ((slots > 0).then(|| self.reports()), 0);
        while self.slot < self.reported {
            cell.wait_until(cell.slot(period).start_ns);
            let (start_ns, was_requested) = (cpu_ns(), next.is_some());
            next.take().map_or(Ok(()), |reports| hand_over(cell, &reports))?;
            if period >= periods {
                let blocks: Vec<Transmission<'_>> = cell.fetch(self.slot).blocks().map(Into::into).collect();
                self.count_work(self.slot, start_ns);
                self.transmit(&blocks)?;
            }
            period += 1;
            next = (was_requested && period < slots && go_on()).then(|| self.reports());
        }
        let downlink_slots = self.figures.subbands / self.settings.subbands() as u64;
        self.figures.work_ns += cell.mean_work_ns() * downlink_slots;
        // The slots that pass while the host finishes are not misses.
        Ok(cell.skip(self.slot, u32::MAX)?)
    }
}

/// The ledger counts a sounding or a slot that finds its queue full.
fn hand_over(cell: &mut StationCell, reports: &Reports) -> Result<(), SubmitError> {
    let unless_full = |result| if result == Err(SubmitError::QueueFull) { Ok(()) } else { result };
    for ack in &reports.acks {
        cell.feedback(ack.slot, ack.user, ack.success, ack.common)?;
    }
    for (user, &bits) in reports.backlogs.iter().enumerate() {
        cell.set_backlog(user, bits)?;
    }
    for sounding in &reports.soundings {
        unless_full(cell.sound(sounding.slot, sounding.user, &sounding.channel, sounding.noise))?;
    }
    match reports.symbols {
        0 => cell.skip(reports.slot, 1),
        symbols => unless_full(cell.request_symbols(reports.slot, symbols as usize)),
    }
}

impl From<SubmitError> for SectorError {
    fn from(error: SubmitError) -> Self {
        Self::Station(Box::new(error))
    }
}
