//! `--scheme`, `--groups` and `--channel-samples`.

use std::io::{Cursor, Read};

use rsma::Complex32;

use crate::support::{Folder, assert_close, npy, parse_npy, random_channels};

fn member<T: bytemuck::Pod>(folder: &Folder, name: &str) -> (String, Vec<T>) {
    let (mut archive, mut bytes) = (zip::ZipArchive::new(Cursor::new(folder.read("out.npz"))).unwrap(), Vec::new());
    archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    parse_npy(&bytes)
}

#[test]
fn the_arrays_describe_the_streams() {
    let folder = Folder::new();
    folder.write("h.npy", npy("<c8", &[1, 2, 1], &[2.0, 1.0].map(Complex32::from)));
    let rate = folder.rate("h.npy --real --scheme noma --power 10 --weights 1,2 --out out.npz");
    assert_close(rate, 3_f64.log2() + 2.0 * (11_f64 / 1.5).log2());
    assert_eq!(member::<u8>(&folder, "decoders").1, [1, 1, 1, 0]);
    assert_eq!(member::<u8>(&folder, "carries").1, [0, 1, 1, 0]);
    assert!((member::<Complex32>(&folder, "precoders").1[1].norm_sqr() - 0.5).abs() < 0.01);
    assert_close(folder.rate("h.npy --real --scheme dpc --power 10 --weights 1,2 --out out.csv"), rate);
    assert_eq!(String::from_utf8(folder.read("out.csv")).unwrap().lines().count(), 3);
}

#[test]
fn samples_are_read_like_their_channels() {
    let (folder, channels) = (Folder::new(), random_channels(18));
    let twice = Vec::from_iter(channels.chunks(6).flat_map(|h| h.repeat(2)));
    folder.write("h.npy", npy("<c8", &[3, 2, 3], &channels));
    folder.write("twice.npy", npy("<c8", &[3, 2, 2, 3], &twice));
    folder.write("samples_first.npy", npy("<c8", &[2, 3, 2, 3], &channels.repeat(2)));
    let plain = "h.npy --scale 2 --first 2";
    let expected = folder.rate(&format!("{plain} --scheme rsma"));
    for samples in ["twice.npy", "samples_first.npy --samples-layout snkl"] {
        let report = folder.report(&format!("{plain} --channel-samples {samples}"));
        assert_close(report["mean_wsr"].as_f64().unwrap(), expected);
        assert_eq!(report["rated_on"], "samples");
    }
    assert_eq!(folder.report("h.npy --scheme sdma --csit-error 0.1 --samples 16 --seed 1")["rated_on"], "fresh-draws");
    folder.assert_refuses("h.npy --channel-samples samples_first.npy", &["[3, samples, 2, 3]"]);
}

#[test]
fn what_a_scheme_cannot_do_is_refused() {
    let folder = Folder::new();
    folder.write("h.npy", npy("<c8", &[5, 6], &random_channels(30)));
    folder.assert_refuses("h.npy --scheme generalised", &["up to 4 users"]);
    folder.assert_refuses("h.npy --scheme two-layer --groups 0,1", &["--groups", "each user"]);
    folder.assert_refuses("h.npy --scheme noma --algorithm wmmse", &["--algorithm wmmse"]);
    folder.assert_refuses("h.npy --scheme noma --objective efficiency", &["max-min"]);
    folder.assert_refuses("h.npy --scheme dpc", &["no precoders"]);
}
