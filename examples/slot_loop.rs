//! A host's own slot loop around a station on a pinned worker: soundings, backlogs and ACKs in, and blocks out.
//!
//! Run it with `cargo run --release --example slot_loop`.

use rsma::runtime::{SubmitError, SystemClock};
use rsma::station::{Settings, StationWorker, UserSettings, WorkerSettings};
use rsma::{Clock, Complex32, slot};

const ANTENNAS: usize = 8;
const USERS: usize = 4;
const SUBBANDS: usize = 12;
const SLOTS: u64 = 2000;
const SLOT_NS: u64 = 500_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Everything that allocates happens before the first slot.
    let worker = StationWorker::spawn(Settings::new(ANTENNAS, USERS, 4 * SUBBANDS), &WorkerSettings::default())?;
    worker.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    // The radio needs the blocks 400 µs into each slot.
    let mut cell =
        worker.start(slot::Schedule::new(SystemClock.now_ns() + SLOT_NS, SLOT_NS)?.with_deadline_ns(400_000)?);
    for user in 0..USERS {
        cell.add_user(user, UserSettings::new(1))?;
        cell.set_backlog(user, 1 << 40)?;
    }

    let (mut slot, mut answers) = (cell.slot(0), Vec::with_capacity(USERS));
    while slot.index < SLOTS {
        cell.wait_until(slot.start_ns);
        // Every fifth slot is an uplink one, in which the users sound.
        if slot.index % 5 == 0 {
            carry_on(cell.skip(slot.index, 1))?;
            for user in 0..USERS {
                carry_on(cell.sound(slot.index, user, &measure(slot.index, user), 0.01))?;
            }
        } else {
            carry_on(cell.request(slot.index))?;
            cell.wait_until(slot.deadline_ns);
            // Here a radio would encode each block, and send it through `block.weights()`. A late slot has none.
            answers.extend(cell.fetch(slot.index).blocks().map(|block| block.users()[0]));
            // These users decode every block, and answer at once.
            for user in answers.drain(..) {
                cell.feedback(slot.index, user, true, false)?;
            }
        }
        // After a stall, go on from the present. The ledger counts the slots in between as dropped.
        slot = cell.slot(cell.current_slot().index.max(slot.index + 1));
    }

    let bits: u64 = (0..USERS).flat_map(|user| cell.status(user)).map(|status| status.delivered_bits).sum();
    let (work_us, counts) = (cell.mean_work_ns() / 1000, cell.finish());
    println!("{} slots: {} on time, {} late, {} dropped", counts.slots(), counts.on_time, counts.late, counts.dropped);
    println!("{} uplink slots, {} soundings, {work_us} µs of work a slot", counts.idle, counts.soundings);
    println!("{:.1} Mbit/s delivered", bits as f64 * 1e3 / (SLOTS * SLOT_NS) as f64);
    Ok(())
}

/// A refused slot or a full queue is counted, and the cell goes on. Anything else is a mistake, or the end of the cell.
fn carry_on(result: Result<(), SubmitError>) -> Result<(), SubmitError> {
    match result {
        Err(SubmitError::Refused(_) | SubmitError::QueueFull) => Ok(()),
        other => other,
    }
}

/// Stands in for the channel estimator: each user is a plane wave from an angle that drifts. `[subbands, 1, L]`.
fn measure(slot: u64, user: usize) -> [Complex32; SUBBANDS * ANTENNAS] {
    std::array::from_fn(|entry| {
        let (subband, antenna) = (entry / ANTENNAS, entry % ANTENNAS);
        let phase_step = 0.6 * user as f32 + 0.002 * subband as f32 + 0.0005 * slot as f32;
        Complex32::cis(phase_step * antenna as f32) * 10.0
    })
}
