//! `--out FILE.pcap`: the precoders as O-RAN frames.

use std::io;
use std::path::Path;
use std::time::Duration;

use rsma::radio::{Compression, OranSettings, Q15, WeightEncoder};
use rsma::{Complex32, Shape};

use super::input::counted;
use super::{Failure, Result, note, warn};
use crate::files::PcapWriter;

/// All that `startPrbc` can count.
const MAX_PRBS: usize = 1024;

#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "O-RAN weights, with --out FILE.pcap")]
pub struct FronthaulArgs {
    /// PRBs in each subband, which is one bundle [default: as simulated in an urban cell, and otherwise 4]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    prbs_per_subband: Option<usize>,
    /// PRBs in the band, if its last subband is short, as with 273
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    prbs: Option<usize>,
    /// Bits in each weight's I and Q, up to 16 [default: 9]
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    weight_bits: Option<usize>,
    /// Write fixed point, and not block floating point
    #[arg(long)]
    uncompressed: bool,
    /// The weight that 32768 stands for. Larger ones are clipped [default: the square root of --power]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    full_scale: Option<f32>,
    /// The most bytes after a frame's Ethernet header [default: 1500]
    #[arg(long, value_name = "BYTES", allow_negative_numbers = true)]
    mtu: Option<usize>,
    /// A subframe has 2^MU slots [default: 1]
    #[arg(long, value_name = "MU", allow_negative_numbers = true)]
    numerology: Option<usize>,
}

pub fn is_pcap(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pcap"))
}

impl FronthaulArgs {
    /// Refuses flags that would have no effect.
    pub fn check(&self, out: Option<&Path>) -> Result<()> {
        if *self == Self::default() || out.is_some_and(is_pcap) {
            return Ok(());
        }
        Err(Failure::input("--weight-bits, --prbs-per-subband and the other O-RAN flags need --out FILE.pcap"))
    }

    /// For an urban cell, whose subbands are 360 kHz: one PRB at 30 kHz. A `--prbs` that counts more than the cell's
    /// has the usual bundles.
    pub fn for_urban_cell(&self, subbands: usize) -> Self {
        let simulated = if self.numerology == Some(0) { 2 } else { 1 };
        let fits = self.prbs.is_none_or(|prbs| prbs.div_ceil(simulated) == subbands);
        Self { prbs_per_subband: self.prbs_per_subband.or(fits.then_some(simulated)), ..self.clone() }
    }

    /// Whether one slot can have this many subbands.
    pub fn has_room_for(&self, subbands: usize) -> bool {
        subbands.saturating_mul(self.prbs_per_subband()) <= MAX_PRBS
    }

    fn prbs_per_subband(&self) -> usize {
        self.prbs_per_subband.unwrap_or(4)
    }
}

pub struct FrameFile {
    writer: PcapWriter,
    encoder: WeightEncoder,
    scale: Q15,
    slot_time: Duration,
    slot: u32,
    /// The precoders of the slot so far.
    pending: Vec<Complex32>,
    slot_len: usize,
    frame: Vec<u8>,
    /// The largest real or imaginary part so far.
    peak: f32,
}

impl FrameFile {
    /// `power` is the budget of each subband.
    pub fn create(path: &Path, args: &FronthaulArgs, shape: Shape, subbands: usize, power: f32) -> Result<Self> {
        let numerology = args.numerology.unwrap_or(1);
        let mut settings =
            OranSettings::new().with_prbs_per_subband(args.prbs_per_subband()).with_numerology(numerology);
        settings = args.prbs.map_or(settings, |prbs| settings.with_prbs(prbs));
        settings = args.weight_bits.map_or(settings, |bits| settings.with_bits(bits));
        settings = args.mtu.map_or(settings, |mtu| settings.with_mtu(mtu));
        if args.uncompressed {
            settings = settings.with_compression(Compression::None);
        }
        let band = format!("{} of {}", counted(subbands, "subband"), counted(args.prbs_per_subband(), "PRB"));
        let encoder = WeightEncoder::new(shape, subbands, settings)
            .map_err(|error| Failure::input(format_args!("O-RAN frames for {band}: {error}")))?;
        let full_scale = args.full_scale.unwrap_or(if power > 0.0 { power.sqrt() } else { 1.0 });
        let scale = Q15::new(full_scale).map_err(Failure::blaming("--full-scale"))?;
        let writer = PcapWriter::create(path).map_err(|error| Failure::cannot_create(path, &error))?;
        let frames = counted(encoder.frames(), "frame");
        note(format_args!("each slot in {} has {band} in {frames}, at a full scale of {full_scale}", path.display()));
        Ok(Self {
            writer,
            scale,
            slot_time: Duration::from_millis(1) / (1 << numerology),
            slot: 0,
            pending: Vec::new(),
            slot_len: subbands * shape.precoder_len(),
            frame: vec![0; encoder.max_frame_len()],
            encoder,
            peak: 0.0,
        })
    }

    /// Takes the precoders of the next subbands, and writes each slot that they complete.
    pub fn append(&mut self, precoders: &[Complex32]) -> io::Result<()> {
        self.pending.extend_from_slice(precoders);
        self.peak = precoders.iter().fold(self.peak, |peak, weight| peak.max(weight.re.abs()).max(weight.im.abs()));
        for slot in self.pending.chunks_exact(self.slot_len) {
            for index in 0..self.encoder.frames() {
                let len = self.encoder.write(self.slot.into(), slot, self.scale, index, &mut self.frame);
                self.writer.append(self.slot_time * self.slot, &self.frame[..len.map_err(io::Error::other)?])?;
                // A real-time host may be waiting for the same CPU.
                std::thread::yield_now();
            }
            self.slot = self.slot.wrapping_add(1);
        }
        self.pending.drain(..self.pending.len() - self.pending.len() % self.slot_len);
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        if self.peak > self.scale.full_scale() {
            warn(format_args!("some weights were clipped in the frames. The largest needs --full-scale {}", self.peak));
        }
        self.writer.finish()
    }
}
