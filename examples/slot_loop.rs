//! A host's own slot loop around a pinned worker: soundings and ACKs in, weights and MCSs out.
//!
//! Run it with `cargo run --release --example slot_loop`.

use rsma::downlink::{Ack, Csi, Forecast, Link, Scheduler, SchedulerSettings, Stream};
use rsma::radio::{McsTable, Sounding};
use rsma::runtime::{Setup, SubmitError, SystemClock};
use rsma::slot::Schedule;
use rsma::{Clock, Complex32, Conditions, Shape};

const ANTENNAS: usize = 8;
const USERS: usize = 4;
const SUBBANDS: usize = 24;
const SLOTS: u64 = 2000;
const SLOT_NS: u64 = 500_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Everything that allocates happens before the first slot.
    let shape = Shape::new(ANTENNAS, USERS)?;
    let workers = Setup::new(shape, SUBBANDS).with_csi(Csi::Predict).spawn()?;
    for warning in workers.warnings() {
        eprintln!("warning: {warning}");
    }
    let mut scheduler =
        Scheduler::new(shape, SUBBANDS, SchedulerSettings::new().with_link(Link::Nr(McsTable::default())))?;
    let mut forecasts = vec![Forecast::ZERO; SUBBANDS * USERS];
    let mut precoders = vec![Complex32::ZERO; SUBBANDS * shape.precoder_len()];
    // NR numbers its slots from 0 to 20479. The radio needs the weights 400 µs into each.
    let schedule = Schedule::new(SystemClock.now_ns() + SLOT_NS, SLOT_NS)?
        .with_deadline_ns(400_000)?
        .with_numbers(20_000, 20_480)?;
    let mut cell = workers.start(schedule);

    let (mut slot, mut active, mut granted_bits) = (schedule.slot(0), [true; USERS], 0);
    while slot.index < SLOTS {
        // The last user leaves half way through.
        if slot.index >= SLOTS / 2 && std::mem::take(&mut active[USERS - 1]) {
            cell.forget(USERS - 1);
            scheduler.forget(USERS - 1);
        }
        cell.wait_until(slot.start_ns);
        // Every fifth slot is an uplink one, in which the users sound.
        if slot.index % 5 == 0 {
            carry_on(cell.skip(slot.number, 1))?;
            for user in (0..USERS).filter(|&user| active[user]) {
                carry_on(cell.sound(slot.number, &Sounding::new(user, &measure(slot.index, user))))?;
            }
        } else {
            let conditions = Conditions::new(100.0).with_distortion(1e-3).with_active(&active);
            carry_on(cell.request(slot.number, &scheduler.conditions(conditions)))?;

            cell.wait_until(slot.deadline_ns);
            let in_force = cell.fetch_for(slot);
            in_force.copy_to(&mut precoders)?;
            in_force.copy_forecasts_to(&mut forecasts)?;
            let grant = scheduler.grant(slot.index, &forecasts)?;
            grant.apply(&mut precoders)?;
            // Here a radio would send each stream's block at `grant.mcs(stream)`, through `precoders`.
            granted_bits += (0..=USERS).map(|stream| grant.bits(stream)).sum::<u64>();
            acknowledge(&mut scheduler)?;
        }
        // After a stall, go on from the present. The ledger counts the slots in between as dropped.
        slot = schedule.slot(cell.current_slot().index.max(slot.index + 1));
    }

    let work_us = cell.mean_work_ns() / 1000;
    let counts = cell.finish();
    println!("{} slots: {} on time, {} late, {} dropped", counts.slots(), counts.on_time, counts.late, counts.dropped);
    println!("{} uplink slots, {} soundings, {work_us} µs of work a slot", counts.idle, counts.soundings);
    println!("{:.1} Mbit/s granted", granted_bits as f64 * 1e3 / (SLOTS * SLOT_NS) as f64);
    Ok(())
}

/// A refused slot or sounding is counted, and the cell goes on. Anything else is a mistake, or the end of the cell.
fn carry_on(result: Result<(), SubmitError>) -> Result<(), SubmitError> {
    match result {
        Err(SubmitError::Refused(_) | SubmitError::Sounding(_) | SubmitError::QueueFull) => Ok(()),
        other => other,
    }
}

/// Stands in for the channel estimator: each user is a plane wave from an angle that drifts. `[subbands, L]`.
fn measure(slot: u64, user: usize) -> [Complex32; SUBBANDS * ANTENNAS] {
    std::array::from_fn(|entry| {
        let (subband, antenna) = (entry / ANTENNAS, entry % ANTENNAS);
        let phase_step = 0.6 * user as f32 + 0.002 * subband as f32 + 0.0005 * slot as f32;
        Complex32::cis(phase_step * antenna as f32)
    })
}

/// Stands in for the users, who here decode every block and answer at once.
fn acknowledge(scheduler: &mut Scheduler) -> Result<(), rsma::downlink::AckError> {
    for user in 0..USERS {
        let grant = scheduler.last_grant();
        let slot = grant.slot();
        let blocks = [(Stream::Common, grant.decodes()[user]), (Stream::Private, grant.mcs(user + 1).is_some())];
        for (stream, _) in blocks.into_iter().filter(|&(_, is_sent)| is_sent) {
            scheduler.feedback(Ack::new(slot, user, stream, true))?;
        }
    }
    Ok(())
}
