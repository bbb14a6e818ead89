//! The ledger and the workers. Wherever time matters, it is a clock that the test steps by hand.

mod allocation;
mod faults;
#[path = "../common/heap.rs"]
mod heap;
mod ledger;
mod rig;
mod workers;
