//! A stopped process, and Ctrl-C.

use std::fs;
use std::path::Path;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use tempfile::tempdir;

use crate::{command, logged_fates, number, report};

/// Starts a run of ten minutes, and returns once its first slot has begun.
fn start(folder: &Path, flags: &str) -> Child {
    let mut command = command(folder, &format!("--slots 600000 --slot-us 1000 --subbands 2 --json {flags}"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let is_driver = |task: fs::DirEntry| fs::read(task.path().join("comm")).is_ok_and(|name| name == b"rsma-host\n");
    while !fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten().any(is_driver) {
        assert_eq!(child.try_wait().unwrap(), None);
        sleep(Duration::from_millis(10));
    }
    sleep(Duration::from_millis(100));
    child
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: takes no pointers, and the child has not been reaped, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

#[test]
fn the_slots_of_a_stall_are_missed_and_ctrl_c_reports_them() {
    let folder = tempdir().unwrap();
    let child = start(folder.path(), "--log log.csv");
    signal(&child, libc::SIGSTOP);
    // SAFETY: a null status is allowed, and a stopped child is not reaped.
    assert!(unsafe { libc::waitpid(child.id() as i32, std::ptr::null_mut(), libc::WUNTRACED) } > 0);
    sleep(Duration::from_millis(200));
    signal(&child, libc::SIGCONT);
    sleep(Duration::from_millis(1000));
    signal(&child, libc::SIGINT);

    let (report, fates) = (report(&child.wait_with_output().unwrap()), logged_fates(folder.path()));
    assert_eq!((&report["complete"], &report["slots"]), (&false.into(), &fates.len().into()));
    let longest_gap = fates.split(|fate| fate == "on_time").map(<[_]>::len).max().unwrap();
    assert!(longest_gap >= 198 && number(&report["missed_by_host"]) >= 198.0, "{report}");
    assert_ne!(fates.last().unwrap(), "dropped");
}

#[test]
fn an_interrupted_run_leaves_no_partial_output() {
    let folder = tempdir().unwrap();
    let child = start(folder.path(), "--out w.npy");
    signal(&child, libc::SIGINT);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("\"on_time\""));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
