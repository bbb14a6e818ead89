//! Puts the chosen algorithm on the workers.

use rsma::reference::{Algorithm, Batch, SlotSolver};
use rsma::runtime::{Engine, Setup, SetupError, Workers};
use rsma::{Complex32, Conditions, Deadline, Error, Output, Settings, Shape, Simd};

use crate::cli::warn;

pub fn spawn(algorithm: Algorithm, shape: Shape, setup: Setup) -> Result<Workers, SetupError> {
    let refused = |error| SetupError::Engine(Box::new(error));
    if is_vectorised(algorithm) {
        setup.with_settings(Settings::new().with_common_stream(algorithm != Algorithm::Sdma)).spawn()
    } else if SlotSolver::new(algorithm, shape).is_ok() {
        setup.spawn_with(|_| SlotSolver::new(algorithm, shape).map(Printed).map_err(refused))
    } else {
        warn(format_args!("{algorithm} allocates and ignores the deadline, so give it long slots"));
        setup.spawn_with(|_| Batch::builder(shape).with_algorithm(algorithm).build().map(Offline).map_err(refused))
    }
}

pub fn simd(algorithm: Algorithm) -> Simd {
    if is_vectorised(algorithm) { Settings::new().simd() } else { Simd::Scalar }
}

fn is_vectorised(algorithm: Algorithm) -> bool {
    matches!(algorithm, Algorithm::Accelerated | Algorithm::Sdma)
}

struct Printed(SlotSolver);

impl Engine for Printed {
    fn solve_slot(&mut self, h: &[Complex32], given: &Conditions, output: Output, by: Deadline) -> Result<(), Error> {
        self.0.solve(h, given, output, Some(by))
    }
}

struct Offline(Batch<'static>);

impl Engine for Offline {
    fn solve_slot(&mut self, h: &[Complex32], given: &Conditions, output: Output, _: Deadline) -> Result<(), Error> {
        self.0.solve(h, given, output).map_err(|error| match error {
            rsma::reference::Error::Input(error) => error,
            other => unreachable!("a batch without covariances refuses only its input, but: {other}"),
        })
    }
}
