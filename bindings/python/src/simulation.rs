//! The closed loop, with simulated receivers.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rsma::Complex32;
use rsma::study::{self, DelayLine, Delivery, Measurement, Sounder};

use crate::arguments::{per_user, shape_of};
use crate::beamformer::Precoding;
use crate::results::Array;
use crate::scheduler::{GrantFields, Scheduling};
use crate::terms::Terms;
use crate::{Exclusive, value_error};

/// The fields of `rsma._simulation.Measuring`.
#[derive(FromPyObject)]
struct Measuring<'py> {
    csi_delay: usize,
    sounding_period: Option<usize>,
    sounding_noise: Option<PyReadonlyArray1<'py, f32>>,
    sounding_loss: f32,
    seed: u64,
}

/// The fields of `rsma.Delivery`.
#[derive(IntoPyObject)]
struct DeliveryFields<'py> {
    slots: u64,
    goodput: f64,
    common_goodput: f64,
    user_goodputs: Array<'py, f64>,
    fairness_index: f64,
    min_rates: Array<'py, f64>,
    target_fraction: f64,
    max_min_rate: Option<f64>,
    shannon_rate: f64,
    wsr: f64,
    block_error_rate: Option<f64>,
    common_block_error_rate: Option<f64>,
    unusable_channels: u64,
}

impl<'py> DeliveryFields<'py> {
    fn new(py: Python<'py>, delivery: &Delivery) -> Self {
        Self {
            slots: delivery.slots(),
            goodput: delivery.goodput(),
            common_goodput: delivery.common_goodput(),
            user_goodputs: PyArray1::from_iter(py, delivery.user_goodputs()),
            fairness_index: delivery.fairness_index(),
            min_rates: PyArray1::from_iter(py, delivery.min_rates()),
            target_fraction: delivery.target_fraction(),
            max_min_rate: delivery.max_min_rate(),
            shannon_rate: delivery.shannon_rate(),
            wsr: delivery.weighted_sum_rate(),
            block_error_rate: delivery.block_error_rate(),
            common_block_error_rate: delivery.common_block_error_rate(),
            unusable_channels: delivery.unusable_channels(),
        }
    }
}

#[pyclass(module = "rsma._native")]
pub struct Simulation {
    simulation: Exclusive<study::Simulation>,
    sounder: Option<Sounder>,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        size: (usize, usize),
        subbands: usize,
        precoding: Precoding,
        scheduling: Scheduling,
        measuring: Measuring<'_>,
    ) -> PyResult<Self> {
        let (shape, seed) = (shape_of(size)?, measuring.seed);
        let noise = measuring.sounding_noise.as_ref().map(per_user).transpose()?;
        let (scheduler, beamformer) = (scheduling.scheduler(shape, subbands)?, precoding.beamformer(shape, subbands)?);
        let build = || -> Result<_, rsma::Error> {
            let sounder =
                |period| Sounder::new(shape, subbands, period)?.with_seed(seed).with_loss(measuring.sounding_loss);
            let mut sounder = measuring.sounding_period.map(sounder).transpose()?;
            let mut delay_line = DelayLine::new(shape, subbands, measuring.csi_delay)?;
            if let Some(noise) = noise {
                delay_line = delay_line.with_noise(noise)?;
                sounder = sounder.map(|sounder| sounder.with_noise(noise)).transpose()?;
            }
            Ok(Self {
                simulation: Exclusive::new(study::Simulation::new(delay_line, beamformer, scheduler, seed)?),
                sounder,
            })
        };
        build().map_err(value_error)
    }

    fn step<'py>(
        &mut self,
        channels: PyReadonlyArray1<'py, Complex32>,
        soundings: Option<PyReadonlyArray1<'py, Complex32>>,
        estimate: Option<PyReadonlyArray1<'py, Complex32>>,
        mut terms: Terms<'py>,
    ) -> PyResult<DeliveryFields<'py>> {
        let measurement = match (&mut self.sounder, &soundings, &estimate) {
            (Some(sounder), None, None) => Measurement::Sounder(sounder),
            (None, Some(soundings), None) => Measurement::Soundings(soundings.as_slice()?),
            (None, None, Some(estimate)) => Measurement::Estimate(estimate.as_slice()?),
            _ => return Err(value_error("a step needs exactly one of a sounding_period, soundings and an estimate")),
        };
        let (py, channels, conditions) = (channels.py(), channels.as_slice()?, terms.conditions()?);
        let delivery = py.detach(|| self.simulation.get().step(channels, measurement, &conditions));
        Ok(DeliveryFields::new(py, &delivery.map_err(value_error)?))
    }

    fn forget(&mut self, user: usize) {
        self.simulation.get().forget(user);
    }

    fn totals<'py>(&mut self, py: Python<'py>) -> DeliveryFields<'py> {
        DeliveryFields::new(py, self.simulation.get().totals())
    }

    fn precoders<'py>(&mut self, py: Python<'py>) -> Array<'py, Complex32> {
        PyArray1::from_slice(py, self.simulation.get().precoders())
    }

    fn grant<'py>(&mut self, py: Python<'py>) -> GrantFields<'py> {
        GrantFields::new(py, self.simulation.get().grant())
    }

    /// Those that were used, and those that were skipped.
    fn soundings(&mut self) -> (u64, u64) {
        (self.simulation.get().used_soundings(), self.simulation.get().skipped_soundings())
    }
}
