//! Sizes that are too much for the processor or for memory.

use std::fs;
use std::process::Command;

use tempfile::tempdir;

use crate::{command, number, run};

#[test]
fn an_overloaded_run_scores_a_sample_and_says_what_lost_the_rate() {
    // No machine solves this in 20 µs, and scoring every slot would take minutes.
    let flags = "--antennas 64 --users 16 --subbands 64 --slot-us 20 --slots 10000";
    let folder = tempdir().unwrap();
    let report = run(folder.path(), flags);
    assert!(number(&report["comparison"]["slots"]) < 5000.0 && number(&report["scored_slots"]) >= 1.0, "{report}");
    assert_eq!(report["overloaded"], true, "{report}");

    let output = command(folder.path(), "--antennas 64 --users 16 --slot-us 20 --slots 5").output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains("Overload, not the method") && !text.contains("% over"), "{text}");
}

#[test]
fn a_simulation_reads_a_trace_that_is_larger_than_the_memory_allowed() {
    let folder = tempdir().unwrap();
    // 1 GiB, of which all but the first slot is a hole that reads as zeros.
    crate::save(&folder.path().join("h.npy"), &[1 << 26, 1, 2], &[rsma::Complex32::ONE; 2]);
    fs::File::options().append(true).open(folder.path().join("h.npy")).unwrap().set_len(128 + (1 << 30)).unwrap();
    let script = r#"ulimit -d 65536 && exec "$0" simulate --channels h.npy --soundings h.npy --slots 50"#;
    let mut command = Command::new("sh");
    let output = command.current_dir(&folder).args(["-c", script, env!("CARGO_BIN_EXE_rsma")]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn spinning_on_a_workers_cpu_gets_a_warning() {
    let report = run(tempdir().unwrap().path(), "--slots 2 --subbands 1 --wait spin --cpu 0 --host-cpu 0");
    let is_pinned = report["pinned_cpus"][0] == 0;
    assert_eq!(report["warnings"].to_string().contains("share CPU 0"), is_pinned, "{report}");
}

#[test]
fn a_size_that_does_not_fit_in_memory_is_refused_by_name() {
    let cases = [
        (2_000_000, "run --antennas 256 --users 32 --subbands 3276 --log log.csv", "256x32 with 3276 subbands"),
        // The cell fits, and the pool for `--out` does not.
        (400_000, "run --antennas 32 --users 8 --out w.npy", "32x8 with 69 subbands"),
        (2_000_000, "simulate --antennas 256 --users 32 --subbands 3276", "256x32 with 3276 subbands"),
        (200_000, "bench --sizes 256x32 --subbands 1900 --plot plot.svg", "256x32 with 1900 subbands"),
    ];
    for (kibibytes, arguments, named) in cases {
        let folder = tempdir().unwrap();
        let script = format!("ulimit -v {kibibytes} && exec \"$0\" {arguments}");
        let mut command = Command::new("sh");
        let output = command.current_dir(&folder).args(["-c", &script, env!("CARGO_BIN_EXE_rsma")]).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
        assert!(message.contains(&format!("not enough memory for {named}")), "{message}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}
