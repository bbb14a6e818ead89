//! `rsma run` with soundings or the NR link, against `rsma simulate`.

use std::fs;
use std::path::Path;

use rsma::Complex32;
use serde_json::Value;
use tempfile::tempdir;

use crate::simulate::{Sent, simulate};
use crate::{command, logged_fates, number, run, save};

/// The flags for slots so long that all are on time, and that run's report. A busy machine gets longer ones.
fn run_on_time(folder: &Path, flags: &str) -> (String, Value) {
    for slot_us in [20_000, 100_000, 500_000] {
        let flags = format!("{flags} --slot-us {slot_us}");
        let report = run(folder, &format!("{flags} --log log.csv"));
        let log = fs::read_to_string(folder.join("log.csv")).unwrap();
        if report["overloaded"] != true && log.lines().skip(1).all(|row| row.contains(",on_time,,0,")) {
            return (flags, report);
        }
    }
    panic!("{flags} misses slots of half a second");
}

#[test]
fn slots_that_are_on_time_send_what_the_simulation_sends() {
    for flags in [
        "--cell umi --sounding-loss 0.2 --fair 10",
        "--cell uma --algorithm rzf --csi hold --link shannon",
        "--cell rayleigh --csi-delay 1 --link nr --algorithm rfp-hfpi-s",
    ] {
        let folder = tempdir().unwrap();
        let flags = format!("{flags} --antennas 4 --users 2 --subbands 2 --slots 24 --seed 5 --step-us 500");
        let simulated = simulate(folder.path(), &format!("{flags} --out simulated.npz"));
        let (_, ran) = run_on_time(folder.path(), &format!("{flags} --out ran.npz"));

        let [simulated_file, ran_file] = ["simulated.npz", "ran.npz"].map(|name| Sent::read(&folder.path().join(name)));
        assert_eq!(ran_file.precoders.len(), 24 * 2 * 4 * 3);
        assert_eq!(ran_file.precoders, simulated_file.precoders, "{flags}");
        assert_eq!((ran_file.decodes, ran_file.mcs), (simulated_file.decodes, simulated_file.mcs), "{flags}");
        for key in ["mean_wsr", "goodput", "user_rates", "soundings_used", "comparison"] {
            assert_eq!(ran[key], simulated[key], "{key} with {flags}");
        }
        assert_eq!(ran["methods"]["sdma"], simulated["methods"]["sdma"], "{ran}");
        assert!(number(&ran["work_us"]) > 0.0);
    }
}

#[test]
fn the_rate_is_that_of_what_was_sent_however_many_slots_are_missed() {
    let folder = tempdir().unwrap();
    let channel = [Complex32::new(0.6, 0.0), Complex32::new(0.0, 0.8)];
    save(&folder.path().join("h.npy"), &[1, 1, 2], &channel);
    for timing in ["--slot-us 1", "--slot-us 300", "--slot-us 300 --deadline-us 2000"] {
        let flags = format!("--channels h.npy --sounding-period 2 --slots 300 {timing} --out w.npz --log log.csv");
        let report = run(folder.path(), &flags);
        let sent = Sent::read(&folder.path().join("w.npz"));
        assert_eq!((sent.decodes.len(), logged_fates(folder.path()).len()), (300, 300));
        assert_eq!(report["scored_slots"], 300);
        let rate = |w: &[Complex32]| {
            let received = |stream: usize| (channel[0] * w[stream] + channel[1] * w[2 + stream]).norm_sqr();
            f64::from(1.0 + received(0) + received(1)).log2()
        };
        let expected = sent.precoders.chunks(4).map(rate).sum::<f64>() / 300.0;
        assert!((number(&report["mean_wsr"]) - expected).abs() < 1e-4, "{timing}: {report} against {expected}");
    }
}

/// Two workers learn from half of the band each, so the run differs from its simulation even if it misses nothing.
#[test]
fn what_real_time_costs_is_not_put_down_to_the_method() {
    let folder = tempdir().unwrap();
    let flags = "--cell umi --antennas 4 --users 2 --subbands 2 --slots 30 --step-us 500 --link shannon";
    let (timed, ran) = run_on_time(folder.path(), &format!("{flags} --workers 2"));
    let factors = |mut command: std::process::Command| {
        let text = String::from_utf8(command.output().unwrap().stdout).unwrap();
        let line = text.lines().find(|line| line.contains("from prediction"));
        line.map(str::to_owned).ok_or(text)
    };
    let simulated = factors(crate::simulate::command(folder.path(), flags)).unwrap();
    // An overloaded run has no such line.
    let line = (0..3).find_map(|_| factors(command(folder.path(), &timed)).ok()).unwrap();
    assert!(line.starts_with(&simulated) && line.ends_with("% from real time"), "{line} and {simulated}");

    let share = number(&ran["mean_wsr"]) / number(&simulate(folder.path(), flags)["mean_wsr"]);
    assert!((number(&ran["real_time_share"]) - share).abs() < 1e-9, "{ran}");

    let other = factors(crate::simulate::command(folder.path(), &format!("{flags} --algorithm rfp-hfpi-s"))).unwrap();
    assert!(other.ends_with("from changing to rfp-hfpi-s"), "{other}");
}

#[test]
fn a_bad_sounding_is_counted_and_the_run_goes_on() {
    let folder = tempdir().unwrap();
    save(&folder.path().join("h.npy"), &[2, 1, 2], &[Complex32::ONE; 4]);
    save(&folder.path().join("s.npy"), &[2, 1, 2], &[1.0, 1.0, 1.0, f32::INFINITY].map(Complex32::from));
    let report = run(folder.path(), "--channels h.npy --soundings s.npy --slot-us 50000");
    assert_eq!([&report["soundings_used"], &report["soundings_skipped"]], [1, 1]);
    assert!(report["warnings"].to_string().contains("1 of 2 soundings"), "{report}");
}
