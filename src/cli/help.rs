//! What `-h` shows: the flags of a command's own job, a line for each, on one screen. `--help` has them all, in full.

use clap::{Arg, Command};

use super::input::READING;

/// The examples that `-h` keeps.
const SHORT_EXAMPLES: usize = 2;

/// An argument's id, and its text in `-h`.
type Brief = (&'static str, &'static str);

const JSON: Brief = ("json", "Report as one JSON object");
const SIZES: [Brief; 3] =
    [("antennas", "Transmit antennas"), ("users", "Single-antenna users"), ("subbands", "Subbands")];
const SNR: Brief = ("snr_db", "Transmit power over the noise [default: 20]");
const CSIT_ERROR: Brief = ("csit_error", "Variance per antenna of the channels' error");
const ALGORITHM: Brief = ("algorithm", "The solver");
const TRACE: Brief = ("channels", "Replay a trace, [slots, subbands, users, antennas]");
const VAR: Brief = ("var", "The array to take from a file that holds several");
const LAYOUT: Brief = ("layout", "The file's axes: n instances, s subbands, k users, l antennas");

/// Groups appear in the order of their first flag here.
fn briefs(command: &str) -> Option<&'static [Brief]> {
    Some(match command {
        "run" => &[
            TRACE,
            ("slots", "Slots to run [default: the trace's length, or 4000]"),
            ALGORITHM,
            ("out", "Write what was sent, as .npy, .npz, .mat or .pcap"),
            JSON,
            ("slot_us", "Time from one slot to the next"),
            ("deadline_us", "Time until a slot's precoder is due [default: one slot]"),
            ("log", "Write each slot's fate and timing, as CSV"),
            ("workers", "Pinned threads that share the subbands"),
            ("cpu", "The workers' CPUs, as in 2,4-7"),
            ("cell", "The channel model"),
            SIZES[0],
            SIZES[1],
            SIZES[2],
            SNR,
        ],
        "bench" => &[
            ("algorithm", "The solver to time"),
            ("sizes", "Antennas x users"),
            ("deadline_us", "Time allowed for a slot"),
            ("percentile", "What must meet it"),
            ("subbands", "Subbands at which the latency is reported"),
            ("cold", "Solve each slot from scratch"),
            ("plot", "Write an SVG plot of latency against subbands"),
            ("station", "Time a whole station on carriers of 10 to 100 MHz"),
            JSON,
            ("max_iterations", "Stop each start after this many iterations"),
            ("rho", "Damping of the HFPI step of rfp-hfpi-s"),
            SNR,
            CSIT_ERROR,
        ],
        "station" => &[
            ("config", "Take the settings from a TOML file"),
            ("sample_config", "Print such a file, with every setting and its default"),
            JSON,
            ("antennas", "The base station's antennas"),
            ("users", "Users in the sector"),
            ("user_antennas", "Each user's antennas: 1, 2 or 4"),
            ("prbs", "The carrier's PRBs"),
            ("prbs_per_subband", "The PRBs that share a precoder: 2, 4 or all"),
            ("max_layers", "The most layers on a subband"),
            ("sounding_period", "Slots between a user's soundings"),
            ("files_per_s", "Files for each user in a second [default: full buffers]"),
            ("channels", "Take the true channels from a trace"),
            ("slots", "Slots in each drop, with the warm-up"),
            ("drops", "Pool the users of this many seeds"),
            ("no_baselines", "Leave out the conventional station"),
            ("realtime", "Run on a pinned worker in real slots, and count the deadlines"),
            ("plot", "Write an SVG plot of the users' throughputs"),
        ],
        "solve" => &[
            ("channels", "[..., users, antennas] with y = Hx, in .npy, .npz, .mat, HDF5, text or a raw dump"),
            ("out", "Write the results as .npy, .npz, .mat, .csv or .pcap"),
            JSON,
            ("scheme", "Solve a scheme, for its ergodic rate"),
            ALGORITHM,
            ("effort", "How hard to search"),
            ("objective", "What to optimise"),
            ("min_rates", "The least bit/s/Hz for each user"),
            SNR,
            ("weights", "The users' weights, as in 2,1,1,1"),
            CSIT_ERROR,
        ],
        "inspect" => &[
            ("file", "Any file that `rsma solve` takes"),
            JSON,
            VAR,
            LAYOUT,
            ("conjugate", "For a file that holds each user's h where y = h^H x"),
            ("real_imag", "Take real and imaginary parts from an axis of 2"),
            ("raw", "Read a dump"),
            ("shape", "The shape of a dump or a table, as in 100,4,8"),
            ("scale", "Multiply the channels by this number"),
            ("power", "Transmit power on each subband, linear"),
            ("noise", "Noise power on each subband, linear"),
        ],
        "simulate" => &[
            TRACE,
            ("slots", "Slots to run [default: the trace's length, or 4000]"),
            ALGORITHM,
            JSON,
            ("plot", "Write an SVG plot of the rates"),
            ("sweep_kmh", "Simulate each of these speeds, as in 3,30,120"),
            ("drops", "Average over this many seeds"),
            ("cell", "The channel model [default: umi]"),
            SIZES[0],
            SIZES[1],
            SIZES[2],
            ("speed_kmh", "The users' speed in an urban cell"),
            ("sounding_period", "Slots between a user's soundings"),
            ("csi_delay", "Slots until a sounding may be used"),
            ("link", "How SINRs become bits"),
        ],
        _ => return None,
    })
}

/// Gives a subcommand its short help. In both helps its own job's groups come first, and the reading of files last.
pub fn shorten(command: Command) -> Command {
    let Some(briefs) = briefs(command.get_name()) else { return command };
    let heading_of = |id: &str| command.get_arguments().find(|arg| arg.get_id() == id).map(Arg::get_help_heading);
    let headings = Vec::from_iter(briefs.iter().map(|&(id, _)| heading_of(id)));
    debug_assert!(headings.iter().all(Option::is_some), "{} lacks a flag of its short help", command.get_name());
    let place = |arg: &Arg| {
        let heading = arg.get_help_heading();
        let listed = headings.iter().position(|&other| other == Some(heading));
        listed.unwrap_or(headings.len() + usize::from(heading == Some(READING)))
    };
    let mut order = Vec::from_iter(command.get_arguments().map(|arg| (place(arg), arg.get_id().clone())));
    order.sort_by_key(|&(place, _)| place);

    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let first = Vec::from_iter(examples.lines().take(1 + SHORT_EXAMPLES)).join("\n");
    let ending = format!("{first}\n\n`rsma {} --help` has every flag, and more examples.", command.get_name());
    // `mut_arg` moves an argument to the end, and clap prints the groups in the order of their arguments.
    order.into_iter().fold(command.after_help(ending).after_long_help(examples), |command, (_, id)| {
        command.mut_arg(&id, |arg| match briefs.iter().find(|&&(listed, _)| id == listed) {
            Some(&(_, brief)) => with_brief(arg, brief),
            None => arg.hide_short_help(true),
        })
    })
}

/// A default of one word at the end of the full text is kept.
fn with_brief(arg: Arg, brief: &str) -> Arg {
    let full = arg.get_long_help().or(arg.get_help()).map(ToString::to_string).unwrap_or_default();
    let default = full.rsplit_once(" [default: ").map(|(_, rest)| rest).filter(|rest| !rest.contains(' '));
    arg.help(default.map_or(brief.into(), |rest| format!("{brief} [default: {rest}"))).long_help(full)
}
