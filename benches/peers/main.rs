//! The solver's time over that of plain RZF in Eigen and Armadillo, in one run.
//!
//! Needs the Debian packages g++, libeigen3-dev, libarmadillo-dev and libopenblas-dev.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/workload.rs"]
mod workload;

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use rsma::{Settings, Shape};
use workload::{Mode, TRACE_SLOTS, slots};

/// As in `rzf.cpp`.
const SUBBANDS: usize = 272;
const ROUNDS: usize = 20;
/// The tracked trace, there and back.
const SLOTS_PER_ROUND: usize = 2 * TRACE_SLOTS - 2;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("{program}: {error}"))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if output.status.success() { Ok(text) } else { Err(format!("{program} failed: {text}").into()) }
}

fn compile_peers(shape: Shape) -> Result<Command> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers/rzf.cpp");
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rzf-peers");
    let mut compile = Command::new("g++");
    compile.args(["-O3", "-march=native", "-ffast-math", "-DNDEBUG", "-w", "-I/usr/include/eigen3"]);
    compile.args([format!("-DANTENNAS={}", shape.antennas()), format!("-DUSERS={}", shape.users())]);
    output_of(compile.arg(source).args(["-larmadillo", "-o"]).arg(&binary))?;
    let mut peers = Command::new(binary);
    peers.env("OPENBLAS_NUM_THREADS", "1");
    Ok(peers)
}

/// Eigen's and Armadillo's fastest passes, in nanoseconds per subband.
fn peers_ns(peers: &mut Command) -> Result<[f64; 2]> {
    let report = output_of(peers)?;
    match report.split_whitespace().collect::<Vec<_>>()[..] {
        ["eigen", eigen, "armadillo", armadillo] => Ok([eigen.parse()?, armadillo.parse()?]),
        _ => Err(format!("unexpected output: {report}").into()),
    }
}

/// The median slot, in nanoseconds per subband.
fn solver_ns(slot: &mut dyn FnMut()) -> f64 {
    let mut times = [Duration::ZERO; SLOTS_PER_ROUND].map(|_| {
        let start = Instant::now();
        slot();
        start.elapsed()
    });
    times.sort();
    times[SLOTS_PER_ROUND / 2].as_secs_f64() * 1e9 / SUBBANDS as f64
}

fn keep_least<const N: usize>(least: &mut [f64; N], round: [f64; N]) {
    least.iter_mut().zip(round).for_each(|(least, ns)| *least = least.min(ns));
}

/// Each contestant's best round. They take turns, so that a busy spell on the machine favours none.
fn race(shape: Shape) -> Result<([f64; 2], [f64; 3])> {
    let mut peers = compile_peers(shape)?;
    let mut modes = Mode::ALL.map(|mode| slots(shape, SUBBANDS, mode, Settings::new()));
    let (mut theirs, mut ours) = ([f64::INFINITY; 2], [f64::INFINITY; 3]);
    for _ in 0..ROUNDS {
        keep_least(&mut theirs, peers_ns(&mut peers)?);
        keep_least(&mut ours, modes.each_mut().map(|slot| solver_ns(slot)));
    }
    Ok((theirs, ours))
}

fn compare() -> Result<()> {
    println!("ns per subband on {}, and in brackets over the faster RZF", Settings::new().simd());
    println!(
        "{:8}{:>10}{:>10}{}",
        "L x K",
        "Eigen",
        "Armadillo",
        Mode::ALL.map(|m| format!("{:>16}", m.name())).concat()
    );
    for (antennas, users) in [(4, 4), (32, 8), (64, 16)] {
        let ([eigen, armadillo], ours) = race(Shape::new(antennas, users)?)?;
        let cells = ours.map(|ns| format!("{ns:9.0} ({:.2})", ns / eigen.min(armadillo)));
        println!("{:8}{eigen:10.0}{armadillo:10.0}{}", format!("{antennas}x{users}"), cells.concat());
    }
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = compare() else { return ExitCode::SUCCESS };
    eprintln!("{error}\nThis comparison needs g++, Eigen and Armadillo: see docs/performance.md.");
    ExitCode::FAILURE
}
