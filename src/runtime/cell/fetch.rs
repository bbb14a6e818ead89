//! Putting the workers' precoders in force.

use super::Cell;
use crate::runtime::InForce;
use crate::runtime::handle::WorkerHandle;
use crate::runtime::limits::Limits;
use crate::slot::Slot;

impl Cell {
    /// The newest precoders, within the budget and for the users of the newest request. They take the place of all
    /// older ones, so a host that works ahead uses [`fetch_for`](Self::fetch_for) instead.
    pub fn fetch(&mut self) -> InForce<'_> {
        self.fetch_up_to(u64::MAX, u64::MAX)
    }

    /// The precoders to transmit in `slot`: its own if they were published by its deadline, or else the last ones
    /// before. They keep to the budget and the users of the last request up to that slot.
    ///
    /// They are zero for a [skipped](Self::skip) slot, and once a later slot's have come into force.
    pub fn fetch_for(&mut self, slot: Slot) -> InForce<'_> {
        self.fetch_up_to(slot.index, slot.deadline_ns)
    }

    /// Puts in force the newest precoders up to the slot `index` that were published by `by_ns`, and restricts them to
    /// what the host allowed in that slot.
    fn fetch_up_to(&mut self, index: u64, by_ns: u64) -> InForce<'_> {
        let history = &self.host.limits;
        let allowed = history.at(index).filter(|_| !self.accounting.is_idle(index));
        if let Some(allowed) = allowed {
            for WorkerHandle { pool, subbands, .. } in &mut self.handles {
                pool.advance(index, by_ns);
                let buffer = &mut pool.in_force;
                if buffer.index() > Some(index) {
                    // A later slot's are in force already, and `InForce` shows zeros in their place.
                    continue;
                }
                for (subband, &limits) in allowed[subbands.clone()].iter().enumerate() {
                    let forgotten = buffer.tags[subband].map_or(0, |tag| history.forgotten_since(tag.slot.index));
                    buffer.restrict(subband, Limits { users: limits.users & !forgotten, ..limits });
                }
                buffer.restrict_band(allowed[subbands.start].budget);
            }
        }
        InForce { handles: &self.handles, up_to: allowed.map(|_| index), zeros: &self.host.zeros }
    }
}
