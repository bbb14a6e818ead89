//! A host's own slot loop around a pinned worker.
//!
//! Run it with `cargo run --release --example slot_loop`.

use rsma::runtime::{Setup, SystemClock};
use rsma::slot::Schedule;
use rsma::{Clock, Complex32, Conditions, Shape};

const ANTENNAS: usize = 8;
const USERS: usize = 4;
const SUBBANDS: usize = 69;
const SLOTS: u64 = 2000;
const SLOT_NS: u64 = 500_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Everything that allocates happens before the first slot.
    let workers = Setup::new(Shape::new(ANTENNAS, USERS)?, SUBBANDS).spawn()?;
    for warning in workers.warnings() {
        eprintln!("warning: {warning}");
    }
    // NR numbers its slots from 0 to 20479. The radio needs the weights 400 µs into each.
    let schedule = Schedule::new(SystemClock.now_ns() + SLOT_NS, SLOT_NS)?
        .with_deadline_ns(400_000)?
        .with_numbers(20_000, 20_480)?;
    let mut cell = workers.start(schedule);

    let (mut slot, mut promised_rate, mut precoders) = (schedule.slot(0), 0.0, 0);
    while slot.index < SLOTS {
        for (subband, channel) in cell.channels_mut().enumerate() {
            estimate_channel(slot.index, subband, channel);
        }
        // The last user leaves half way through.
        let active = [true, true, true, slot.index < SLOTS / 2];
        let conditions = Conditions::new(100.0).with_csit_error(0.02).with_active(&active);

        cell.wait_until(slot.start_ns);
        cell.submit_in_place(slot.number, &conditions)?;

        cell.wait_until(slot.deadline_ns);
        for subband in cell.fetch().subbands() {
            // Here a radio would apply `subband.precoder`, and choose codes from `subband.rates`.
            promised_rate += f64::from(subband.outcome.weighted_sum_rate);
            precoders += 1;
        }

        // After a stall, go on from the present. The ledger counts the slots in between as dropped.
        slot = schedule.slot(cell.current_slot().index.max(slot.index + 1));
    }

    let counts = cell.finish();
    println!("{} slots: {} on time, {} late, {} dropped", counts.slots(), counts.on_time, counts.late, counts.dropped);
    println!("mean promised rate {:.2} bit/s/Hz", promised_rate / f64::from(precoders));
    Ok(())
}

/// Stands in for the channel estimator: each user is a plane wave from an angle that drifts.
fn estimate_channel(slot: u64, subband: usize, channel: &mut [Complex32]) {
    for (user, row) in channel.chunks_exact_mut(ANTENNAS).enumerate() {
        let phase_step = 0.6 * user as f32 + 0.002 * subband as f32 + 0.0005 * slot as f32;
        for (antenna, gain) in row.iter_mut().enumerate() {
            *gain = Complex32::cis(phase_step * antenna as f32);
        }
    }
}
