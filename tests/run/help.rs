//! The help of every command.

use std::process::Command;

use rsma::reference::Algorithm;

const COMMANDS: [&str; 9] =
    ["run", "bench", "station", "solve", "inspect", "simulate", "reproduce", "host", "completions"];

fn help(words: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rsma"));
    let output = command.args(words.split_whitespace()).env("COLUMNS", "100").output().unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn headings(help: &str) -> Vec<&str> {
    help.lines().filter(|line| !line.starts_with(' ')).filter_map(|line| line.strip_suffix(':')).collect()
}

#[test]
fn the_short_help_fits_a_screen_and_has_an_example() {
    for command in COMMANDS.into_iter().chain([""]) {
        let text = help(&format!("{command} -h"));
        assert!(text.lines().count() <= 40 && text.lines().all(|line| line.chars().count() <= 100), "{text}");
        assert!(text.contains(&format!("Examples:\n  rsma {command}")), "{text}");
    }
}

#[test]
fn the_top_level_help_opens_with_the_three_jobs() {
    let text = help("-h");
    let opening = text.split("Usage:").next().unwrap();
    assert!(["rsma run, rsma bench", "rsma station", "rsma solve"].iter().all(|job| opening.contains(job)), "{text}");
}

#[test]
fn the_short_help_lists_the_algorithms() {
    for command in ["run", "simulate", "solve"] {
        let text = help(&format!("{command} -h"));
        let words = Vec::from_iter(text.split([' ', ',', ']', '\n']));
        assert!(Algorithm::ALL.iter().all(|algorithm| words.contains(&algorithm.name())), "{text}");
    }
}

#[test]
fn a_commands_own_flags_come_first_and_those_that_read_files_last() {
    for (command, own) in
        [("run", "Timing"), ("simulate", "Studies"), ("solve", "The scheme"), ("station", "The sector")]
    {
        let (short, long) = (help(&format!("{command} -h")), help(&format!("{command} --help")));
        for text in [&short, &long] {
            let first = headings(text).into_iter().find(|heading| !["Arguments", "Options"].contains(heading));
            assert!(first.unwrap().starts_with(own), "{text}");
        }
        assert!(headings(&long).ends_with(&["Reading the channels", "Examples"]), "{long}");
        let group = long.split_once("Reading the channels:").unwrap().1;
        for flag in ["--var <", "--layout <", "--raw <", "--srs-gain <"] {
            assert!(group.contains(flag) && !short.contains(flag), "{command} {flag}");
        }
    }
}
