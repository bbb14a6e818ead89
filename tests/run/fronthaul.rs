//! Users with several antennas, and O-RAN frames, through all three commands.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::process::{Command, Output};

use rsma::radio::{combine, strongest_directions};
use rsma::study::{Fading, FadingCell, Sounder};
use rsma::{Complex32, Conditions, Shape, UserRates, evaluate};
use serde_json::Value;

use crate::{load, number, save};

/// Slots, subbands, K, R and L.
const SIZES: [usize; 5] = [150, 8, 3, 2, 4];

fn rsma(folder: &Path, flags: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_rsma")).current_dir(folder).args(flags.split_whitespace()).output().unwrap()
}

fn report(folder: &Path, flags: &str) -> Value {
    let output = rsma(folder, &format!("{flags} --json"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn member(folder: &Path, name: &str) -> (String, Vec<Complex32>) {
    let (mut archive, mut bytes) = (zip::ZipArchive::new(File::open(folder.join("out.npz")).unwrap()).unwrap(), vec![]);
    archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    fs::write(folder.join("member.npy"), bytes).unwrap();
    load(&folder.join("member.npy"))
}

/// Saves a moving channel as `h.npy` and its soundings as `s.npy`, and both along their strongest directions as
/// `h1.npy` and `s1.npy`. Returns the channel.
fn save_cell(folder: &Path) -> Vec<Complex32> {
    let [slots, subbands, users, rows, antennas] = SIZES;
    let shape = Shape::new(rows * antennas, users).unwrap();
    let cell = FadingCell::new(shape, subbands, &Fading::new().with_doppler_hz(60.0)).unwrap();
    let mut sounder = Sounder::new(shape, subbands, 2).unwrap().with_noise(1e-3).unwrap();
    let (mut channels, mut soundings) = (vec![Complex32::ZERO; SIZES.iter().product()], vec![]);
    for (slot, channels) in (0..).zip(channels.chunks_mut(subbands * shape.channel_len())) {
        cell.channels(slot, channels).unwrap();
        soundings.extend_from_slice(sounder.sound(slot, channels).unwrap());
    }
    let mut directions = vec![Complex32::ZERO; channels.len() / antennas];
    strongest_directions(rows, &channels, &mut directions).unwrap();
    for (name, values) in [("h", &channels), ("s", &soundings)] {
        let mut combined = vec![Complex32::ZERO; values.len() / rows];
        combine(rows, values, &directions, &mut combined).unwrap();
        save(&folder.join(format!("{name}.npy")), &SIZES, values);
        save(&folder.join(format!("{name}1.npy")), &[slots, subbands, users, antennas], &combined);
    }
    channels
}

/// The mean rate of the precoders in `out.npz`, along its directions.
fn stored_rate(folder: &Path, channels: &[Complex32]) -> f64 {
    let ((header, directions), (_, precoders)) = (member(folder, "directions"), member(folder, "precoders"));
    assert!(header.replace(' ', "").contains("(150,8,3,2"), "{header}");
    let (shape, mut combined) = (Shape::new(4, 3).unwrap(), vec![Complex32::ZERO; channels.len() / 2]);
    combine(2, channels, &directions, &mut combined).unwrap();
    let rate = |(h, w)| evaluate(shape, h, &Conditions::new(100.0), w, &mut [UserRates::ZERO; 3]).unwrap();
    combined.chunks(shape.channel_len()).zip(precoders.chunks(shape.precoder_len())).map(rate).sum::<f64>() / 1200.0
}

#[test]
fn solve_stores_directions_that_beat_the_strongest() {
    let folder = tempfile::tempdir().unwrap();
    let (channels, rate) = (save_cell(folder.path()), |flags| number(&report(folder.path(), flags)["mean_wsr"]));
    let found = rate("solve h.npy --layout nskrl --out out.npz");
    assert!(found > rate("solve h1.npy"));
    assert!((stored_rate(folder.path(), &channels) - found).abs() < 1e-3);
}

#[test]
fn a_simulation_predicts_better_along_its_own_directions_than_along_the_strongest() {
    let folder = tempfile::tempdir().unwrap();
    let channels = save_cell(folder.path());
    let rate = |flags: &str| number(&report(folder.path(), &format!("simulate --no-baselines {flags}"))["mean_wsr"]);
    let exact = rate("--channels h.npy --layout nskrl --out out.npz");
    assert!((exact - rate("--channels h1.npy")).abs() < 1e-4);
    assert!((stored_rate(folder.path(), &channels) - exact).abs() < 1e-2);
    for (own, strongest) in
        [("--soundings s.npy", "--soundings s1.npy"), ("--sounding-period 2", "--sounding-period 2")]
    {
        let own = rate(&format!("--channels h.npy --layout nskrl --csi-delay 4 --warm-up 80 {own}"));
        let strongest = rate(&format!("--channels h1.npy --csi-delay 4 --warm-up 80 {strongest}"));
        assert!(own > strongest, "{own} and {strongest}");
    }
    report(folder.path(), "run --channels h.npy --layout nskrl --soundings s.npy --out out.npz");
    assert_eq!(member(folder.path(), "directions").1.len(), channels.len() / 4);
}

/// The slot within its frame, the port and the number of PRBs of each frame in `w.pcap`.
fn sections(folder: &Path) -> Vec<[u8; 3]> {
    let (bytes, mut sections) = (fs::read(folder.join("w.pcap")).unwrap(), vec![]);
    let mut rest = &bytes[24..];
    while let Some((record, after)) = rest.split_first_chunk::<16>() {
        let (frame, after) = after.split_at(u16::from_le_bytes([record[8], record[9]]).into());
        sections.push([(frame[24] >> 4) * 2 + (frame[25] >> 6), frame[19], frame[33]]);
        rest = after;
    }
    sections
}

#[test]
fn each_command_writes_a_frame_for_each_slot_and_column() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    save(&folder.join("h.npy"), &[3, 2, 4], &[Complex32::ONE; 24]);
    let cell = "--antennas 4 --users 2 --subbands 5 --slots 3 --no-baselines";
    let cases = [
        ("solve h.npy".into(), 1, 6),
        ("solve h.npy --layout skl".into(), 1, 6),
        ("solve h.npy --layout nkl".into(), 3, 2),
        (format!("simulate {cell}"), 3, 10),
        (format!("run {cell} --prbs 9"), 3, 9),
    ];
    for (command, slots, prbs) in cases {
        report(folder, &format!("{command} --out w.pcap --prbs-per-subband 2"));
        let expected: Vec<_> = (0..slots).flat_map(|slot| [0, 1, 2].map(|port| [slot, port, prbs])).collect();
        assert_eq!(sections(folder), expected, "{command}");
    }
    // An urban cell's subband is one PRB, and that of Rayleigh fading is four.
    for (flags, prbs) in [("", 5), ("--numerology 0", 10), ("--prbs 19", 19), ("--cell rayleigh", 20)] {
        report(folder, &format!("simulate {cell} --out w.pcap {flags}"));
        assert!(sections(folder).iter().all(|section| section[2] == prbs), "{flags}");
    }
    for (flags, is_clipped) in [("", false), ("--full-scale 0.5", true)] {
        let output = rsma(folder, &format!("solve h.npy --out w.pcap {flags}"));
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("were clipped"), is_clipped, "{output:?}");
    }
    let before = fs::read(folder.join("w.pcap")).unwrap();
    for (flags, cause) in [
        ("solve h.npy --weight-bits 9", "need --out FILE.pcap"),
        ("simulate --weight-bits 9 --out w.npy", "need --out FILE.pcap"),
        ("solve h.npy --out w.pcap --weight-bits 17", "17 weight bits"),
        ("solve h.npy --out w.pcap --mtu 20", "mtu: 20"),
    ] {
        let output = rsma(folder, flags);
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{output:?}"
        );
    }
    assert_eq!(fs::read(folder.join("w.pcap")).unwrap(), before);
}
