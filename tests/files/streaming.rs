//! Chunks and threads keep each instance with its own conditions, and memory flat.

use rsma::{Complex32, Conditions, Shape, UserRates, evaluate};

use crate::support::{Folder, assert_close, npy, parse_npy, random_channels};

#[test]
fn each_precoder_belongs_to_its_channel_and_conditions() {
    let (folder, shape) = (Folder::new(), Shape::new(3, 2).unwrap());
    let (slots, subbands) = (37, 69);
    let channels = random_channels(slots * subbands * 6);
    let noise = Vec::from_iter((0..slots * 2).map(|index| 1.0 + index as f32));
    folder.write("h.npy", npy("<c8", &[slots, subbands, 2, 3], &channels));
    folder.write("noise.npy", npy("<f4", &[slots, 1, 2], &noise));
    // The same channels with their axes reversed.
    let element = |i: usize| {
        (i % slots * subbands + i / slots % subbands) * 6 + i / (slots * subbands) % 2 * 3 + i / (slots * subbands * 2)
    };
    let reversed = Vec::from_iter((0..channels.len()).map(|index| channels[element(index)]));
    folder.write("reversed.npy", npy("<c8", &[3, 2, subbands, slots], &reversed));

    for source in
        ["h.npy --threads 1", "h.npy --threads 3", "reversed.npy --layout lksn --threads 1", "h.npy --algorithm rzf"]
    {
        let reported = folder.rate(&format!("{source} --noise noise.npy --out w.npy"));
        let (_, precoders) = parse_npy::<Complex32>(&folder.read("w.npy"));
        assert_eq!(precoders.len(), slots * subbands * 9);
        let rates = channels.chunks(6).zip(precoders.chunks(9)).enumerate().map(|(instance, (channel, precoder))| {
            let conditions = Conditions::new(100.0).with_noise(&noise[instance / subbands * 2..][..2]);
            evaluate(shape, channel, &conditions, precoder, &mut [UserRates::ZERO; 2]).unwrap()
        });
        assert_close(reported, rates.sum::<f64>() / (slots * subbands) as f64);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_larger_than_the_memory_allowed_is_solved() {
    const INSTANCES: usize = 64 << 10;
    let folder = Folder::new();
    // 128 MiB, of which all but the header is a hole that reads as zeros.
    folder.write("h.npy", npy("<c16", &[INSTANCES, 1, 128], &[0_u8; 0]));
    let file = std::fs::File::options().append(true).open(folder.path("h.npy")).unwrap();
    file.set_len(128 + INSTANCES as u64 * 128 * 16).unwrap();

    let script = r#"ulimit -d 32768 && exec "$0" solve "$1" --threads 1 --out /dev/null"#;
    let mut command = std::process::Command::new("sh");
    let output = command.args(["-c", script, env!("CARGO_BIN_EXE_rsma")]).arg(folder.path("h.npy")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains(&format!("of {INSTANCES} converged")));
}
