//! A slot loop on a Cortex-M4F. A timer interrupt queues each slot's channel estimate, and the main
//! loop solves it, keeps the deadline ledger and checks the rate against a known optimum. RFP-HFPI-s serves the first
//! pass through the scenes, and the accelerated method the second. Then the predictor follows a moving user.
#![no_std]
#![no_main]

mod prediction;
mod radio;
mod stack;
mod timer;

use core::cell::RefCell;

use cortex_m::interrupt::{self, Mutex};
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::{debug, hprintln};
use heapless::spsc::{Consumer, Producer, Queue};
use panic_semihosting as _;
use radio::{ANTENNAS, Estimate, PASS_SLOTS, POWER, USERS};
use rsma::slot::{Fate, HoldLast, Ledger, Schedule};
use rsma::{Conditions, Memory, Method, Precoder, Report, Settings, Shape, Solver, UserRates};
use timer::{SLOT_NS, Timer};

const METHODS: [Method; 2] = [Method::RfpHfpiS, Method::Accelerated];
const SLOTS: u64 = PASS_SLOTS as u64 * METHODS.len() as u64;
/// For the solver's workspace, its memory of the last slot and the slot loop's stack.
const RAM_BUDGET: usize = 8 * 1024;
/// How far a rate may be from the optimum, as a share of it.
const TOLERANCE: f32 = 0.01;

static ESTIMATES: Mutex<RefCell<Option<Producer<'static, Estimate>>>> = Mutex::new(RefCell::new(None));

#[exception]
fn SysTick() {
    let Some(estimate) = radio::estimate(timer::start_slot()) else { return };
    interrupt::free(|section| {
        if let Some(queue) = ESTIMATES.borrow(section).borrow_mut().as_mut() {
            // If the queue is full the ledger counts this slot as dropped.
            let _ = queue.enqueue(estimate);
        }
    });
}

/// Sleeps until there is an estimate, and skips to the newest.
fn newest(estimates: &mut Consumer<'_, Estimate>) -> Estimate {
    loop {
        if let Some(estimate) = core::iter::from_fn(|| estimates.dequeue()).last() {
            return estimate;
        }
        // An interrupt between the test and the sleep stays pending, and so ends the sleep.
        interrupt::free(|_| {
            if !estimates.ready() {
                cortex_m::asm::wfi();
            }
        });
    }
}

#[entry]
fn main() -> ! {
    static mut SOLVER: Solver<ANTENNAS, USERS> = Solver::new(Settings::new().with_method(METHODS[0]));
    static mut IN_FORCE: HoldLast<ANTENNAS, USERS, 1> = HoldLast::EMPTY;
    static mut QUEUE: Queue<Estimate, 4> = Queue::new();

    let (producer, mut estimates) = QUEUE.split();
    interrupt::free(|section| ESTIMATES.borrow(section).replace(Some(producer)));
    let timer = Timer::start(cortex_m::Peripherals::take().unwrap().SYST);
    let mut ledger = Ledger::new(timer, Schedule::new(SLOT_NS, SLOT_NS).unwrap());
    let (mut memory, mut precoders, mut reports) = ([Memory::EMPTY], [Precoder::ZERO], [Report::UNSOLVED]);

    let (mut pass, mut worst_errors) = (0, [0.0_f32; METHODS.len()]);
    while ledger.counts().slots() < SLOTS {
        let estimate = newest(&mut estimates);
        if estimate.number == PASS_SLOTS {
            (pass, memory) = (1, [Memory::EMPTY]);
            restart(SOLVER);
        }
        let channels = core::slice::from_ref(&estimate.channel);
        let conditions = Conditions::new(POWER).with_active(&estimate.active);
        let served = ledger.serve(estimate.number, |slot, deadline| {
            SOLVER.track(channels, &conditions, &mut memory, &mut precoders, &mut reports, Some(deadline)).unwrap();
            IN_FORCE.publish(slot, &precoders, &reports)
        });

        // Here a radio would load the precoder in force. This one checks it.
        let in_force = &IN_FORCE.precoders()[0];
        assert!((in_force.power() / POWER - 1.0).abs() < 1e-3, "slot {} is not at full power", estimate.number);
        if served.unwrap().fate != Fate::Rejected {
            let error = (sum_rate(&estimate, &conditions, in_force) / estimate.optimum - 1.0).abs();
            worst_errors[pass] = worst_errors[pass].max(error);
        }
    }

    let counts = ledger.counts();
    let (solver_bytes, stack_bytes) = (size_of_val(SOLVER) + size_of_val(&memory), stack::peak_bytes());
    hprintln!(
        "{} on time, {} late, {} dropped, {} rejected",
        counts.on_time,
        counts.late,
        counts.dropped,
        counts.rejected
    );
    for (method, error) in METHODS.iter().zip(worst_errors) {
        hprintln!("{}: rates within {} ppm of the optima", method.name(), (error * 1e6) as u32);
    }
    hprintln!("solver {} bytes, peak stack {} bytes", solver_bytes, stack_bytes);
    assert!((counts.on_time, counts.dropped, counts.rejected) == (SLOTS - 4, 2, 2), "the ledger is not as expected");
    assert!(pass == 1 && worst_errors.iter().all(|&error| error < TOLERANCE), "a rate is off");
    assert!(solver_bytes + stack_bytes <= RAM_BUDGET, "the solver takes too much RAM");
    prediction::check();
    loop {
        debug::exit(debug::EXIT_SUCCESS);
    }
}

/// Turns to the second method. The new solver is a constant, so it does not pass through the stack.
#[inline(never)]
fn restart(solver: &mut Solver<ANTENNAS, USERS>) {
    *solver = const { Solver::new(Settings::new().with_method(METHODS[1])) };
}

/// Scores the precoder afresh, rather than trusting the solver's report.
#[inline(never)]
fn sum_rate(estimate: &Estimate, conditions: &Conditions<'_>, precoder: &Precoder<ANTENNAS, USERS>) -> f32 {
    let (shape, mut rates) = (Shape::new(ANTENNAS, USERS).unwrap(), [UserRates::ZERO; USERS]);
    rsma::evaluate(shape, estimate.channel.as_slice(), conditions, precoder.as_slice(), &mut rates).unwrap() as f32
}
