//! Channels in two arrays, in cells, or in the rarer features of a format.

use rsma::Complex32;

use crate::support::{Folder, assert_close, assert_read_as, fixture_channels, npy};

#[test]
fn real_and_imaginary_arrays_are_joined_without_a_flag() {
    let folder = Folder::new();
    let spellings = ["H", "A", "B", "real_part+imag_part", "C_test", "first+second"];
    let spellings = spellings.map(|name| format!("spellings.npz --var {name}"));
    let mut commands = vec!["parts.npz", "parts.mat --layout lkn", "parts.h5"];
    commands.extend(spellings.iter().map(String::as_str));
    assert_read_as(&folder, &[5, 2, 3], &fixture_channels(), &commands);

    assert!(!folder.solve("parts.npz", 0).1.contains("warning"));
    assert!(folder.solve("parts.npz --var H_real", 0).1.contains("one part of a complex array: pass --var H."));
    let (_, refusal) = folder.solve("spellings.npz", 2);
    assert!(refusal.contains("C_test [5, 2, 3] complex") && !refusal.contains("Hr"), "{refusal}");
    folder.assert_refuses("parts.npz --var H_real+snr", &["two real arrays of one shape"]);
}

#[test]
fn cells_and_struct_arrays_are_stacked() {
    let (folder, channels) = (Folder::new(), fixture_channels());
    let commands = [
        "cells.mat --var users --layout knl",
        "cells.mat --var instances --layout nkl",
        "cells.mat --var both --layout nkl",
        "cells_v73.mat --var users --layout knl",
    ];
    assert_read_as(&folder, &[5, 2, 3], &channels, &commands);
    assert_read_as(&folder, &[2, 3], &channels[..6], &["structs.mat", "cells_v73.mat --var ue.h"]);
    assert_eq!(folder.rate("structs.mat --noise structs.mat:ue.noise"), folder.rate("structs.mat --noise 1,2"));
    folder.assert_refuses("cells.mat --var users", &["[2, 5, 3]", "--layout knl (for 2 users, 3 antennas, 5 inst"]);
    folder.assert_refuses("cells.mat --var ragged", &["differ in shape: [5, 3] and [4, 3]"]);
}

#[test]
fn one_cell_can_be_named_and_a_ragged_field_is_not_passed_over() {
    let (folder, channels) = (Folder::new(), fixture_channels());
    let commands = ["cells.mat --var instances{1}", "ragged.mat --var ue(1).h", "ragged.mat --var ue.h{1}"];
    assert_read_as(&folder, &[2, 3], &channels[..6], &commands);
    assert_read_as(&folder, &[5, 2, 3], &channels, &["cells.mat --var ragged{1},users{2} --layout knl"]);
    folder.assert_refuses("ragged.mat", &["differ in shape", "as in ue.h{1}", "ue.position"]);
    folder.assert_refuses("ragged.mat --var ue.h{3}", &["no one array"]);
}

#[test]
fn an_impulse_response_is_named_and_turned_into_subbands() {
    let folder = Folder::new();
    // The path of 1 µs adds j at −250 kHz, and −j at 250 kHz.
    let subbands =
        |gains: &[Complex32]| [0.0, -2.0].map(|change| Vec::from_iter(gains.iter().map(|h| h + Complex32::I * change)));
    let channels = Vec::from_iter(fixture_channels().chunks(6).flat_map(subbands).flatten());
    folder.write("plain.npy", npy("<c8", &[5, 2, 2, 3], &channels));
    for file in ["paths.npz", "quadriga.h5"] {
        folder.assert_refuses(file, &["is an impulse response", "3 paths", "--to-subbands N"]);
        let flags = format!("{file} --to-subbands 2 --subband-khz 500");
        let [expected, found] = ["plain.npy", &flags].map(|line| {
            let (_, precoders) =
                crate::support::parse_npy::<Complex32>(&folder.precoders(&format!("{line} --algorithm rzf")));
            precoders
        });
        assert!(
            expected.len() == found.len() && expected.iter().zip(found).all(|(a, b)| (a - b).norm() < 1e-3),
            "{file}"
        );
        assert_close(folder.rate(&flags), folder.rate("plain.npy"));
    }
    folder.solve("quadriga.h5 --var channel_9/Snap_0/coeff_re+channel_9/Snap_0/coeff_im --layout kln", 0);
    folder.assert_refuses("plain.npy --to-subbands 2", &["tau or delay"]);
}

#[test]
fn numbered_arrays_are_stacked_on_request() {
    let folder = Folder::new();
    folder.assert_refuses("numbered.npz", &["each is one user or instance, pass --var h9,h10"]);
    assert_read_as(&folder, &[5, 2, 3], &fixture_channels(), &["numbered.npz --var h9,h10 --layout knl"]);
    folder.assert_refuses("numbered.npz --var h9,snr", &["needs arrays of one shape"]);
}

#[test]
fn valid_files_with_rare_features_are_read() {
    let commands = [
        "structured.npz",
        "records.npy",
        "latest.h5 --var gzip",
        "latest.h5 --var lzf",
        "latest.h5 --var growing",
        "links.h5",
        "links.h5 --var /H",
        "links.h5 --var alias",
        "unwritten.h5 --first 5",
    ];
    let folder = Folder::new();
    assert_read_as(&folder, &[5, 2, 3], &fixture_channels(), &commands);
    folder.assert_refuses("structured.npz --var log", &["a structured array"]);
    folder.assert_refuses("links.h5 --var dangling", &["a link that leads to no array"]);
    let (_, notes) = folder.solve("unwritten.h5 --first 2000", 0);
    assert!(notes.contains("first 5 of 2000") && notes.contains("--first 5"), "{notes}");
}

#[test]
fn a_column_major_array_takes_a_shape_in_either_order() {
    let commands = [
        "flat.mat --var columns --shape 3,2,-1",
        "flat.mat --var columns --shape 3,2 --layout lkn",
        "flat.mat --var columns --shape 2,3,5 --order row --layout kln",
        "flat.mat --var rows --shape -1,2,3 --order row",
        "flat.mat --var stacked --shape 2,3 --order row",
    ];
    let folder = Folder::new();
    assert_read_as(&folder, &[5, 2, 3], &fixture_channels(), &commands);
    folder.assert_refuses("flat.mat --var rows --shape -1,2,3", &["either order", "--order row", "--order column"]);
}
