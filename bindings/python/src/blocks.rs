//! A station's settings going in, and its blocks and their O-RAN frames coming out.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use rsma::Complex32;
use rsma::station::{self, Section, SectionHeader};

use crate::radio::mcs_table;
use crate::{fronthaul, value_error};

/// Declares the fields that `rsma.Station` and the library's settings have in common, and copies them.
macro_rules! settings {
    ($($field:ident: $kind:ty,)*) => {
        #[derive(FromPyObject)]
        pub struct Settings {
            mcs_table: usize,
            $($field: $kind,)*
        }

        impl Settings {
            pub fn parse(&self) -> PyResult<station::Settings> {
                let mut settings = station::Settings::new(self.antennas, self.users, self.prbs);
                settings.mcs_table = mcs_table(self.mcs_table)?;
                $(settings.$field = self.$field;)*
                Ok(settings)
            }
        }
    };
}

settings! {
    antennas: usize,
    users: usize,
    user_antennas: usize,
    prbs: usize,
    prbs_per_subband: usize,
    prbs_per_group: Option<usize>,
    contiguous: bool,
    symbols: usize,
    dmrs_symbols: usize,
    dmrs_ports: Option<usize>,
    max_layers: usize,
    max_blocks: usize,
    power: f32,
    per_antenna: bool,
    distortion: f32,
    sic_residual: f32,
    fairness_window: f32,
    processes: usize,
    max_attempts: usize,
    max_loss: f32,
    ack_timeout: u64,
    common_stream: bool,
    predict: bool,
    selective: bool,
}

/// The symbols, each block's fields, and the fields of each `rsma.GivenUp`.
pub type Schedule<'py> = (usize, Vec<Bound<'py, PyDict>>, Vec<(usize, u8, u64)>);

pub fn schedule<'py>(py: Python<'py>, schedule: &station::Schedule) -> PyResult<Schedule<'py>> {
    let blocks = schedule.blocks().map(|it| block(py, it)).collect::<PyResult<_>>()?;
    Ok((schedule.symbols(), blocks, schedule.given_up().iter().map(|it| (it.user, it.process, it.bits)).collect()))
}

/// The fields of `rsma.Block`, with flat weights and with pairs for ranges.
fn block<'py>(py: Python<'py>, block: station::Block<'_>) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    let parts = block.users().iter().filter_map(|&user| block.part(user));
    fields.set_item("users", block.users())?;
    fields.set_item("bits", block.bits())?;
    fields.set_item("weights", PyArray1::from_slice(py, block.weights()))?;
    fields.set_item("mcs", block.mcs().index())?;
    fields.set_item("process", block.process())?;
    fields.set_item("new", block.is_new())?;
    fields.set_item("common", block.is_common())?;
    fields.set_item("size", block.size())?;
    fields.set_item("parts", Vec::from_iter(parts.map(|part| (part.start, part.end))))?;
    fields.set_item("groups", block.groups())?;
    fields.set_item("prbs", Vec::from_iter(block.prbs().map(|prbs| (prbs.start, prbs.end))))?;
    // Bytes would become `bytes`.
    fields.set_item("dmrs_ports", Vec::from_iter(block.dmrs_ports().iter().map(|&port| u32::from(port))))?;
    fields.set_item("bits_per_symbol", block.mcs().modulation().bits_per_symbol())?;
    fields.set_item("code_rate", block.mcs().code_rate())?;
    fields.set_item("dci_mcs", block.dci_mcs())?;
    fields.set_item("attempt", block.attempt())?;
    fields.set_item("ndi", block.ndi())?;
    fields.set_item("redundancy_version", block.redundancy_version())?;
    fields.set_item("sinr_db", block.sinr_db())?;
    Ok(fields)
}

#[pyclass(module = "rsma._native")]
pub struct BlockEncoder(station::BlockEncoder);

#[pymethods]
impl BlockEncoder {
    #[new]
    fn new(station: Settings, given: fronthaul::Settings, beam_sets: usize, full_scale: f32) -> PyResult<Self> {
        let encoder = station::BlockEncoder::new(&station.parse()?, given.parse());
        encoder.and_then(|it| it.with_beam_sets(beam_sets)?.with_full_scale(full_scale)).map(Self).map_err(value_error)
    }

    /// Each one's layer, port, and first and end PRB.
    fn sections(&self, dmrs_ports: Vec<u8>, groups: u32) -> Vec<(usize, u8, usize, usize)> {
        self.0.sections(&dmrs_ports, groups).map(|it| (it.layer, it.port, it.prbs.start, it.prbs.end)).collect()
    }

    /// The header is a slot, its first and end symbol, an ID and a sequence number.
    fn write<'py>(
        &self,
        section: (usize, u8, usize, usize),
        header: (u64, usize, usize, u16, u8),
        weights: PyReadonlyArray1<'py, Complex32>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let section = Section::new(section.0, section.1, section.2..section.3);
        let header = SectionHeader::new(header.0, header.1..header.2, header.3, header.4);
        let mut frame = vec![0; self.0.max_frame_len()];
        let len = self.0.write(&section, &header, weights.as_slice()?, &mut frame).map_err(value_error)?;
        Ok(PyBytes::new(weights.py(), &frame[..len]))
    }
}
