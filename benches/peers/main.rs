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
use workload::{Mode, slots};

/// As in `rzf.cpp`.
const SUBBANDS: usize = 272;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("{program}: {error}"))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if output.status.success() { Ok(text) } else { Err(format!("{program} failed: {text}").into()) }
}

/// Eigen's and Armadillo's fastest passes, in nanoseconds per subband.
fn peers_ns(shape: Shape) -> Result<[f64; 2]> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers/rzf.cpp");
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rzf-peers");
    let mut compile = Command::new("g++");
    compile.args(["-O3", "-march=native", "-ffast-math", "-DNDEBUG", "-w", "-I/usr/include/eigen3"]);
    compile.args([format!("-DANTENNAS={}", shape.antennas()), format!("-DUSERS={}", shape.users())]);
    output_of(compile.arg(source).args(["-larmadillo", "-o"]).arg(&binary))?;
    let report = output_of(Command::new(binary).env("OPENBLAS_NUM_THREADS", "1"))?;
    match report.split_whitespace().collect::<Vec<_>>()[..] {
        ["eigen", eigen, "armadillo", armadillo] => Ok([eigen.parse()?, armadillo.parse()?]),
        _ => Err(format!("unexpected output: {report}").into()),
    }
}

/// The median slot, in nanoseconds per subband.
fn solver_ns(shape: Shape, mode: Mode) -> f64 {
    let mut slot = slots(shape, SUBBANDS, mode, Settings::new());
    let (mut times, begun) = (Vec::new(), Instant::now());
    while begun.elapsed() < Duration::from_millis(500) {
        let start = Instant::now();
        slot();
        times.push(start.elapsed());
    }
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e9 / SUBBANDS as f64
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
        let shape = Shape::new(antennas, users)?;
        let [eigen, armadillo] = peers_ns(shape)?;
        let ours = Mode::ALL.map(|mode| solver_ns(shape, mode));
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
