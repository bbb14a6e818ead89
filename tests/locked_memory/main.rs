//! Locking memory changes the whole process, so it has a test program to itself.
#![cfg(target_os = "linux")]

use rsma::Shape;
use rsma::runtime::Setup;
use rsma::slot::{Record, Schedule};

/// Past the allocator's threshold, so that each block is a new mapping.
const BLOCK: usize = 40 << 20;

/// What `action` adds to a line of the process's status, in bytes.
fn growth<T>(key: &str, action: impl FnOnce() -> T) -> usize {
    let read = || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix(key)).unwrap();
        1024 * line.split_whitespace().next().unwrap().parse::<usize>().unwrap()
    };
    let before = read();
    let _kept = std::hint::black_box(action());
    read().saturating_sub(before)
}

#[test]
fn a_cell_locks_its_telemetry_and_keeps_the_hosts_choice_for_future_mappings() {
    for future in [0, libc::MCL_FUTURE, libc::MCL_FUTURE | libc::MCL_ONFAULT] {
        // SAFETY: takes no pointers.
        let is_allowed = unsafe { libc::mlockall(libc::MCL_CURRENT | future) } == 0;
        if !is_allowed {
            return eprintln!("skipped: this process may not lock its memory");
        }
        let workers = Setup::new(Shape::new(4, 2).unwrap(), 1).with_locked_memory(true).spawn().unwrap();
        assert_eq!(workers.warnings(), []);
        let mut cell = workers.start(Schedule::new(0, 500_000).unwrap());
        assert!(growth("VmLck:", || cell.telemetry(BLOCK / size_of::<Record>())) >= BLOCK);

        let grows = |key| growth(key, || Vec::<u8>::with_capacity(BLOCK)) > BLOCK / 2;
        assert_eq!((grows("VmLck:"), grows("VmRSS:")), (future != 0, future == libc::MCL_FUTURE), "flags {future}");
    }
}
