//! A doubtful file gets a message whose first offer, added to the command line, gives the plain file's rate.

use rsma::Complex32;
use rsma::inspect::{Layout, Storage};

use crate::support::{Folder, assert_close, npy, random_channels};

/// Instances, users and antennas.
const SIZES: [[usize; 3]; 3] = [[50, 4, 8], [20, 3, 6], [30, 8, 16]];

/// The flags that the messages offer, in order.
fn offers(folder: &Folder, arguments: &str) -> Vec<String> {
    let notes =
        String::from_utf8(folder.command(&format!("solve {arguments} --algorithm rzf")).output().unwrap().stderr);
    let notes = notes.unwrap();
    let before_each = notes.split(" (for ").take(notes.matches(" (for ").count());
    before_each
        .map(|text| text.rsplit_once("ass ").unwrap_or(text.split_once(") or ").unwrap_or_default()).1.into())
        .collect()
}

fn rate(folder: &Folder, arguments: &str) -> f64 {
    folder.rate(&format!("{arguments} --algorithm rzf"))
}

/// Saves `plain.npy`, and returns its channels and its rate.
fn plain(folder: &Folder, shape: [usize; 3]) -> (Vec<Complex32>, f64) {
    let channels = random_channels(shape.iter().product());
    folder.write("plain.npy", npy("<c8", &shape, &channels));
    assert!(!folder.solve("plain.npy", 0).1.contains("warning"));
    (channels, rate(folder, "plain.npy"))
}

/// As NumPy's `transpose`, on values in row-major order.
fn transposed<T: Copy>(values: &[T], shape: &[usize], axes: &[usize]) -> (Vec<usize>, Vec<T>) {
    let source = |mut rest: usize| {
        let mut position = 0;
        for &axis in axes.iter().rev() {
            position += rest % shape[axis] * shape[axis + 1..].iter().product::<usize>();
            rest /= shape[axis];
        }
        values[position]
    };
    (axes.iter().map(|&axis| shape[axis]).collect(), (0..values.len()).map(source).collect())
}

#[test]
fn parts_are_found_on_any_axis() {
    let folder = Folder::new();
    for [n, k, l] in SIZES {
        let (channels, expected) = plain(&folder, [n, k, l]);
        for axes in [[3, 0, 1, 2], [0, 3, 1, 2], [0, 1, 3, 2], [0, 1, 2, 3], [2, 1, 0, 3]] {
            let (shape, values) = transposed::<f32>(bytemuck::cast_slice(&channels), &[n, k, l, 2], &axes);
            folder.write("h.npy", npy("<f4", &shape, &values));
            let offer = &offers(&folder, "h.npy")[0];
            assert!(offer.starts_with("--real-imag"), "{shape:?}: {offer}");
            assert_close(rate(&folder, &format!("h.npy {offer}")), expected);
        }
    }
}

#[test]
fn a_second_axis_of_two_is_offered_too() {
    let folder = Folder::new();
    let (channels, expected) = plain(&folder, [50, 2, 4]);
    let (shape, values) = transposed::<f32>(bytemuck::cast_slice(&channels), &[50, 2, 4, 2], &[0, 3, 1, 2]);
    folder.write("h.npy", npy("<f4", &shape, &values));
    assert_eq!(offers(&folder, "h.npy --real-imag"), ["--real-imag --parts 2", "--real-imag --parts 1"]);
    assert_close(rate(&folder, "h.npy --real-imag --real-imag --parts 1"), expected);
}

#[test]
fn a_table_may_hold_its_parts_in_halves() {
    let folder = Folder::new();
    let (channels, expected) = plain(&folder, [1, 4, 8]);
    let row = |row: &[Complex32]| {
        let parts = row.iter().map(|gain| gain.re).chain(row.iter().map(|gain| gain.im));
        Vec::from_iter(parts.map(|part| part.to_string())).join(",") + "\n"
    };
    let table = String::from_iter(channels.chunks(8).map(row));
    folder.write("h.csv", &table);
    for line in ["h.csv", "h.csv --real-imag"] {
        assert_close(rate(&folder, &format!("{line} {}", offers(&folder, line)[0])), expected);
    }
    let header = Vec::from_iter(["Re", "Im"].iter().flat_map(|part| (1..=8).map(move |l| format!("{part}(h{l})"))));
    folder.write("headed.csv", format!("{}\n{table}", header.join(",")));
    let swapped = |row: &[Complex32]| String::from_iter(row.iter().map(|h| format!("{},{},", h.im, h.re))) + "\n";
    let header = String::from_iter((1..=8).map(|l| format!("im{l},re{l},")));
    folder.write("swapped.csv", format!("{header}\n{}", String::from_iter(channels.chunks(8).map(swapped))));
    assert!(folder.precoders("swapped.csv") == folder.precoders("headed.csv"));
    for line in ["headed.csv", "headed.csv --real-imag", "h.csv --parts halves"] {
        assert_close(rate(&folder, line), expected);
        assert!(!folder.solve(line, 0).1.contains("warning"), "{line}");
    }
}

#[test]
fn spare_axes_and_other_programs_get_their_layout() {
    let folder = Folder::new();
    for [n, k, l] in SIZES {
        let (channels, expected) = plain(&folder, [n, k, l]);
        let (_, samples_last) = transposed(&channels, &[n, k, l], &[1, 2, 0]);
        for (shape, values) in [
            (vec![n, k, 1, l], &channels),
            (vec![n, k, l, 1], &channels),
            (vec![n, k, 1, 1, l, 1, 1], &channels),
            (vec![1, k, 1, 1, l, 5, n / 5], &samples_last),
            (vec![k, 1, 1, l, 5, n / 5], &samples_last),
            (vec![k, 1, l, n], &samples_last),
        ] {
            folder.write("h.npy", npy("<c8", &shape, values));
            assert_close(rate(&folder, &format!("h.npy {}", offers(&folder, "h.npy")[0])), expected);
        }
    }
}

#[test]
fn a_trace_may_have_spare_axes() {
    let folder = Folder::new();
    let channels = random_channels(5 * 10 * 4 * 8);
    folder.write("plain.npy", npy("<c8", &[5, 10, 4, 8], &channels));
    folder.write("spare.npy", npy("<c8", &[1, 5, 1, 10, 4, 8], &channels));
    let (_, values) = transposed(&channels, &[5, 10, 4, 8], &[2, 3, 0, 1]);
    folder.write("sionna.npy", npy("<c8", &[1, 4, 1, 1, 8, 5, 10], &values));
    let sent = |trace: &str| {
        let output =
            folder.command(&format!("simulate --no-baselines --out w.npy --channels {trace}")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        folder.read("w.npy")
    };
    let expected = sent("plain.npy");
    for trace in ["spare.npy", "sionna.npy --layout nkrnlns", "sionna.npy --layout klns"] {
        assert!(sent(trace) == expected, "{trace}");
    }
    folder.write("batch.npy", npy("<c8", &[50, 4, 1, 1, 8, 1, 1], &channels));
    let refusal = String::from_utf8(folder.command("simulate --channels batch.npy").output().unwrap().stderr).unwrap();
    assert!(refusal.split_once("error: ").unwrap().1.contains("--layout nkrnlns"), "{refusal}");
}

#[test]
fn both_readings_are_offered_where_sizes_cannot_tell() {
    let folder = Folder::new();
    for (shape, expected) in
        [([500, 1, 8, 1], ["--layout nkls", "--shape 4,8"]), ([4, 8, 50, 24], ["--layout klns", "--layout klsn"])]
    {
        folder.write("h.npy", npy("<c8", &shape, &random_channels(shape.iter().product())));
        let offers = offers(&folder, "h.npy --first 1");
        assert!(offers[0] == expected[0] && offers.contains(&expected[1].into()), "{shape:?}: {offers:?}");
    }
}

#[test]
fn a_stacked_table_is_offered_its_shape() {
    let folder = Folder::new();
    for [n, k, l] in [[10, 4, 8], [7, 3, 6], [4, 4, 8]] {
        let (channels, expected) = plain(&folder, [n, k, l]);
        let row = |row: &[Complex32]| Vec::from_iter(row.iter().map(Complex32::to_string)).join(",") + "\n";
        folder.write("h.csv", String::from_iter(channels.chunks(l).map(row)));
        let (offers, flag) = (offers(&folder, "h.csv"), format!("--shape {k},{l}"));
        assert!(offers.contains(&flag) && offers.contains(&"--layout lk".into()), "{offers:?}");
        assert_close(rate(&folder, &format!("h.csv {flag}")), expected);
    }
}

/// Whether one of the offers gives this rate.
fn is_offered(folder: &Folder, line: &str, expected: f64) -> bool {
    offers(folder, line).iter().any(|offer| (rate(folder, &format!("{line} {offer}")) / expected - 1.0).abs() < 1e-5)
}

#[test]
fn parts_may_be_the_halves_of_any_axis() {
    let folder = Folder::new();
    for [n, k, l] in [[50, 4, 8], [20, 8, 4]] {
        let channels = random_channels(n * k * l);
        folder.write("plain.npy", npy("<c8", &[n, k, l], &channels));
        for (axes, shape) in
            [([3, 0, 1, 2], [2 * n, k, l]), ([0, 3, 1, 2], [n, 2 * k, l]), ([0, 1, 3, 2], [n, k, 2 * l])]
        {
            let (_, values) = transposed::<f32>(bytemuck::cast_slice(&channels), &[n, k, l, 2], &axes);
            folder.write("h.npy", npy("<f4", &shape, &values));
            // More users than antennas are offered last, so only the usual place of their parts is sure to be listed.
            if k < l || shape[2] > l {
                assert!(is_offered(&folder, "h.npy", rate(&folder, "plain.npy")), "{shape:?}");
            }
        }
    }
}

#[test]
fn a_flattened_instance_in_each_row_or_column_is_offered_its_shape() {
    let folder = Folder::new();
    for [n, k, l] in [[50, 4, 8], [100, 4, 16], [300, 2, 4]] {
        let (channels, expected) = plain(&folder, [n, k, l]);
        folder.write("rows.npy", npy("<c8", &[n, k * l], &channels));
        assert!(is_offered(&folder, "rows.npy", expected), "{n}");
        for axes in [[1, 2, 0], [2, 1, 0]] {
            folder.write("columns.npy", npy("<c8", &[k * l, n], &transposed(&channels, &[n, k, l], &axes).1));
            for line in ["columns.npy".into(), format!("columns.npy --shape {l},{k},-1")] {
                assert!(is_offered(&folder, &line, expected), "{line}, {axes:?}");
            }
        }
    }
}

#[test]
fn an_snr_in_the_wrong_units_is_offered_a_noise_and_a_scale() {
    let folder = Folder::new();
    let (channels, expected) = plain(&folder, [50, 4, 8]);
    for (factor, flags) in [(1e-6, ["--noise 1e-12", "--scale 1e6"]), (1e5, ["--noise 1e10", "--scale 1e-5"])] {
        folder.write("h.npy", npy("<c8", &[50, 4, 8], &Vec::from_iter(channels.iter().map(|gain| gain * factor))));
        let (_, notes) = folder.solve("h.npy", 0);
        for flag in flags {
            assert!(notes.contains(flag), "{notes}");
            assert_close(rate(&folder, &format!("h.npy {flag}")), expected);
        }
        assert!(!folder.solve("h.npy --snr-db 10", 0).1.contains("--noise"), "it conflicts with --snr-db");
    }
}

#[test]
fn usual_shapes_raise_no_doubt() {
    for users in (5..=12).chain([20]) {
        assert_eq!(Layout::doubt(&[500, users, 4], Storage::RowMajor), None, "{users}");
    }
    assert_eq!(Layout::doubt(&[500, 32, 4], Storage::RowMajor), Some("looks transposed"));
    let matrices = [[1, 4], [2, 2], [2, 3], [4, 4], [4, 8], [3, 5], [8, 32], [16, 64]];
    for (leading, matrix) in
        [&[][..], &[10], &[100], &[1024], &[200, 1], &[200, 69]].iter().flat_map(|n| matrices.map(|m| (n, m)))
    {
        let shape = [leading, &matrix[..]].concat();
        // One user behind two leading axes cannot be told from `H[:, :, None, :]`.
        let expected = (leading.len() == 2 && matrix[0] == 1).then_some("leaves one user");
        assert_eq!(Layout::doubt(&shape, Storage::RowMajor), expected, "{shape:?}");
    }
}
