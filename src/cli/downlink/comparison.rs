//! Several methods in the same cell, each in a closed loop of its own.

use rsma::study::{Delivery, Measurement, Simulation};

use super::feed::Slot;
use super::{CellArgs, Feed, Known, Method, Role, Trace};
use crate::cli::{Failure, Result};

/// What a method delivered.
#[derive(Clone, Copy)]
pub struct Scored {
    pub method: Method,
    pub delivery: Delivery,
}

/// The simulations move in step, so that each slot is made once and all cover the same slots.
pub struct Comparison(Vec<(Method, Simulation)>);

impl Comparison {
    pub fn new(args: &CellArgs, methods: &[Method], trace: &Trace, feed: &Feed) -> Result<Self> {
        let simulation = |method: Method| {
            let (beamformer, scheduler) = (method.beamformer(trace)?, method.scheduler(args, trace)?);
            Ok((method, Simulation::new(feed.delay_line.clone(), beamformer, scheduler, args.seed)?))
        };
        methods.iter().copied().map(simulation).collect::<Result<_>>().map(Self)
    }

    /// The command's own method, and then each baseline that differs from those before it.
    pub fn methods(args: &CellArgs) -> Vec<Method> {
        let roles = if args.no_baselines { &[Role::Own][..] } else { &Role::ALL };
        let mut methods = Vec::new();
        for method in roles.iter().filter_map(|role| role.method(args)) {
            if !methods.contains(&method) {
                methods.push(method);
            }
        }
        methods
    }

    /// Runs the next slot, and gives each method's index and delivery to `record`.
    pub fn step(&mut self, slot: &Slot<'_>, mut record: impl FnMut(usize, &Delivery)) -> Result<()> {
        for (index, (_, simulation)) in self.0.iter_mut().enumerate() {
            let measurement = match slot.known {
                Known::Soundings(soundings) => Measurement::Soundings(soundings),
                Known::Estimate(estimate) => Measurement::Estimate(estimate),
            };
            let delivery = simulation.step(slot.channels, measurement, &slot.conditions);
            record(index, &delivery.map_err(Failure::in_slot(simulation.slot()))?);
        }
        Ok(())
    }

    pub fn first(&self) -> &Simulation {
        &self.0[0].1
    }

    /// What each method has delivered so far.
    pub fn scores(&self) -> impl Iterator<Item = Scored> {
        self.0.iter().map(|(method, simulation)| Scored { method: *method, delivery: *simulation.totals() })
    }
}
