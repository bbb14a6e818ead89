//! Outputs that are open streams, and outputs with two names.

use std::process::{Command, Output};

use crate::support::Folder;

/// Runs a line of the shell, in which `rsma` is the command under test.
fn shell(folder: &Folder, line: &str) -> Output {
    let script = format!("rsma() {{ \"$0\" \"$@\"; }}; {line}");
    Command::new("sh").current_dir(folder.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_rsma")]).output().unwrap()
}

#[test]
fn a_file_that_the_shell_opened_keeps_what_it_held() {
    let folder = Folder::new();
    let precoders = folder.precoders("complex64.npy");
    for (line, written) in [
        ("solve complex64.npy --out /dev/stdout >> log", &precoders[..]),
        ("solve complex64.npy --out /dev/fd/3 3>> log", &precoders),
        ("solve complex64.npy --out log >> log", &precoders),
        ("run --slots 2 --subbands 1 --log /dev/stderr 2>> log", b"slot,fate"),
        ("bench --sizes 2x1 --slots 1 --deadline-us 1 --plot /proc/self/fd/1 >> log", b"<svg"),
    ] {
        folder.write("log", "earlier\n");
        assert!(shell(&folder, &format!("rsma {line}")).status.success(), "{line}");
        let log = folder.read("log");
        assert!(log.starts_with(b"earlier\n") && log.windows(written.len()).any(|bytes| bytes == written), "{line}");
    }
}

#[test]
fn a_dash_is_standard_output_and_the_report_makes_way() {
    let folder = Folder::new();
    let (precoders, files) = (folder.precoders("complex64.npy"), folder.file_count());
    let output = shell(&folder, "rsma solve complex64.npy --out -");
    assert_eq!(output.stdout, precoders);
    assert!(String::from_utf8_lossy(&output.stderr).contains("weighted sum rate"));
    assert_eq!(String::from_utf8(shell(&folder, "rsma run --slots 2 --log -").stdout).unwrap().lines().count(), 3);
    assert_eq!(shell(&folder, "rsma reproduce --quick --out -").status.code(), Some(2));
    assert_eq!(folder.file_count(), files);
}

#[test]
fn two_outputs_cannot_be_one_file_under_any_names() {
    let folder = Folder::new();
    shell(&folder, "mkdir sub && ln -s sub link && ln -s o.npy dangling");
    for outputs in [
        "--out ./o.npy --log o.npy",
        "--out sub/../o.npy --log o.npy",
        "--out sub/o.npy --log link/o.npy",
        "--out o.npy --log dangling",
        "--out - --log /dev/stdout",
    ] {
        let output = shell(&folder, &format!("rsma run --slots 2 {outputs}"));
        assert_eq!(output.status.code(), Some(2), "{outputs}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("same file"), "{outputs}");
    }
    let before = folder.read("complex64.npy");
    assert_eq!(shell(&folder, "rsma solve complex64.npy --out - >> complex64.npy").status.code(), Some(2));
    assert_eq!(folder.read("complex64.npy"), before);
}
