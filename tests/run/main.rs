//! `rsma run` and `rsma simulate`, from outside. The first is on the real clock, so its tests assert only what holds
//! however many slots a loaded machine misses.
#![cfg(feature = "cli")]

mod closed_loop;
mod flags;
mod fronthaul;
mod help;
#[cfg(target_os = "linux")]
mod limits;
mod objectives;
mod rates;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod refusals;
mod reports;
#[cfg(target_os = "linux")]
mod signals;
mod simulate;
mod station;

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use rsma::Complex32;
use serde_json::Value;

fn command(folder: &Path, flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rsma"));
    command.current_dir(folder).arg("run").args(flags.split_whitespace());
    command
}

fn run(folder: &Path, flags: &str) -> Value {
    report(&command(folder, flags).arg("--json").output().unwrap())
}

/// Parses a report, and checks that its ledger adds up.
fn report(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let sum = |keys: &[&str]| keys.iter().map(|key| report[key].as_u64().unwrap()).sum::<u64>();
    assert_eq!(sum(&["slots"]), sum(&["on_time", "late", "dropped", "rejected"]));
    assert_eq!(sum(&["late", "dropped"]), sum(&["missed_by_solver", "missed_by_host"]));
    report
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Each slot's fate in `log.csv`, which must have no gap.
fn logged_fates(folder: &Path) -> Vec<String> {
    let log = fs::read_to_string(folder.join("log.csv")).unwrap();
    let rows = log.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>()).enumerate();
    let rows = rows.inspect(|(slot, row)| assert_eq!((row[0], row.len()), (&*slot.to_string(), 8)));
    rows.map(|(_, row)| row[1].into()).collect()
}

fn save(path: &Path, shape: &[usize], values: &[Complex32]) {
    let shape: String = shape.iter().map(|len| format!("{len},")).collect();
    let header = format!("{:117}\n", format!("{{'descr': '<c8', 'fortran_order': False, 'shape': ({shape})}}"));
    fs::write(path, [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), bytemuck::cast_slice(values)].concat()).unwrap();
}

/// The header of a .npy file, and its values.
fn load(path: &Path) -> (String, Vec<Complex32>) {
    let bytes = fs::read(path).unwrap();
    let (header, data) = bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
    (String::from_utf8_lossy(header).into(), data.chunks(8).map(bytemuck::pod_read_unaligned).collect())
}
