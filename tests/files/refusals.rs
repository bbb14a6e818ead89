//! Bad input ends with status 2 and a message that names the cause, and leaves `--out` alone.

use num_complex::Complex64;

use crate::support::{Folder, npy, random_channels};

#[test]
fn a_value_that_is_not_finite_is_named_with_its_position() {
    let folder = Folder::new();
    let mut channels = random_channels(1500 * 6);
    channels[1400 * 6 + 5].im = f32::NAN;
    folder.write("nan.npy", npy("<c8", &[1500, 2, 3], &channels));
    for flags in ["--threads 1", "--threads 3", "--algorithm sca"] {
        folder.assert_refuses(&format!("nan.npy {flags}"), &["nan.npy", "[1400, 1, 2]", "NaN"]);
    }
    folder.assert_refuses("nan.npy --layout nlk", &["[1400, 1, 2]", "user 2, antenna 1"]);
    folder.write("inf.csv", "1,2\n3,-inf");
    folder.assert_refuses("inf.csv", &["[1, 1]", "-inf"]);
}

#[test]
fn bad_conditions_name_their_flag() {
    let folder = Folder::new();
    folder.write("negative.npy", npy("<f8", &[5, 2], &[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, -0.5, 1.0, 1.0]));
    folder.write("three.csv", "1,2,3");
    folder.write("complex.csv", "1,2+1i");
    for (flags, words) in [
        ("--power -1", &["--power", "-1"][..]),
        ("--power nan", &["--power", "NaN"]),
        ("--power 1e60", &["--power", "single precision"]),
        ("--snr-db 1000", &["--snr-db"]),
        ("--snr-db 10 --power 1", &["--snr-db", "--power"]),
        ("--noise 0", &["--noise", "positive"]),
        ("--noise 1e-60", &["--noise", "1e-60"]),
        ("--weights -1,2", &["--weights[0]", "-1"]),
        ("--weights 1,2,3", &["--weights", "3 values", "2 users"]),
        ("--weights missing.npy", &["--weights", "missing.npy"]),
        ("--weights three.csv", &["--weights three.csv", "[1, 3]", "[5, 2]"]),
        ("--weights complex.csv", &["--weights complex.csv", "real"]),
        ("--noise stored.npz", &["--noise stored.npz:NAME", "snr []"]),
        ("--csit-error 0,inf", &["--csit-error[1]", "inf"]),
        ("--csit-error negative.npy", &["--csit-error negative.npy", "[3, 1]", "-0.5"]),
        ("--threads 0", &["--threads"]),
        ("--layout kl", &["--layout kl", "[5, 2, 3]"]),
        ("--layout nxl", &["--layout", "'x'"]),
        ("--real-imag", &["--real-imag", "complex"]),
    ] {
        folder.assert_refuses(&format!("complex64.npy {flags}"), words);
    }
}

#[test]
fn doubles_are_never_flushed_to_zero_or_infinity() {
    let folder = Folder::new();
    let write = |name, gains: [f64; 4]| folder.write(name, npy("<c16", &[2, 2], &gains.map(Complex64::from)));
    write("huge.npy", [1.0, 1.0, 1e50, 1.0]);
    folder.assert_refuses("huge.npy", &["[1, 0]", "1e50", "--scale"]);
    write("tiny.npy", [1e-50, 0.0, 0.0, 2e-50]);
    folder.assert_refuses("tiny.npy", &["[0, 0]", "1e-50", "--scale"]);

    write("plain.npy", [1.0, 0.0, 0.0, 2.0]);
    write("dust.npy", [1.0, 1e-200, -1e-60, 2.0]);
    assert_eq!(folder.rate("tiny.npy --scale 1e50"), folder.rate("plain.npy"));
    assert_eq!(folder.rate("dust.npy"), folder.rate("plain.npy"));
}

#[test]
fn a_file_that_is_short_or_claims_too_much_is_refused() {
    let folder = Folder::new();
    for name in ["complex64.npy", "stored.npz", "scipy_v4.mat", "scipy_v6.mat", "scipy_v7_single.mat", "v73.mat"] {
        let bytes = folder.read(name);
        folder.write("cut", &bytes[..bytes.len() * 2 / 3]);
        folder.assert_refuses("cut", &["cut: ", "cut short"]);
    }
    let refuses = |contents: Vec<u8>, words: &[&str]| {
        folder.write("bad", contents);
        folder.assert_refuses("bad", words);
    };
    refuses(npy("<c8", &[4_000_000, 4, 4], &[0_u64; 16]), &["512000128 bytes", "256"]);
    refuses(npy("<c8", &[1 << 31; 3], &[0_u64; 16]), &["impossibly large"]);
    refuses(npy("<c8", &[0, 4, 4], &[0_u64; 0]), &["empty"]);
    refuses(npy("<c8", &[4], &[0_u64; 4]), &["[4]", "users, antennas"]);
    refuses(npy("<c8", &[129, 200], &vec![0_u64; 129 * 200]), &["129 users", "128"]);
    refuses(npy("|O", &[2, 2], &[0_u64; 4]), &["pickled"]);
    refuses(b"\x93NUMPY\x02\0\xff\xff\xff\xff{".into(), &["header claims"]);
    refuses(Vec::new(), &["empty"]);
    folder.assert_refuses("missing.npy", &["missing.npy"]);
    folder.assert_refuses(".", &["folder"]);
}
