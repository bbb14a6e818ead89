//! The report's form, and the exit status.

use std::fs;
use std::process::Command;

use tempfile::tempdir;

use crate::{command, logged_fates, number, run, save};

#[test]
fn the_bare_command_reports_on_one_screen() {
    let text = String::from_utf8(Command::new(env!("CARGO_BIN_EXE_rsma")).output().unwrap().stdout).unwrap();
    assert!(text.lines().count() <= 30, "{text}");
    for part in ["8 antennas, 4 users, 69 subbands", "solver    rfp-hfpi-s on", "4000: ", "p99.9"] {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
    for heading in ["compared", "time"] {
        let line = text.lines().find(|line| line.starts_with(heading)).unwrap_or_else(|| panic!("{text}"));
        assert!(["rfp-hfpi-s", "accelerated", "SDMA", "RZF"].iter().all(|name| line.contains(name)), "{line}");
    }
}

#[test]
fn the_papers_method_takes_its_settings_and_is_blamed_for_its_own_lack_of_time() {
    let folder = tempdir().unwrap();
    let flags = "--algorithm rfp-hfpi-s --slots 1 --slot-us 300000 --subbands 3 --wait sleep";
    let converged = run(folder.path(), flags);
    assert_eq!(converged["simd"], rsma::Simd::detect().name());
    assert!(number(&converged["mean_wsr"]) > 0.99 * number(&converged["comparison"]["accelerated"]), "{converged}");
    let mut rates = vec![number(&converged["mean_wsr"])];
    for more in ["", "--rho 50", "--common-start 0.1", "--outer-tolerance 100"] {
        let rate = number(&run(folder.path(), &format!("{flags} --max-iterations 3 {more}"))["mean_wsr"]);
        assert!(rate > 0.0 && !rates.contains(&rate), "{more}: {rate} in {rates:?}");
        rates.push(rate);
    }

    // It never converges, and no machine meets a deadline of 1 µs.
    for timing in ["--slot-us 2000", "--slot-us 2000 --deadline-us 1"] {
        let flags = format!("--algorithm rfp-hfpi-s --outer-tolerance 0 --max-iterations 99999999 --slots 20 {timing}");
        let text = String::from_utf8(command(folder.path(), &flags).output().unwrap().stdout).unwrap();
        assert!(text.contains("before it had converged") && !text.contains("not the method"), "{text}");
    }
    let refused = command(folder.path(), "--algorithm rfp-hfpi-s --rho -1").output().unwrap();
    assert!(refused.status.code() == Some(2) && String::from_utf8_lossy(&refused.stderr).contains("--rho"));
}

#[test]
fn the_closed_loop_reports_on_one_screen() {
    let output = command(tempdir().unwrap().path(), "--cell umi --slots 400").output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && text.lines().count() <= 26, "{text}");
    for part in ["8 antennas, 4 users, 69 subbands", "CSI 2 slots old", "goodput", "predicting", "400: ", "p99.9"] {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
    // A run that a loaded machine overloads says so, in place of its baselines.
    assert!(text.contains("RZF, last sounding") || text.contains("\noverload "), "{text}");
}

#[test]
fn the_log_and_the_percentiles_agree_with_the_ledger() {
    let folder = tempdir().unwrap();
    let report = run(folder.path(), "--slots 200 --slot-us 100 --subbands 16 --log log.csv");
    let fates = logged_fates(folder.path());
    for fate in ["on_time", "late", "dropped"] {
        assert_eq!(report[fate], fates.iter().filter(|logged| *logged == fate).count(), "{fate}");
    }
    let bins = report["latency_histogram"].as_array().unwrap();
    let within = |us: f64| bins.iter().filter(move |bin| bin["up_to_us"].as_f64().unwrap_or(f64::MAX) <= us);
    let slots_within = |us| within(us).map(|bin| number(&bin["slots"])).sum::<f64>();
    assert_eq!(
        [slots_within(100.0), slots_within(f64::MAX)],
        [number(&report["on_time"]), 200.0 - number(&report["dropped"])]
    );
    for times in ["latency_us", "wait_us", "solve_us"] {
        let percentiles = ["p50", "p99", "p999", "max"].map(|key| number(&report[times][key]));
        assert!(percentiles.is_sorted() && percentiles[3] <= number(&report["latency_us"]["max"]), "{report}");
    }
    assert_eq!(report["simd"], rsma::Simd::detect().name());
}

#[test]
fn too_many_misses_fail_the_run_and_leave_the_old_output() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("w.npy"), "old").unwrap();
    let flags = "--slots 20 --deadline-us 1 --out w.npy --log log.csv --max-miss-rate";
    let output = command(folder.path(), &format!("{flags} 0.5")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("0 on time"));
    assert_eq!(
        (fs::read(folder.path().join("w.npy")).unwrap(), logged_fates(folder.path()).len()),
        (b"old".into(), 20)
    );
    run(folder.path(), &format!("{flags} 1"));
}

#[test]
fn bad_flags_are_refused_by_name_with_status_2() {
    let folder = tempdir().unwrap();
    for (flags, named) in [
        ("--cpu 1023", "--cpu: this machine has no CPU 1023"),
        ("--cpu 4096", "no CPU 4096"),
        ("--cpu 3-1", "--cpu"),
        ("--host-cpu 1023", "--host-cpu"),
        ("--workers 0", "workers"),
        ("--workers 70", "workers"),
        ("--slot-us 0", "--slot-us"),
        ("--deadline-us nan", "--deadline-us"),
        ("--antennas 257", "--antennas"),
        ("--users 0", "--users"),
        ("--subbands 99999999", "--subbands"),
        ("--doppler-hz 1,2", "--doppler-hz"),
        ("--ageing learn --csit-error 0.1", "--ageing"),
        ("--fair 0", "--fair"),
        ("--max-miss-rate 5", "--max-miss-rate"),
        ("--channels missing.npy", "missing.npy"),
        ("--layout nkl", "--channels"),
        ("--log w.npy", "same file"),
        ("--log ./w.npy", "same file"),
        ("--log no/such/folder.csv", "folder.csv"),
    ] {
        let output = command(folder.path(), &format!("--slots 2 --out w.npy {flags}")).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(named), "{flags}: {message}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn no_output_replaces_the_trace() {
    let folder = tempdir().unwrap();
    let trace = folder.path().join("h.npy");
    save(&trace, &[1, 1, 2], &[rsma::Complex32::ONE; 2]);
    let before = fs::read(&trace).unwrap();
    for flag in ["--out", "--log"] {
        let output = command(folder.path(), &format!("--channels h.npy {flag} ./h.npy")).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("would replace the input h.npy"));
        assert_eq!(fs::read(&trace).unwrap(), before);
    }
}
