//! `rsma station`.

use super::*;

const SMALL: &str = "--antennas 4 --users 6 --user-antennas 1 --prbs 12 --slots 200";

fn attempt(folder: &Path, flags: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rsma"));
    command.current_dir(folder).arg("station").args(flags.split_whitespace()).output().unwrap()
}

fn text(folder: &Path, flags: &str) -> String {
    let output = attempt(folder, flags);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn station(folder: &Path, flags: &str) -> Value {
    serde_json::from_str(&text(folder, &format!("{flags} --json"))).unwrap()
}

fn rates(report: &Value) -> Vec<f64> {
    report["user_mbps"].as_array().unwrap().iter().map(number).collect()
}

#[test]
fn drops_pool_their_users_and_the_figures_follow_from_them() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let pooled = station(folder, &format!("{SMALL} --seed 5 --drops 2 --plot users.svg"));
    let mut each =
        [5, 6].map(|seed| rates(&station(folder, &format!("{SMALL} --seed {seed} --no-baselines")))).concat();
    each.sort_by(f64::total_cmp);
    assert_eq!(rates(&pooled), each);
    for figures in [&pooled, &pooled["conventional"]] {
        let rates = rates(figures);
        let typical = rates.iter().product::<f64>().powf(1.0 / 12.0);
        let (edge, cell) = (rates[..3].iter().sum::<f64>() / 3.0, rates.iter().sum::<f64>() / 2.0);
        for (key, value) in [("typical_mbps", typical), ("edge_mbps", edge), ("cell_mbps", cell)] {
            assert!((number(&figures[key]) / value - 1.0).abs() < 1e-9, "{key}");
        }
        assert!(number(&figures["work_us"]) > 0.0 && (0.9..=4.0).contains(&number(&figures["mean_layers"])));
    }
    let gain = number(&pooled["edge_mbps"]) / number(&pooled["conventional"]["edge_mbps"]);
    assert!((number(&pooled["edge_gain"]) - gain).abs() < 1e-9);
    assert!(fs::read_to_string(folder.join("users.svg")).unwrap().contains("conventional"));
}

#[test]
fn flags_take_the_place_of_the_files_settings() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let sample =
        text(folder, "--sample-config").replace("\"D\" ", "\"DSU\"").replace("selective = true", "selective = false");
    fs::write(folder.join("sector.toml"), sample).unwrap();
    let settings = &station(folder, &format!("{SMALL} --config sector.toml --no-baselines"))["settings"];
    assert_eq!((&settings["sector"]["pattern"], &settings["sector"]["antennas"]), (&"DSU".into(), &4.into()));
    assert_eq!((&settings["station"]["selective"], &settings["sector"]["distortion"]), (&false.into(), &0.001.into()));
    assert!(text(folder, &format!("{SMALL} --config sector.toml")).contains("pattern DSU"));
}

#[test]
fn a_sweep_reports_and_plots_each_load() {
    let folder = tempfile::tempdir().unwrap();
    let report = station(folder.path(), &format!("{SMALL} --files-per-s 10,400 --plot load.svg"));
    let [light, heavy] = [0, 1].map(|index| &report["sweep"][index]);
    assert_eq!([light, heavy].map(|point| number(&point["offered_mbps"])), [24.0, 960.0]);
    assert!(number(&light["typical_mbps"]) > number(&heavy["typical_mbps"]));
    assert!(report["warnings"].to_string().contains("of the 960.0 Mbit/s offered"));
    assert!(fs::read_to_string(folder.path().join("load.svg")).unwrap().contains("conventional, edge"));
}

#[test]
fn a_trace_gives_the_sizes_and_the_channels() {
    let folder = tempfile::tempdir().unwrap();
    // One user with two antennas, at 60 dB, fills two layers with the highest MCS.
    save(&folder.path().join("trace.npy"), &[1, 1, 1, 2, 2], &[1e3, 0.0, 0.0, 1e3].map(Complex32::from));
    fs::write(folder.path().join("clean.toml"), "[sector]\ndistortion = 0\nsounding_snr_db = 60").unwrap();
    let report = station(folder.path(), "--channels trace.npy --layout nskrl --config clean.toml --prbs 8 --slots 200");
    let bits = rsma::radio::transport_block_size(rsma::radio::McsTable::Qam256.highest(), 2 * 8 * 144);
    for figures in [&report, &report["conventional"]] {
        assert!((number(&figures["cell_mbps"]) * 500.0 / bits as f64 - 1.0).abs() < 1e-9, "{figures}");
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let files =
        [("key", "[sector]\nantenas = 4"), ("type", "[sector]\n\nusers = 2.5"), ("value", "[sector]\npattern = 'DX'")];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    save(&folder.path().join("nan.npy"), &[2, 1, 1, 1], &[1.0, f32::NAN].map(Complex32::from));
    for (flags, words) in [
        ("--config key", "key: line 2 (antenas = 4): unknown field `antenas`"),
        ("--config type", "type: line 3 (users = 2.5): invalid type"),
        ("--config value", "value: pattern is \"DX\""),
        ("--config missing", "missing: "),
        ("--config value --plot value", "would replace the input"),
        ("--prbs 276", "--prbs is 276, but must be from 1 to 275"),
        ("--prbs-per-subband 3", "--prbs-per-subband is 3"),
        ("--user-antennas 3", "--user-antennas is 3, but must be 1, 2 or 4"),
        ("--users 0", "--users is 0"),
        ("--files-per-s 1,nan", "--files-per-s is NaN"),
        ("--slots 10 --warm-up 10", "--warm-up leaves none"),
        ("--channels nan.npy", "is NaN, but must be finite"),
    ] {
        let output = attempt(folder.path(), flags);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && error.contains(words), "{flags}: {error}");
    }
}

#[test]
fn in_real_slots_the_ledger_adds_up_and_only_slots_on_time_deliver() {
    let folder = tempfile::tempdir().unwrap();
    save(&folder.path().join("trace.npy"), &[1, 1], &[Complex32::from(1e3)]);
    let config =
        "[sector]\npattern = 'DDDU'\nnumerology = 0\nsounding_period = 1\nsounding_snr_db = 60\ndistortion = 0";
    fs::write(folder.path().join("tdd.toml"), config).unwrap();
    let flags = "--channels trace.npy --config tdd.toml --prbs 4 --slots 400 --warm-up 0 --realtime --json";
    let report = report(&attempt(folder.path(), flags));
    assert_eq!((number(&report["slots"]), number(&report["deadline_us"])), (300.0, 2000.0));
    // Every slot after the first sounding carries one block at the highest MCS.
    let bits = rsma::radio::transport_block_size(rsma::radio::McsTable::Qam256.highest(), 4 * 144);
    let (blocks, on_time) = (number(&report["cell_mbps"]) * 4e5 / bits as f64, number(&report["on_time"]));
    assert!(blocks < on_time + 1e-6 && (on_time < 290.0 || blocks > on_time - 10.0), "{blocks} in {on_time}");
    assert!(number(&report["real_time_share"]) <= 1.0);
}

#[test]
fn bench_finds_the_widest_carrier_that_meets_the_deadline() {
    let bench = |flags: &str| {
        let flags = format!("bench --station --slots 20 --json {flags}");
        Command::new(env!("CARGO_BIN_EXE_rsma")).args(flags.split_whitespace()).output().unwrap()
    };
    for (deadline_us, widest) in [(1, Value::Null), (1_000_000, 100.into())] {
        let output = bench(&format!("--sizes 1x1 --percentile p50 --deadline-us {deadline_us}"));
        let size = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["sizes"][0];
        assert_eq!((&size["max_mhz"], number(&size["users"])), (&widest, 4.0));
        assert!(number(&size["carriers"][3]["cell_mbps"]) > number(&size["carriers"][0]["cell_mbps"]));
    }
    assert!(String::from_utf8_lossy(&bench("--sizes 64x32").stderr).contains("max_layers is 32"));
}
