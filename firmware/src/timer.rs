//! The slot timer and the ledger's clock, both from SysTick.

use core::sync::atomic::{AtomicU32, Ordering};

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m::peripheral::{SCB, SYST};
use rsma::Clock;

/// The board's core runs at 25 MHz.
const CYCLE_NS: u64 = 40;
pub const SLOT_NS: u64 = 100_000_000;
const SLOT_CYCLES: u32 = (SLOT_NS / CYCLE_NS) as u32;

static TICKS: AtomicU32 = AtomicU32::new(0);

/// Counts a tick, and returns the number of the slot that it starts. For the interrupt handler.
pub fn start_slot() -> u32 {
    TICKS.fetch_add(1, Ordering::SeqCst)
}

/// The time since the timer started. Slot 0 begins at `SLOT_NS`.
pub struct Timer(());

impl Timer {
    pub fn start(mut systick: SYST) -> Self {
        systick.set_clock_source(SystClkSource::Core);
        systick.set_reload(SLOT_CYCLES - 1);
        systick.clear_current();
        systick.enable_interrupt();
        systick.enable_counter();
        Self(())
    }
}

impl Clock for Timer {
    /// Interrupts must be enabled, so that a pending tick gets counted.
    fn now_ns(&self) -> u64 {
        loop {
            let (ticks, cycles_left) = (TICKS.load(Ordering::SeqCst), SYST::get_current());
            // A tick between the two readings would pair them wrongly.
            if !SCB::is_pendst_pending() && ticks == TICKS.load(Ordering::SeqCst) {
                return u64::from(ticks) * SLOT_NS + u64::from((SLOT_CYCLES - cycles_left) % SLOT_CYCLES) * CYCLE_NS;
            }
        }
    }
}
