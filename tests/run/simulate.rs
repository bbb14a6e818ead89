//! `rsma simulate`.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::process::{Command, Output};

use rsma::Complex32;
use rsma::radio::McsTable;
use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::{number, save};

const SMALL: &str = "--antennas 4 --users 2 --subbands 4";
const ABSENT: Complex32 = Complex32::new(f32::NAN, 0.0);

pub fn command(folder: &Path, flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rsma"));
    command.current_dir(folder).arg("simulate").args(flags.split_whitespace());
    command
}

fn succeed(folder: &Path, flags: &str) -> String {
    let Output { status, stdout, stderr } = command(folder, flags).output().unwrap();
    assert!(status.success(), "{flags}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

pub fn simulate(folder: &Path, flags: &str) -> Value {
    serde_json::from_str(&succeed(folder, &format!("{flags} --json"))).unwrap()
}

/// The arrays of `--out`. One that is absent is empty.
pub struct Sent {
    pub precoders: Vec<Complex32>,
    pub decodes: Vec<u8>,
    pub mcs: Vec<i32>,
    headers: String,
}

impl Sent {
    pub fn read(path: &Path) -> Self {
        let (mut archive, mut headers) = (zip::ZipArchive::new(File::open(path).unwrap()).unwrap(), String::new());
        let [precoders, decodes, mcs] = ["precoders", "decodes", "mcs"].map(|name| {
            let mut bytes = Vec::new();
            let Ok(mut member) = archive.by_name(&format!("{name}.npy")) else { return bytes };
            member.read_to_end(&mut bytes).unwrap();
            let data = bytes.split_off(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
            headers += &String::from_utf8_lossy(&bytes[10..]);
            data
        });
        let precoders = precoders.chunks(8).map(bytemuck::pod_read_unaligned).collect();
        Self { precoders, decodes, mcs: mcs.chunks(4).map(bytemuck::pod_read_unaligned).collect(), headers }
    }
}

/// One user on a channel of gain 1 that never changes, `[slots, 2, 1, 2]`, with soundings that `edit` may change.
fn still_user(slots: usize, edit: impl FnOnce(&mut [Complex32])) -> TempDir {
    let folder = tempdir().unwrap();
    let mut channels = [Complex32::new(0.6, 0.0), Complex32::new(0.0, 0.8)].repeat(2 * slots);
    save(&folder.path().join("h.npy"), &[slots, 2, 1, 2], &channels);
    edit(&mut channels);
    save(&folder.path().join("s.npy"), &[slots, 2, 1, 2], &channels);
    folder
}

#[test]
fn a_still_user_gets_its_capacity_from_the_slot_in_which_its_sounding_arrives() {
    let folder = still_user(10, |soundings| {
        soundings[..4].fill(ABSENT);
        soundings[8..].fill(ABSENT);
    });
    let flags = "--channels h.npy --soundings s.npy --sounding-noise 0 --csi-delay 2 --power 15 --csi hold";
    let report = simulate(folder.path(), &format!("{flags} --out sent.npz"));
    // It sounds in slot 1, so slots 3 to 9 carry log2(1 + 15) each.
    for rate in [&report["mean_wsr"], &report["comparison"]["sdma"], &report["comparison"]["rzf"]] {
        assert!((number(rate) - 0.7 * 4.0).abs() < 1e-3, "{report}");
    }
    assert_eq!((&report["soundings_used"], &report["goodput"]), (&1.into(), &Value::Null));
    let sent = Sent::read(&folder.path().join("sent.npz"));
    assert_eq!(sent.precoders.iter().position(|weight| weight.norm() > 0.0).unwrap() / 8, 3);
    assert!(sent.mcs.is_empty() && sent.headers.contains("(10, 2, 2, 2,)"), "{}", sent.headers);
    let late = simulate(folder.path(), &format!("{flags} --warm-up 3"));
    assert!((number(&late["mean_wsr"]) - 4.0).abs() < 1e-3, "{late}");
}

#[test]
fn goodput_is_that_of_the_mcss_written() {
    // At 40 dB no block is lost, so goodput is the mean efficiency of what was sent.
    let folder = still_user(20, |_| {});
    for (number_of_table, table) in [(1, McsTable::Qam64), (2, McsTable::Qam256)] {
        let flags = format!("--channels h.npy --soundings s.npy --snr-db 40 --link nr --mcs-table {number_of_table}");
        let report = simulate(folder.path(), &format!("{flags} --csi-delay 1 --algorithm sdma --out sent.npz"));
        let sent = Sent::read(&folder.path().join("sent.npz"));
        for header in
            ["'|b1', 'fortran_order': False, 'shape': (20, 1,)", "i4', 'fortran_order': False, 'shape': (20, 2,)"]
        {
            assert!(sent.headers.contains(header), "{}", sent.headers);
        }
        assert_eq!((&sent.mcs[..2], &sent.mcs[38..]), (&[-1, -1][..], &[-1, table.highest().index().into()][..]));
        let efficiency = |&index: &i32| u8::try_from(index).map_or(0.0, |index| table.get(index).unwrap().efficiency());
        let expected = f64::from(sent.mcs.iter().map(efficiency).sum::<f32>()) / 20.0;
        assert!((number(&report["goodput"]) - expected).abs() < 1e-3, "{report} against {expected}");
        assert!(number(&report["block_error_rate"]) < 1e-3);
    }
}

#[test]
fn bad_soundings_are_counted_and_change_nothing_but_their_absence() {
    // Slot 2 has an infinity and slot 4 a stray NaN. Slot 6 covers one subband, which is no fault.
    let spoilt = still_user(8, |soundings| {
        (soundings[8].im, soundings[17].re) = (f32::INFINITY, f32::NAN);
        soundings[24..26].fill(ABSENT);
    });
    let absent =
        still_user(8, |soundings| [8..12, 16..20, 24..26].into_iter().for_each(|rows| soundings[rows].fill(ABSENT)));
    let [spoilt, absent] = [spoilt, absent].map(|folder| simulate(folder.path(), "--channels h.npy --soundings s.npy"));
    assert_eq!([&spoilt["soundings_used"], &spoilt["soundings_skipped"], &absent["soundings_skipped"]], [6, 2, 0]);
    assert!(spoilt["warnings"].to_string().contains("2 of 8 soundings"), "{spoilt}");
    assert_eq!(spoilt["methods"], absent["methods"]);
}

#[test]
fn each_baseline_is_the_simulation_that_its_own_flags_give() {
    let folder = tempdir().unwrap();
    let flags = format!("{SMALL} --slots 80 --speed-kmh 30 --seed 2");
    let all = simulate(folder.path(), &flags);
    for (key, own_flags) in [
        ("in_force", ""),
        ("sdma", "--algorithm sdma"),
        ("rzf", "--algorithm rzf"),
        ("hold", "--csi hold"),
        ("rzf_hold", "--algorithm rzf --csi hold"),
    ] {
        let alone = simulate(folder.path(), &format!("{flags} {own_flags} --no-baselines"));
        assert_eq!(alone["methods"]["in_force"], all["methods"][key], "{key}");
        assert!(number(&alone["goodput"]) > 0.0 && alone["comparison"]["sdma"].is_null(), "{alone}");
    }
    let text = succeed(folder.path(), &flags);
    for part in ["urban micro at 30 km/h", "RZF, last sounding", "from prediction", "from rate splitting"] {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
}

#[test]
fn without_soundings_the_estimate_is_an_earlier_true_channel() {
    // The channel turns through a right angle in each slot, so only slot 0's estimate hits it.
    let folder = tempdir().unwrap();
    save(&folder.path().join("h.npy"), &[2, 1, 2], &[1.0, 0.0, 0.0, 1.0].map(Complex32::from));
    let report = simulate(folder.path(), "--channels h.npy --slots 8 --power 15 --ageing off --csi-delay 1");
    assert!((number(&report["mean_wsr"]) - 0.5).abs() < 1e-3 && report["csi"].is_null(), "{report}");
}

#[test]
fn fairness_is_judged_within_each_drop() {
    let folder = tempdir().unwrap();
    for (flags, key) in [("", "fairness_index"), ("--objective max-min", "max_min_rate")] {
        let of = |seeds: &str| {
            number(&simulate(folder.path(), format!("{SMALL} --slots 30 {seeds} {flags}").trim_end())[key])
        };
        let each = [of("--seed 7"), of("--seed 8"), of("--seed 9")];
        assert!((of("--seed 7 --drops 3") - each.iter().sum::<f64>() / 3.0).abs() < 1e-9, "{key}: {each:?}");
    }
}

#[test]
fn a_gain_that_starves_users_says_so() {
    let folder = tempdir().unwrap();
    let flags = "--cell rayleigh --antennas 2 --users 4 --subbands 2 --slots 20 --weights 9,1,1,1";
    let text = String::from_utf8(command(folder.path(), flags).output().unwrap().stdout).unwrap();
    assert!(text.lines().any(|line| line.starts_with("gain") && line.contains("less fairly")), "{text}");
}

#[test]
fn a_sweep_is_the_mean_over_its_seeds_at_each_speed_and_can_be_plotted() {
    let folder = tempdir().unwrap();
    let flags = format!("{SMALL} --slots 30");
    let sweep = simulate(folder.path(), &format!("{flags} --seed 7 --drops 2 --sweep-kmh 3,60 --plot speed.svg"));
    let goodputs = [7, 8].map(|seed| {
        number(&simulate(folder.path(), &format!("{flags} --seed {seed} --speed-kmh 60 --plot time.svg"))["goodput"])
    });
    assert_ne!(goodputs[0], goodputs[1]);
    assert_eq!((number(&sweep["sweep"][1]["speed_kmh"]), &sweep["slots"]), (60.0, &120.into()));
    assert!((number(&sweep["sweep"][1]["goodput"]) - (goodputs[0] + goodputs[1]) / 2.0).abs() < 1e-9, "{sweep}");
    for (name, axis) in [("speed.svg", "Speed (km/h)"), ("time.svg", "Time (ms)")] {
        let svg = fs::read_to_string(folder.path().join(name)).unwrap();
        assert!([axis, "RSMA, predicted", "RZF, last sounding"].iter().all(|text| svg.contains(text)), "{name}");
    }
}

#[test]
fn a_short_run_in_fast_fading_beats_rzf_on_the_same_predictions() {
    let flags = "--cell rayleigh --antennas 16 --users 8 --doppler-hz 70 --sounding-period 10 --link nr";
    let report = simulate(tempdir().unwrap().path(), &format!("{flags} --subbands 8 --slots 400"));
    let [ours, rzf] = ["in_force", "rzf"].map(|key| number(&report["methods"][key]["goodput"]));
    assert!(ours >= rzf, "{ours} against {rzf}");
}

#[test]
fn bad_flags_are_refused_by_name_and_leave_no_file() {
    let folder = still_user(3, |_| {});
    save(&folder.path().join("short.npy"), &[2, 2, 1, 2], &[Complex32::ONE; 8]);
    for (flags, named) in [
        ("--soundings s.npy", "--channels"),
        ("--channels h.npy --soundings short.npy", "[2, 2, 1, 2], but the trace's is [3, 2, 1, 2]"),
        ("--channels h.npy --soundings missing.npy", "--soundings missing.npy"),
        ("--channels h.npy --soundings s.npy --sounding-period 2", "--sounding-period"),
        ("--channels h.npy --soundings s.npy --plot ./s.npy", "would replace the input s.npy"),
        ("--channels h.npy --sounding-noise 1", "--sounding-noise"),
        ("--channels h.npy --mcs-table 1", "--link nr"),
        ("--sounding-period 0", "--sounding-period"),
        ("--sounding-period 5 --csit-error 0.1", "--csit-error"),
        ("--sounding-noise -1", "--sounding-noise"),
        ("--sounding-noise 1,2", "--sounding-noise"),
        ("--sounding-loss 2", "--sounding-loss"),
        ("--csi-delay 4000000000", "--csi-delay"),
        ("--speed-kmh nan", "--speed-kmh"),
        ("--cell umi --doppler-hz 5", "--doppler-hz"),
        ("--error-target 1", "--error-target"),
        ("--fair 0", "--fair"),
        ("--warm-up 3", "--warm-up"),
        ("--drops 2", "--drops"),
        ("--users 33", "--users"),
    ] {
        let output = command(folder.path(), &format!("--slots 3 --out sent.npz {flags}")).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(named), "{flags}: {message}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn a_trace_in_physical_units_without_its_noise_gets_a_warning() {
    let folder = tempdir().unwrap();
    save(&folder.path().join("h.npy"), &[1, 1, 2], &[6e-6, 8e-6].map(Complex32::from));
    for command in [command, crate::command] {
        let stderr = |flags| String::from_utf8(command(folder.path(), flags).output().unwrap().stderr).unwrap();
        assert!(stderr("--channels h.npy").contains("the best SNR in the first slot is -80 dB"));
        assert!(!stderr("--channels h.npy --noise 1e-10").contains("SNR"));
    }
}
