//! The ledger and the workers. Wherever time matters, it is a clock that the test steps by hand.

mod ahead;
mod allocation;
mod blame;
mod faults;
#[path = "../common/heap.rs"]
mod heap;
mod held;
mod ledger;
mod numbers;
mod random_host;
mod rig;
mod soundings;
mod station;
mod typed;
#[cfg(target_os = "linux")]
mod waiting;
mod workers;
