//! An algorithm with the CSI that it gets, and the baselines that it is compared with.

use rsma::downlink::{Beamformer, Csi, Engine, Scheduler, SchedulerSettings};
use rsma::reference::{Algorithm, Batch, SlotSolver};
use rsma::{Complex32, Conditions, Deadline, Error, Output, Settings, Shape, Simd, Tracker};

use super::{CellArgs, Trace};
use crate::cli::solver_args::real_time_settings;
use crate::cli::{Failure, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Method {
    pub algorithm: Algorithm,
    /// `None` for exact estimates in place of soundings.
    pub csi: Option<Csi>,
    /// `None` for an algorithm that runs in double precision.
    pub settings: Option<Settings>,
}

/// A method's part in a comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Own,
    Sdma,
    Rzf,
    /// The same algorithm on the last sounding.
    Hold,
    /// RZF on the last sounding, for every user at equal power.
    RzfHold,
}

impl Role {
    pub const ALL: [Self; 5] = [Self::Own, Self::Sdma, Self::Rzf, Self::Hold, Self::RzfHold];

    /// Its key in the JSON report.
    pub fn key(self) -> &'static str {
        ["in_force", "sdma", "rzf", "hold", "rzf_hold"][self as usize]
    }

    /// `None` if the role needs soundings, and there are none.
    pub fn method(self, args: &CellArgs) -> Option<Method> {
        let own = Method::of(args);
        let hold = own.csi.map(|_| Method { csi: Some(Csi::Hold), ..own });
        match self {
            Self::Own => Some(own),
            Self::Sdma => Some(own.with_algorithm(Algorithm::Sdma)),
            Self::Rzf => Some(own.with_algorithm(Algorithm::Rzf)),
            Self::Hold => hold,
            Self::RzfHold => hold.map(|hold| hold.with_algorithm(Algorithm::Rzf)),
        }
    }
}

impl Method {
    pub fn of(args: &CellArgs) -> Self {
        Self { algorithm: args.algorithm, csi: args.csi(), settings: args.solver.settings(args.algorithm) }
    }

    /// Another algorithm gets its default settings.
    fn with_algorithm(self, algorithm: Algorithm) -> Self {
        if algorithm == self.algorithm {
            self
        } else {
            Self { algorithm, settings: real_time_settings(algorithm), ..self }
        }
    }

    pub fn simd(self) -> Simd {
        self.settings.map_or(Simd::Scalar, |settings| settings.simd())
    }

    pub fn beamformer(self, trace: &Trace) -> Result<Beamformer> {
        let (shape, subbands, csi) = (trace.shape, trace.subbands, self.csi.unwrap_or(Csi::Hold));
        Ok(match (self.settings, self.csi) {
            (Some(settings), Some(_)) => Beamformer::new(shape, subbands, csi, settings),
            (Some(settings), None) => {
                Beamformer::with_engine(shape, subbands, csi, Tracker::new(shape, subbands, settings)?)
            }
            (None, _) => match SlotSolver::new(self.algorithm, shape) {
                Ok(engine) => Beamformer::with_engine(shape, subbands, csi, engine),
                Err(_) => {
                    let engine = Offline::new(self.algorithm, shape).map_err(Failure::input)?;
                    Beamformer::with_engine(shape, subbands, csi, engine)
                }
            },
        }?)
    }

    pub fn scheduler(self, args: &CellArgs, trace: &Trace) -> Result<Scheduler> {
        let new = |settings| Scheduler::new(trace.shape, trace.subbands, settings);
        let settings = SchedulerSettings::new().with_link(args.link()).with_fairness(args.fair);
        let settings = settings.with_common_stream(!matches!(self.algorithm, Algorithm::Sdma | Algorithm::Rzf));
        new(settings).map_err(Failure::blaming("--fair"))?;
        let settings = args.rate_window.map_or(settings, |window| settings.with_rate_window(window));
        let scheduler = new(settings).map_err(Failure::blaming("--rate-window"))?;
        let Some(target) = args.error_target else { return Ok(scheduler) };
        new(settings.with_error_target(target)).map_err(Failure::blaming("--error-target"))
    }

    pub fn name(self) -> &'static str {
        match self.algorithm {
            Algorithm::Accelerated => "RSMA",
            Algorithm::Sdma => "SDMA",
            Algorithm::Rzf => "RZF",
            other => other.name(),
        }
    }

    /// Which solver [`beamformer`](Self::beamformer) and the workers take: its key in the JSON report, and its text.
    pub fn solver(self) -> (&'static str, String) {
        let (algorithm, simd) = (self.algorithm, self.simd());
        match self.settings.map(|settings| settings.method()) {
            None => ("double-precision", format!("{algorithm} in double precision")),
            Some(rsma::Method::Accelerated) if self.csi.is_some() => {
                ("goodput", format!("{algorithm} (the goodput solver) on {simd}"))
            }
            Some(_) => ("real-time", format!("{algorithm} on {simd}")),
        }
    }

    pub fn label(self) -> String {
        let csi = self.csi.map_or("", |csi| if csi == Csi::Hold { ", last sounding" } else { ", predicted" });
        format!("{}{csi}", self.name())
    }
}

/// An algorithm that has no [`SlotSolver`]. It allocates, and ignores the deadline.
pub struct Offline(Batch<'static>);

impl Offline {
    pub fn new(algorithm: Algorithm, shape: Shape) -> std::result::Result<Self, rsma::reference::Error> {
        Batch::builder(shape).with_algorithm(algorithm).build().map(Self)
    }
}

impl Engine for Offline {
    fn solve_slot(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
        _: Deadline<'_>,
    ) -> std::result::Result<(), Error> {
        self.0.solve(channels, conditions, output).map_err(|error| match error {
            rsma::reference::Error::Input(error) => error,
            other => unreachable!("a batch without covariances refuses only its input, but: {other}"),
        })
    }
}
