//! FAPI sounding reports and O-RAN weights.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rsma::Complex32;
use rsma::radio::{self, Compression, OranSettings, Q15, SrsReport};

use crate::arguments::shape_of;
use crate::results::Array;
use crate::value_error;

pub fn srs_report(bytes: &[u8], gain: f32, mean_power: Option<f32>) -> PyResult<SrsReport<'_>> {
    let report = SrsReport::parse(bytes).map_err(value_error)?;
    mean_power.map_or(report.with_gain(gain), |power| report.with_mean_power(power)).map_err(value_error)
}

/// The channel, and its PRGs, ports and antennas.
#[pyfunction]
pub fn read_srs<'py>(
    py: Python<'py>,
    report: &[u8],
    gain: f32,
    mean_power: Option<f32>,
) -> PyResult<(Array<'py, Complex32>, [usize; 3])> {
    let report = srs_report(report, gain, mean_power)?;
    let (header, mut channel) = (report.header(), vec![Complex32::ZERO; report.header().channel_len()]);
    report.read(&mut channel).map_err(value_error)?;
    Ok((PyArray1::from_vec(py, channel), [header.prgs(), header.ports(), header.antennas()]))
}

/// The fields of `rsma.fronthaul.OranSettings`.
#[derive(FromPyObject)]
pub struct Settings {
    bits: usize,
    block_floating_point: bool,
    prbs_per_subband: usize,
    first_prb: usize,
    prbs: Option<usize>,
    first_symbol: usize,
    symbols: Option<usize>,
    numerology: usize,
    mtu: usize,
    first_eaxc: u16,
    first_beam: u16,
    destination: [u8; 6],
    source: [u8; 6],
    vlan: Option<u16>,
}

impl Settings {
    pub fn parse(&self) -> OranSettings {
        let mut settings = OranSettings::new()
            .with_bits(self.bits)
            .with_compression(if self.block_floating_point {
                Compression::BlockFloatingPoint
            } else {
                Compression::None
            })
            .with_prbs_per_subband(self.prbs_per_subband)
            .with_first_prb(self.first_prb)
            .with_first_symbol(self.first_symbol)
            .with_numerology(self.numerology)
            .with_mtu(self.mtu)
            .with_first_eaxc(self.first_eaxc)
            .with_first_beam(self.first_beam)
            .with_destination(self.destination)
            .with_source(self.source);
        settings = self.prbs.map_or(settings, |prbs| settings.with_prbs(prbs));
        settings = self.symbols.map_or(settings, |symbols| settings.with_symbols(symbols));
        self.vlan.map_or(settings, |tag| settings.with_vlan(tag))
    }
}

#[pyclass(module = "rsma._native")]
pub struct WeightEncoder(radio::WeightEncoder);

#[pymethods]
impl WeightEncoder {
    #[new]
    fn new(size: (usize, usize), subbands: usize, given: Settings) -> PyResult<Self> {
        radio::WeightEncoder::new(shape_of(size)?, subbands, given.parse()).map(Self).map_err(value_error)
    }

    fn encode<'py>(
        &mut self,
        slot: u64,
        precoders: PyReadonlyArray1<'py, Complex32>,
        full_scale: f32,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let (scale, mut frame) = (Q15::new(full_scale).map_err(value_error)?, vec![0; self.0.max_frame_len()]);
        let frames = (0..self.0.frames()).map(|index| {
            let len = self.0.write(slot, precoders.as_slice()?, scale, index, &mut frame).map_err(value_error)?;
            Ok(PyBytes::new(precoders.py(), &frame[..len]))
        });
        frames.collect()
    }
}
