//! A cell whose clock and whose solves are under a test's control.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use rsma::runtime::{Cell, Engine, InForce, Setup, SubmitError, Waiting};
use rsma::slot::{Counts, Schedule};
use rsma::{Clock, Complex32, Conditions, Deadline, Error, Outcome, Output, PowerLimit, Shape, Status};

pub const PERIOD: u64 = 500_000;
pub const SUBBANDS: usize = 6;
pub const UNIT: Conditions<'static> = Conditions::new(1.0);
/// Only ever reached by a test that fails.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct HandClock {
    now_ns: AtomicU64,
    /// What each reading adds, which makes all work take time.
    pub tick_ns: AtomicU64,
    pub readings: AtomicU64,
}

impl HandClock {
    pub fn set(&self, now_ns: u64) {
        self.now_ns.store(now_ns, Ordering::SeqCst);
    }

    pub fn advance(&self, by_ns: u64) {
        self.now_ns.fetch_add(by_ns, Ordering::SeqCst);
    }
}

impl Clock for HandClock {
    fn now_ns(&self) -> u64 {
        self.readings.fetch_add(1, Ordering::SeqCst);
        self.now_ns.fetch_add(self.tick_ns.load(Ordering::SeqCst), Ordering::SeqCst)
    }
}

pub fn shape() -> Shape {
    Shape::new(4, 2).unwrap()
}

pub fn schedule() -> Schedule {
    Schedule::new(0, PERIOD).unwrap()
}

/// A cell on a hand clock, which stands at the first slot's start.
pub fn setup(subbands: usize) -> (Setup, Arc<HandClock>) {
    let clock = Arc::new(HandClock::default());
    (Setup::new(shape(), subbands).with_clock(clock.clone()).with_waiting(Waiting::Sleep), clock)
}

/// Well-conditioned channels that differ with the seed.
pub fn channels(seed: u32, subbands: usize) -> Vec<Complex32> {
    let gain = |i: u32| Complex32::cis(((i + 97 * seed).pow(2) % 1009) as f32);
    (0..(subbands * shape().channel_len()) as u32).map(gain).collect()
}

/// On time, late, dropped and rejected.
pub fn fates(counts: Counts) -> [u64; 4] {
    [counts.on_time, counts.late, counts.dropped, counts.rejected]
}

/// The power of each stream of a precoder, the common one first.
pub fn stream_powers(precoder: &[Complex32]) -> [f32; 3] {
    std::array::from_fn(|stream| precoder.iter().skip(stream).step_by(3).map(Complex32::norm_sqr).sum())
}

/// The least budget under a limit that a precoder keeps to.
pub fn budget_used(precoder: &[Complex32], limit: PowerLimit) -> f32 {
    let antennas = precoder.chunks(3).map(|row| row.iter().map(Complex32::norm_sqr).sum::<f32>());
    if limit == PowerLimit::Total { antennas.sum() } else { 4.0 * antennas.fold(0.0, f32::max) }
}

/// The number that [`Echo`] filled each subband's precoder with.
pub fn marks(in_force: InForce<'_>) -> Vec<f32> {
    in_force.subbands().map(|subband| subband.precoder[0].re).collect()
}

/// Fills each precoder with its channel's first gain, so that a test can tell where it came from.
/// A subband whose gain is not finite is filled too, and then rejected.
pub struct Echo;

impl Engine for Echo {
    fn solve_slot(&mut self, h: &[Complex32], _: &Conditions, output: Output, _: Deadline) -> Result<(), Error> {
        let (precoders, _, outcomes) = output.into_parts();
        let subbands = h.chunks(shape().channel_len()).zip(precoders.chunks_mut(shape().precoder_len()));
        for ((channel, precoder), outcome) in subbands.zip(outcomes) {
            precoder.fill(channel[0]);
            *outcome = Outcome::UNSOLVED;
            if channel[0].is_finite() {
                outcome.status = Status::Converged;
            }
        }
        Ok(())
    }
}

pub enum Order {
    Finish,
    Fail,
    Panic,
}

/// An [`Echo`] that reports the time it was given, and then waits for an order.
struct Gated {
    entered: Sender<u64>,
    orders: Receiver<Order>,
}

impl Engine for Gated {
    fn solve_slot(&mut self, h: &[Complex32], c: &Conditions, output: Output, by: Deadline) -> Result<(), Error> {
        let _ = self.entered.send(by.remaining_ns());
        match self.orders.recv_timeout(PATIENCE).unwrap_or(Order::Finish) {
            Order::Finish => Echo.solve_slot(h, c, output, by),
            Order::Fail => Echo.solve_slot(h, c, output, by).and(Shape::new(0, 0).map(drop)),
            Order::Panic => panic!("this worker was told to die"),
        }
    }
}

pub struct Gate {
    entered: Receiver<u64>,
    orders: Sender<Order>,
}

impl Gate {
    /// Waits for the worker to start a solve, and returns how long it has.
    pub fn entered(&self) -> u64 {
        self.entered.recv_timeout(PATIENCE).expect("the worker starts a solve")
    }

    pub fn order(&self, order: Order) {
        self.orders.send(order).unwrap();
    }
}

pub struct Rig {
    // Dropped before the cell, which frees a worker that is still held.
    pub gates: Vec<Gate>,
    pub cell: Cell,
    pub clock: Arc<HandClock>,
}

impl Rig {
    pub fn new(workers: usize, schedule: Schedule) -> Self {
        Self::with(schedule, |setup| setup.with_workers(workers))
    }

    pub fn with(schedule: Schedule, configure: impl FnOnce(Setup) -> Setup) -> Self {
        let (setup, clock) = setup(SUBBANDS);
        let mut gates = Vec::new();
        let workers = configure(setup).spawn_with(|_| {
            let ((entered, entries), (orders, inbox)) = (channel(), channel());
            gates.push(Gate { entered: entries, orders });
            Ok(Gated { entered, orders: inbox })
        });
        Self { cell: workers.unwrap().start(schedule), gates, clock }
    }

    /// Submits a slot at its start, marked with its index plus 100.
    pub fn submit(&mut self, index: u64) -> Result<(), SubmitError> {
        let slot = self.cell.schedule().slot(index);
        self.clock.set(slot.start_ns.max(self.clock.now_ns()));
        self.submit_now(index)
    }

    /// Like [`submit`](Self::submit), but leaves the clock alone.
    pub fn submit_now(&mut self, index: u64) -> Result<(), SubmitError> {
        self.cell.channels_mut().for_each(|channel| channel.fill(Complex32::from(100.0 + index as f32)));
        self.cell.submit_in_place(self.cell.schedule().slot(index).number, &UNIT)
    }

    /// Lets the workers finish every job from now on without waiting.
    pub fn release(&mut self) {
        self.gates.clear();
        self.cell.flush().unwrap();
    }

    /// Lets every worker take `solve_ns` over its next job, which must be the last.
    pub fn solve(&mut self, solve_ns: u64) {
        self.gates.iter().for_each(|gate| _ = gate.entered());
        self.clock.advance(solve_ns);
        self.gates.iter().for_each(|gate| gate.order(Order::Finish));
        self.cell.flush().unwrap();
    }

    pub fn serve(&mut self, index: u64, solve_ns: u64) {
        self.submit(index).unwrap();
        self.solve(solve_ns);
    }
}
