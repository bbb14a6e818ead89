//! O-RAN beamforming weights.

use rsma::Complex32;
use rsma::radio::{Compression, OranSettings, Q15, WeightEncoder};

use crate::error::{Failure, Result, guard, rsma_error};
use crate::output::rsma_precoders;
use crate::problem::{Size, choose, rsma_config};
use crate::{pointer, strided};

/// How a bundle's numbers are fitted into their width.
#[repr(C)]
#[allow(dead_code)] // It arrives as an integer, so that a wrong one can be refused.
pub enum rsma_compression {
    /// Each bundle has an exponent of its own.
    RSMA_COMPRESSION_BLOCK_FLOATING_POINT = 0,
    /// The top bits of each 16-bit number.
    RSMA_COMPRESSION_NONE = 1,
}

/// The form of the frames. A field that is zero takes its default.
#[repr(C)]
pub struct rsma_oran_config {
    /// `sizeof` this struct.
    pub size: usize,
    /// An `rsma_compression`.
    pub compression: u32,
    /// The width of each I and Q, up to 16. The default is 9.
    pub bits: u32,
    /// Each subband is one bundle. The default is 4.
    pub prbs_per_subband: u32,
    /// Where subband 0 starts.
    pub first_prb: u32,
    /// The band's PRBs, if its last subband is short.
    pub prbs: u32,
    /// The first symbol that the weights are for.
    pub first_symbol: u32,
    /// The default is the rest of the slot's 14.
    pub symbols: u32,
    /// 15, 30, 60 and so on up to 960. The default is 30.
    pub subcarrier_khz: u32,
    /// The most bytes after the Ethernet header. The default is 1500.
    pub mtu: u32,
    /// Column j of the precoder gets this eAxC ID plus j.
    pub first_eaxc: u16,
    /// Column j on subband s gets this beam ID plus j * subbands + s. The default is 1.
    pub first_beam: u16,
    /// The control word of an 802.1Q tag. The default is no tag.
    pub vlan: u16,
    /// The RU's MAC address. The default is 02:00:00:00:00:02.
    pub destination: [u8; 6],
    /// The DU's. The default is 02:00:00:00:00:01.
    pub source: [u8; 6],
    /// Zero.
    pub reserved: u16,
}

impl rsma_oran_config {
    pub fn settings(&self) -> Result<OranSettings> {
        fn set<T: Default + PartialEq>(
            plain: OranSettings,
            value: T,
            with: fn(OranSettings, T) -> OranSettings,
        ) -> OranSettings {
            if value == T::default() { plain } else { with(plain, value) }
        }
        crate::problem::check_reserved("oran", &[self.reserved.into()])?;
        let khz = if self.subcarrier_khz == 0 { 30 } else { self.subcarrier_khz };
        let numerology = (0..=6).find(|numerology| 15 << numerology == khz);
        let refusal = || Failure::value(format_args!("oran.subcarrier_khz is {khz}, which is none of 15, 30, ... 960"));
        let methods = [Compression::BlockFloatingPoint, Compression::None];
        let mut settings = OranSettings::new()
            .with_compression(choose("oran.compression", self.compression, &methods)?)
            .with_numerology(numerology.ok_or_else(refusal)?)
            .with_first_prb(self.first_prb as usize)
            .with_first_symbol(self.first_symbol as usize)
            .with_first_eaxc(self.first_eaxc);
        settings = set(settings, self.bits as usize, OranSettings::with_bits);
        settings = set(settings, self.prbs_per_subband as usize, OranSettings::with_prbs_per_subband);
        settings = set(settings, self.prbs as usize, OranSettings::with_prbs);
        settings = set(settings, self.symbols as usize, OranSettings::with_symbols);
        settings = set(settings, self.mtu as usize, OranSettings::with_mtu);
        settings = set(settings, self.first_beam, OranSettings::with_first_beam);
        settings = set(settings, self.vlan, OranSettings::with_vlan);
        settings = set(settings, self.destination, OranSettings::with_destination);
        Ok(set(settings, self.source, OranSettings::with_source))
    }
}

/// Writes precoders as Ethernet frames for an O-RAN radio unit: section type 1 with extension 11.
pub struct rsma_encoder {
    size: Size,
    encoder: WeightEncoder,
    precoders: Vec<Complex32>,
    /// The slot and the scale of `precoders`.
    loaded: Option<(u64, Q15)>,
}

/// A null `oran` takes the defaults. On failure `*encoder` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_encoder_create(
    config: *const rsma_config,
    oran: *const rsma_oran_config,
    encoder: *mut *mut rsma_encoder,
) -> rsma_error {
    // SAFETY: each struct is null or valid, and `encoder` is null or writable.
    guard(|| unsafe {
        pointer::create("encoder", encoder, || {
            let (size, _) = rsma_config::parse(config)?;
            let encoder = WeightEncoder::new(size.shape, size.subbands, pointer::tagged("oran", oran)?.settings()?)?;
            let precoders = strided::scratch(size.subbands * size.shape.precoder_len());
            Ok(rsma_encoder { size, encoder, precoders, loaded: None })
        })
    })
}

/// Frees it. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_encoder_destroy(encoder: *mut rsma_encoder) {
    // SAFETY: the handle came from `create`, and is not used again.
    guard(|| unsafe { pointer::destroy(encoder) });
}

/// The number of `frames` in each slot, and the bytes in the longest. Either may be null. The first 1/(K + 1) of the
/// frames carry column 0, and so on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_encoder_frames(
    encoder: *const rsma_encoder,
    frames: *mut usize,
    max_len: *mut usize,
) -> rsma_error {
    // SAFETY: the handle is null or live, and each result is null or writable.
    guard(|| unsafe {
        let encoder = &pointer::borrow("encoder", encoder)?.encoder;
        pointer::store_if_wanted("frames", frames, encoder.frames())?;
        pointer::store_if_wanted("max_len", max_len, encoder.max_frame_len())
    })
}

/// Copies in the precoders of a `slot`, which counts from the start of radio frame 0. `full_scale` is the weight that
/// 32768 stands for. Larger ones are clipped, and none exceeds the square root of the power budget.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_encoder_load(
    encoder: *mut rsma_encoder,
    slot: u64,
    precoders: *const rsma_precoders,
    full_scale: f32,
) -> rsma_error {
    // SAFETY: the handle and the struct are null or valid, and `parse` checks the strides against the length.
    unsafe {
        pointer::with("encoder", encoder, |it| {
            let source = pointer::borrow("precoders", precoders)?.parse("precoders.data", it.size)?;
            it.loaded = Some((slot, Q15::new(full_scale)?));
            let matrices = it.precoders.chunks_exact_mut(it.size.shape.precoder_len());
            matrices.enumerate().for_each(|(subband, matrix)| source.read(subband, matrix));
            Ok(())
        })
    }
}

/// Writes one of the loaded slot's frames to a buffer of `capacity` bytes, and its length to `*len`. Each call takes
/// its port's next sequence number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_encoder_write(
    encoder: *mut rsma_encoder,
    index: usize,
    frame: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> rsma_error {
    // SAFETY: the handle is null or live, `frame` is null or valid for `capacity` bytes, and `len` is null or writable.
    unsafe {
        pointer::with("encoder", encoder, |it| {
            pointer::check("len", len, 1)?;
            let (slot, scale) = it.loaded.ok_or_else(|| Failure::value("the encoder has no precoders loaded"))?;
            let frame = pointer::slice_mut("frame", frame, capacity)?;
            pointer::store("len", len, it.encoder.write(slot, &it.precoders, scale, index, frame)?)
        })
    }
}
