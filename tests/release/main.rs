//! The command lines of every release still run, and the files that they stored still open. See README.md.
#![cfg(feature = "cli")]

mod layout;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// Keys that repeat the flags and their defaults, so that their values are fixed too.
const SET_UP: [&str; 14] = [
    "algorithm",
    "antennas",
    "csi_delay",
    "deadline_us",
    "instances",
    "lower_bound",
    "mode",
    "percentile",
    "realisations",
    "seed",
    "slot_us",
    "subbands",
    "users",
    "workers",
];

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// The files under `folder`, relative to it.
fn files(folder: &Path) -> Vec<PathBuf> {
    let within = |path: PathBuf| {
        let name = PathBuf::from(path.file_name().unwrap());
        if path.is_dir() { files(&path).iter().map(|file| name.join(file)).collect() } else { vec![name] }
    };
    entries(folder).flat_map(within).collect()
}

fn releases() -> Vec<PathBuf> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release");
    let releases: Vec<_> = entries(&here).filter(|path| path.join("commands.jsonl").exists()).collect();
    assert!(!releases.is_empty());
    releases
}

fn copy_of(folder: &Path) -> tempfile::TempDir {
    let copy = tempfile::tempdir().unwrap();
    for file in files(folder) {
        fs::create_dir_all(copy.path().join(&file).parent().unwrap()).unwrap();
        fs::copy(folder.join(&file), copy.path().join(&file)).unwrap();
    }
    copy
}

fn run(folder: &Path, line: &str) -> Output {
    let output = Command::new(env!("CARGO_BIN_EXE_rsma")).current_dir(folder).args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "rsma {line}: {}", String::from_utf8_lossy(&output.stderr));
    output
}

fn commands(release: &Path) -> Vec<(String, Value)> {
    let parse = |record| {
        let mut record: Value = serde_json::from_str(record).unwrap();
        (record["line"].as_str().unwrap().into(), record["report"].take())
    };
    fs::read_to_string(release.join("commands.jsonl")).unwrap().lines().map(parse).collect()
}

/// Every key must remain, with its type. Whether a value is null or a list is empty can depend on the machine.
fn assert_extends(found: &Value, released: &Value, place: &str) {
    match (found, released) {
        (Value::Object(found), Value::Object(released)) => {
            for (key, value) in released {
                let place = format!("{place}: {key}");
                assert_extends(found.get(key).unwrap_or_else(|| panic!("{place} is gone")), value, &place);
            }
        }
        (Value::Array(found), Value::Array(released)) => {
            found.iter().for_each(|each| assert_extends(each, released.first().unwrap_or(&Value::Null), place));
        }
        (Value::Number(found), Value::Number(released)) => {
            assert!(released.is_f64() || !found.is_f64(), "{place} is no longer an integer");
        }
        (Value::Null, _)
        | (_, Value::Null)
        | (Value::Bool(_), Value::Bool(_))
        | (Value::String(_), Value::String(_)) => {}
        _ => panic!("{place} is {found}, but was {released}"),
    }
}

fn assert_same_meaning(line: &str, found: &Value, released: &Value) {
    assert_extends(found, released, line);
    SET_UP.iter().filter(|&&key| !released[key].is_null()).for_each(|&key| {
        assert_eq!(found[key], released[key], "{line}: {key}");
    });
    // A flag that changed its meaning would move the rate by far more than a better solver does.
    if line.starts_with("solve") {
        let [found, released] = [found, released].map(|report| report["mean_wsr"].as_f64().unwrap());
        assert!((found / released - 1.0).abs() < 0.01, "{line}: the rate is {found}, but was {released}");
    }
}

#[test]
fn released_command_lines_keep_their_keys_their_meaning_and_the_layout_of_their_files() {
    for release in releases() {
        let folder = copy_of(&release.join("inputs"));
        for (line, released) in commands(&release) {
            let output = run(folder.path(), &line);
            if !released.is_null() {
                assert_same_meaning(&line, &serde_json::from_slice(&output.stdout).unwrap(), &released);
            }
        }
        let outputs = release.join("outputs");
        for file in files(&outputs) {
            let (found, released) = (layout::of(&folder.path().join(&file)), layout::of(&outputs.join(&file)));
            assert!(!released.is_empty(), "{}", file.display());
            released.iter().for_each(|part| assert!(found.contains(part), "{}: {part} in {found:#?}", file.display()));
        }
    }
}

#[test]
fn stored_precoders_still_open() {
    for release in releases() {
        let outputs = release.join("outputs");
        for stem in ["stored-solve", "stored-run"] {
            // Read as channels, they give the same rate from each format only if every value came through.
            let rates = ["npy", "npz --var precoders", "mat --var precoders"].map(|rest| {
                let output = run(&outputs, &format!("solve {stem}.{rest} --algorithm rzf --json"));
                serde_json::from_slice::<Value>(&output.stdout).unwrap()["mean_wsr"].as_f64().unwrap()
            });
            assert!(rates[0] > 0.0 && rates.iter().all(|&rate| rate == rates[0]), "{stem}: {rates:?}");
        }
    }
}

#[test]
fn stored_measurements_are_reused_and_give_the_same_tables() {
    for release in releases() {
        let (outputs, results) = (release.join("outputs"), Path::new("stored-results"));
        let folder = copy_of(&outputs);
        let (line, _) = commands(&release).into_iter().find(|(line, _)| line.ends_with("stored-results")).unwrap();
        run(folder.path(), &line);
        for file in files(&outputs.join(results)) {
            let [found, released] = [folder.path(), &outputs].map(|root| root.join(results).join(&file));
            assert_eq!(fs::read_to_string(found).unwrap(), fs::read_to_string(released).unwrap(), "{}", file.display());
        }
    }
}
