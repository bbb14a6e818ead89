//! `rsma host` and `rsma bench`. Nothing here depends on how fast the machine is.
#![cfg(feature = "cli")]

use std::process::{Command, Output};

use serde_json::Value;

fn rsma(arguments: &str, path: Option<&std::path::Path>) -> Output {
    Command::new(env!("CARGO_BIN_EXE_rsma")).args(arguments.split(' ')).args(path).output().unwrap()
}

fn text(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn json(arguments: &str) -> Value {
    serde_json::from_str(&text(rsma(&format!("{arguments} --json"), None))).unwrap()
}

fn is_ordered(percentiles: &Value) -> bool {
    ["p50", "p99", "p999", "max"].map(|key| percentiles[key].as_f64().unwrap()).is_sorted()
}

#[test]
fn host_measures_every_slot_and_advises_on_each_change() {
    let report = json("host --seconds 0.04 --slot-us 1000");
    assert_eq!(report["slots"], 30);
    assert!(is_ordered(&report["wake_up_us"]));
    assert_eq!(report["checks"][0]["name"], "governor");
    for check in report["checks"].as_array().unwrap() {
        assert_eq!(check["status"] == "change", check["advice"].is_string(), "{check}");
    }
    assert!(text(rsma("host --seconds 0.01", None)).contains("for 500 µs slots"));
}

#[test]
fn bench_claims_only_what_it_measured() {
    let report = json("bench --sizes 2x1,4x3 --subbands 5 --slots 10 --deadline-us 300 --percentile p50");
    assert_eq!(report["sizes"][1]["users"], 3);
    for size in report["sizes"].as_array().unwrap() {
        assert!(is_ordered(&size["latency_us"]));
        for measurement in size["measurements"].as_array().unwrap() {
            let fits = measurement["latency_us"]["p50"].as_f64().unwrap() <= 300.0;
            assert_eq!(fits, measurement["subbands"].as_u64() <= size["max_subbands"].as_u64(), "{size}");
        }
    }
}

#[test]
fn bench_times_both_solvers_or_the_one_that_is_named() {
    let flags = "bench --sizes 4x2 --subbands 3 --slots 3 --deadline-us 1";
    let (both, named) = (json(flags), json(&format!("{flags} --algorithm rfp-hfpi-s")));
    assert_eq!((&both["algorithm"], &both["others"][0]["algorithm"]), (&"accelerated".into(), &named["algorithm"]));
    assert_eq!(both["others"][0]["sizes"][0]["mean_wsr"], named["sizes"][0]["mean_wsr"]);
    assert_ne!(both["sizes"][0]["mean_wsr"], named["sizes"][0]["mean_wsr"]);
    assert!(named["sizes"][0]["meets_deadline"] == false && named["sizes"][0]["mean_wsr_in_time"] == 0.0, "{named}");
    let hasty = json(&format!("{flags} --algorithm rfp-hfpi-s --cold --max-iterations 1"));
    assert!(hasty["sizes"][0]["mean_wsr"].as_f64() < named["sizes"][0]["mean_wsr"].as_f64());

    assert_eq!(json(&format!("{flags} --objective max-min"))["others"], serde_json::json!([]));
    let refused = rsma(&format!("{flags} --objective max-min --algorithm rfp-hfpi-s"), None);
    assert!(String::from_utf8_lossy(&refused.stderr).contains("rfp-hfpi-s cannot serve the objective max-min"));
}

#[test]
fn bench_solves_the_problem_that_it_is_given() {
    // One user on 256 antennas has a gain of about 256.
    let report = json("bench --sizes 256x1 --snr-db 30 --cold --simd scalar --slots 2 --deadline-us 1");
    assert_eq!((&report["mode"], &report["simd"]), (&"cold".into(), &"scalar".into()));
    assert!((report["sizes"][0]["mean_wsr"].as_f64().unwrap() - 256_000_f64.log2()).abs() < 0.1);
}

#[test]
fn bench_plots_each_size_and_the_deadline() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plot.svg");
    assert!(text(rsma("bench --sizes 4x2 --slots 2 --deadline-us 20 --plot", Some(&path))).contains("p99 in 20 µs"));
    let svg = std::fs::read_to_string(&path).unwrap();
    assert!(svg.contains("4x2") && svg.contains("deadline, 20 µs"));

    assert_eq!(rsma("bench --cpu 99999 --plot", Some(&path)).status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), svg);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_bad_flag_is_named() {
    let cases = [
        "host --cpu 99999",
        "host --priority 100",
        "host --seconds nan",
        "host --slot-us 0",
        "bench --sizes 8",
        "bench --sizes 8x33",
        "bench --sizes 0x1",
        "bench --subbands 9999 --sizes 256x32",
        "bench --doppler-hz -1",
        "bench --weights 1,2",
        "bench --simd sse",
        "bench --algorithm wmmse",
        "bench --common-start 2",
        "bench --plot no/such/folder.svg",
    ];
    for case in cases {
        let output = rsma(case, None);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(case.split(' ').nth(1).unwrap()),
            "{case}: {message}"
        );
    }
}
