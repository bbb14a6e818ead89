//! The true channels of a run, all in memory before its first slot.

use std::ops::Range;

use rsma::study::{Fading, FadingCell};
use rsma::{Complex32, MAX_ANTENNAS, MAX_USERS, Shape};

use super::Args;
use crate::cli::{Failure, Result, memory, note};

const DEFAULT_SLOTS: u64 = 4000;
const SIMULATED_BYTES: usize = 64 << 20;
/// A long CSI delay may stretch the simulation up to this.
const MOST_SIMULATED_BYTES: usize = 1 << 30;
/// Buffers of a slot's size that the workers, the host and the scorer keep between them.
const MIN_SLOT_BUFFERS: u64 = 10;
const MOST_SLOT_BYTES: usize = 256 << 20;

pub struct Trace {
    pub shape: Shape,
    pub subbands: usize,
    /// The slots of the run, which may be more than are stored.
    pub slots: u64,
    /// The axes before `[K, L]` that per-user files broadcast to.
    pub leading: Vec<usize>,
    /// False for a file without that axis, whose precoders are written without it too.
    pub has_subband_axis: bool,
    simulated: bool,
    channels: Vec<Complex32>,
}

impl Trace {
    pub fn new(args: &Args) -> Result<Self> {
        let Some(path) = &args.channels else { return Self::simulate(args) };
        let file = args.reading.open(path)?;
        note(&file);
        let (shape, (stored, axis)) = (file.shape(), file.trace_axes()?);
        let subbands = axis.unwrap_or(1);
        check_size(shape.antennas(), shape.users(), subbands).map_err(|cause| file.refuse(cause))?;
        let channels = file.read_all()?;
        require_memory(shape, subbands, stored as u64)?;
        Ok(Self {
            shape,
            subbands,
            slots: args.slots.unwrap_or(stored as u64),
            leading: file.leading().to_vec(),
            has_subband_axis: axis.is_some(),
            simulated: false,
            channels,
        })
    }

    /// Simulating a large slot takes longer than solving it, so it is done ahead.
    fn simulate(args: &Args) -> Result<Self> {
        let (subbands, slots) = (args.subbands, args.slots.unwrap_or(DEFAULT_SLOTS));
        check_size(args.antennas, args.users, subbands).map_err(|cause| Failure::input(format_args!("--{cause}")))?;
        let shape = Shape::new(args.antennas, args.users)?;
        let fading = Fading::new().with_slot(args.step()).with_seed(args.seed);
        let fading = args.doppler().map_or(fading, |doppler| fading.with_doppler_hz(doppler));
        let cell =
            FadingCell::new(shape, subbands, &fading).map_err(|error| Failure::from(error).about("--doppler-hz:"))?;

        let slot_len = subbands * shape.channel_len();
        let fit_in = |bytes: usize| (bytes / (slot_len * size_of::<Complex32>())) as u64;
        // Near a turn the estimate is closer to the truth than its age says, so turns must be rare.
        let for_delay = (32 * u64::from(args.csi_delay)).min(fit_in(MOST_SIMULATED_BYTES));
        let stored = fit_in(SIMULATED_BYTES).max(for_delay).max(2).min(slots);
        require_memory(shape, subbands, stored)?;
        let mut channels = vec![Complex32::ZERO; stored as usize * slot_len];
        for (slot, channels) in (0..).zip(channels.chunks_exact_mut(slot_len)) {
            cell.channels(slot, channels)?;
        }
        Ok(Self { shape, subbands, slots, leading: vec![subbands], has_subband_axis: true, simulated: true, channels })
    }

    /// `[subbands, K, L]`.
    pub fn channels(&self, slot: u64) -> &[Complex32] {
        &self.channels[self.position(slot) * self.slot_len()..][..self.slot_len()]
    }

    /// A slot's place among the instances that `leading` counts.
    pub fn instances(&self, slot: u64) -> Range<usize> {
        let first = if self.simulated { 0 } else { self.position(slot) * self.subbands };
        first..first + self.subbands
    }

    pub fn slot_len(&self) -> usize {
        self.subbands * self.shape.channel_len()
    }

    /// A file starts again from the top. The simulation plays back and forth, so that it never jumps.
    fn position(&self, slot: u64) -> usize {
        let stored = (self.channels.len() / self.slot_len()) as u64;
        if self.simulated && stored > 1 {
            let phase = slot % (2 * (stored - 1));
            phase.min(2 * (stored - 1) - phase) as usize
        } else {
            (slot % stored) as usize
        }
    }
}

/// For `stored` slots of channels, and the least that a run needs beside them.
fn require_memory(shape: Shape, subbands: usize, stored: u64) -> Result<()> {
    let slot_bytes = (subbands * shape.channel_len() * size_of::<Complex32>()) as u64;
    memory::require(memory::size(shape, subbands), (stored + MIN_SLOT_BUFFERS) * slot_bytes)
}

/// The message starts with the name of the size at fault.
fn check_size(antennas: usize, users: usize, subbands: usize) -> std::result::Result<(), String> {
    let check = |name, found, limit| match found {
        1.. if found <= limit => Ok(()),
        _ => Err(format!("{name}: the slot loop takes from 1 to {limit}, not {found}")),
    };
    check("antennas", antennas, MAX_ANTENNAS)?;
    check("users", users, MAX_USERS)?;
    check("subbands", subbands, (MOST_SLOT_BYTES / (antennas * (users + 1) * size_of::<Complex32>())).min(1 << 16))
}
