//! A stopped process, Ctrl-C, and the signals that count as it.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use tempfile::tempdir;

use crate::{command, logged_fates, number, report};

const TEN_MINUTES: &str = "--slots 600000 --slot-us 1000 --subbands 2 --json";

fn start(folder: &Path, flags: &str) -> Child {
    start_run(&mut command(folder, &format!("{TEN_MINUTES} {flags}")))
}

/// Returns once the first slot has begun.
fn start_run(command: &mut Command) -> Child {
    start_until(command, "rsma-host")
}

/// Returns soon after a thread of this name has appeared.
fn start_until(command: &mut Command, thread: &str) -> Child {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let is_it =
        |task: fs::DirEntry| fs::read_to_string(task.path().join("comm")).is_ok_and(|name| name.trim() == thread);
    while !fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten().any(is_it) {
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
fn an_interrupted_run_reports_keeps_its_log_and_leaves_nothing_else() {
    for number in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let folder = tempdir().unwrap();
        let mut command = command(folder.path(), &format!("{TEN_MINUTES} --out w.npy --log log.csv"));
        let child = start_run(with_hangups(&mut command, libc::SIG_DFL));
        // Twice, as `timeout` sends it.
        signal(&child, number);
        signal(&child, number);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(report["slots"], logged_fates(folder.path()).len());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

fn with_hangups(command: &mut Command, action: libc::sighandler_t) -> &mut Command {
    // SAFETY: the hook makes one system call, and the action is the default or none.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGHUP, action);
            Ok(())
        })
    }
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let folder = tempdir().unwrap();
    let mut command = command(folder.path(), "--slots 600 --slot-us 1000 --subbands 2 --json");
    let child = start_run(with_hangups(&mut command, libc::SIG_IGN));
    signal(&child, libc::SIGHUP);
    assert_eq!(report(&child.wait_with_output().unwrap())["complete"], true);
}

#[test]
fn an_interrupted_closed_loop_reports_what_it_delivered() {
    let (folder, flags) = (tempdir().unwrap(), "--cell umi --subbands 2 --slots 1000000000 --json");
    let simulate = crate::simulate::command(folder.path(), flags);
    for (mut command, thread) in [(simulate, "ctrl-c"), (command(folder.path(), flags), "rsma-host")] {
        let child = start_until(&mut command, thread);
        sleep(Duration::from_millis(300));
        signal(&child, libc::SIGTERM);
        let output = child.wait_with_output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(output.status.success() && report["complete"] == false && report["goodput"].is_number(), "{report}");
        assert_eq!(report["slots"], report["scored_slots"]);
    }
}

#[test]
fn sigterm_leaves_no_hidden_file_behind_any_command() {
    for (arguments, reports) in [
        ("solve h.npy --algorithm wmmse --threads 1 --out w.npz", ""),
        ("bench --sizes 8x4 --slots 10000000 --plot plot.svg", "latency"),
        ("host --seconds 600", "Wake-up delay"),
    ] {
        let folder = tempdir().unwrap();
        let gains: Vec<_> = (0..1000 * 128).map(|index| rsma::Complex32::cis((index as f32).powf(1.3))).collect();
        crate::save(&folder.path().join("h.npy"), &[1000, 8, 16], &gains);
        let mut command = Command::new(env!("CARGO_BIN_EXE_rsma"));
        command.current_dir(folder.path()).args(arguments.split(' '));
        let child = start_until(&mut command, "ctrl-c");
        signal(&child, libc::SIGTERM);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stdout).contains(reports), "{arguments}");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1, "{arguments}");
    }
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_that_leaves_nothing_behind() {
    let folder = tempdir().unwrap();
    let script = r#"ulimit -f 8; exec "$0" simulate --subbands 4 --slots 50 --no-baselines --out w.npy"#;
    let mut shell = Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_rsma")]).current_dir(folder.path()).output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("w.npy"), "{output:?}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
