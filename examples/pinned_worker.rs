//! The paper's RFP-HFPI-s in a `Solver<8, 4>` on a pinned worker, fed by wait-free queues, with every deadline counted.
//!
//! Run it with `cargo run --release --example pinned_worker`.

use nalgebra::SMatrix;
use rsma::runtime::{Setup, SystemClock};
use rsma::slot::Schedule;
use rsma::{Clock, Complex32, Conditions, Method, Settings, Shape};

const L: usize = 8;
const K: usize = 4;
const SUBBANDS: usize = 24;
const SLOTS: u64 = 2000;
const SLOT_NS: u64 = 500_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Everything that allocates happens before the first slot.
    let settings = Settings::new().with_method(Method::RfpHfpiS).with_rho(0.5)?.with_tolerance(1e-3)?;
    let workers = Setup::new(Shape::new(L, K)?, SUBBANDS).with_settings(settings).spawn_typed::<L, K>()?;
    workers.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    workers.pinned_cpus().for_each(|cpu| println!("a Solver<{L}, {K}> is pinned to CPU {cpu}"));
    let schedule = Schedule::new(SystemClock.now_ns() + SLOT_NS, SLOT_NS)?;
    let mut cell = workers.start(schedule);

    let (mut slot, mut rate, mut power) = (schedule.slot(0), 0.0, 0.0);
    while slot.index < SLOTS {
        let channels: [_; SUBBANDS] = std::array::from_fn(|subband| estimate(slot.index, subband));
        cell.wait_until(slot.start_ns);
        cell.submit(slot.number, &channels, &Conditions::new(100.0))?;

        cell.wait_until(slot.deadline_ns);
        // These are the slot's own precoders if they were in time, and otherwise the last that were.
        let in_force = cell.fetch_for(slot);
        power = in_force.precoders().map(|precoder| precoder.power()).sum::<f32>() / SUBBANDS as f32;
        rate = in_force.subbands().map(|subband| subband.outcome.weighted_sum_rate).sum::<f32>() / SUBBANDS as f32;

        // After a stall, go on from the present. The ledger counts the slots in between as dropped.
        slot = schedule.slot(cell.current_slot().index.max(slot.index + 1));
    }

    let counts = cell.finish();
    println!("the last slot has {rate:.2} bit/s/Hz at a power of {power:.1}");
    println!("{} slots: {} on time, {} late, {} dropped", counts.slots(), counts.on_time, counts.late, counts.dropped);
    println!("the solver stopped for the deadline in {} of them", counts.cut_short);
    Ok(())
}

/// Stands in for the channel estimator: each user is a plane wave from an angle that drifts.
fn estimate(slot: u64, subband: usize) -> SMatrix<Complex32, K, L> {
    let phase_step = |user: usize| 0.6 * user as f32 + 0.002 * subband as f32 + 0.0005 * slot as f32;
    SMatrix::from_fn(|user, antenna| Complex32::cis(phase_step(user) * antenna as f32))
}
