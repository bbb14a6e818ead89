//! What every report says of how it came about.

use std::process::Command;

use rsma::Complex32;
use tempfile::tempdir;

use crate::save;

/// Standard output and standard error, in a folder that holds `h.npy` and a covariance `phi.npy`.
fn rsma(line: &str) -> (String, String) {
    let folder = tempdir().unwrap();
    save(&folder.path().join("h.npy"), &[2, 2], &[1.0, 0.2, 0.3, 0.9].map(|re| Complex32::new(re, 0.1)));
    save(&folder.path().join("phi.npy"), &[2, 2], &[0.02, 0.0, 0.0, 0.01].map(Complex32::from));
    let mut command = Command::new(env!("CARGO_BIN_EXE_rsma"));
    let output = command.current_dir(folder.path()).args(line.split_whitespace()).output().unwrap();
    let [report, notes] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{line}: {notes}");
    (report, notes)
}

#[test]
fn a_report_names_the_channel_model_and_the_solver_that_the_flags_chose() {
    for (flags, model, solver) in [
        ("--doppler-hz 40", "Rayleigh at 40 Hz", "accelerated on"),
        ("--speed-kmh 30", "urban micro at 30 km/h", "accelerated (the goodput solver) on"),
        ("--cell uma --algorithm rfp-hfpi-s", "urban macro", "rfp-hfpi-s on"),
        ("--csit-error 0.1 --algorithm rzf", "Rayleigh at 100 Hz", "rzf in double precision"),
    ] {
        for command in ["run", "simulate"] {
            let (report, _) = rsma(&format!("{command} --slots 4 --subbands 2 --no-baselines {flags}"));
            assert!(report.contains(model) && report.contains(&format!("\nsolver    {solver}")), "{report}");
        }
    }
    for (flags, solver) in [
        ("", "accelerated, in single precision"),
        ("--csit-covariance phi.npy", "accelerated, in double precision"),
        ("--scheme noma", "noma, in double precision"),
    ] {
        let (report, _) = rsma(&format!("solve h.npy {flags}"));
        assert!(report.contains(solver), "{report}");
    }
}

#[test]
fn a_warning_is_printed_once() {
    for (line, warning) in [
        ("run --slots 4 --subbands 2 --sounding-loss 1", "no sounding arrived"),
        ("simulate --slots 4 --subbands 2 --sounding-loss 1", "no sounding arrived"),
        ("bench --sizes 2x2,4x2 --slots 1 --subbands 1 --deadline-us 1 --circuit-power 1", "has no effect"),
    ] {
        let (report, notes) = rsma(line);
        assert_eq!([&report, &notes].map(|text| text.matches(warning).count()), [0, 1], "{report}{notes}");
    }
}

#[test]
fn only_a_result_that_includes_missed_slots_is_labelled() {
    let label = "with missed slots";
    // No machine meets a deadline of 1 µs.
    let (report, _) = rsma("run --slots 20 --subbands 2 --deadline-us 1");
    let compared = report.lines().find(|line| line.starts_with("compared")).unwrap();
    assert!(compared.split(", ").next().unwrap().contains(label) && report.matches(label).count() == 1, "{report}");
    for flags in ["", "--cell umi"] {
        let (report, _) = rsma(&format!("run --slots 2 --subbands 2 --slot-us 100000 --wait sleep {flags}"));
        assert_eq!(report.contains(label), !report.contains("(100%)") && report.contains("\ncompared"), "{report}");
    }
}
