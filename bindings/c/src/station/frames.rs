//! A station's blocks as O-RAN frames.

use rsma::Complex32;
use rsma::station::{BlockEncoder, Section, SectionHeader};

use super::blocks::{rsma_range, rsma_transport_block};
use super::config::rsma_station_config;
use crate::error::{Failure, guard, rsma_error};
use crate::pointer;
use crate::problem::{check_reserved, given};
use crate::radio::oran::rsma_oran_config;

/// No block has more sections: 4 layers on 138 subbands.
#[allow(dead_code)] // It is for the header.
pub const RSMA_MAX_SECTIONS: usize = 552;

/// Writes the weights of a station's blocks as Ethernet frames: section type 1 with extension 11.
///
/// DMRS port p has the eAxC ID `first_eaxc + p`. In beam set b, its subband s has the beam ID
/// `first_beam + (b * ports + p) * subbands + s`. The section's own beam ID is 0x7FFF.
pub struct rsma_block_encoder(BlockEncoder);

/// One layer of a block on one range of PRBs. It takes one frame.
#[repr(C)]
pub struct rsma_section {
    /// Its PRBs on the station's carrier. The frame's `startPrbc` adds `first_prb`.
    pub prbs: rsma_range,
    /// Which of the block's layers.
    pub layer: u8,
    /// That layer's DMRS port, which is also its port on the radio unit.
    pub port: u8,
}

/// The fields of a frame that the host owns, since its other channels share them.
#[repr(C)]
pub struct rsma_section_header {
    /// Counted from the start of radio frame 0.
    pub slot: u64,
    /// The PDSCH's symbols in this slot, among its 14.
    pub symbols: rsma_range,
    /// `sectionId`, up to 4095, which the user plane cites. It may not repeat on a port within a slot.
    pub id: u16,
    /// `ecpriSeqid`: the next number of the port's downlink counter.
    pub sequence: u8,
    /// Zero.
    pub reserved: [u64; 2],
}

/// The PRBs and subbands are the station's and the symbols each header's, so those of `oran` are not used.
///
/// The beam IDs rotate through `beam_sets` sets, of which slot n takes n mod `beam_sets`. The default is 1. `full_scale`
/// is the number that the radio unit reads for a weight of the square root of the power. The default is 32768.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_block_encoder_create(
    config: *const rsma_station_config,
    oran: *const rsma_oran_config,
    beam_sets: usize,
    full_scale: f32,
    encoder: *mut *mut rsma_block_encoder,
) -> rsma_error {
    // SAFETY: each struct is null or readable for its stated size, and `encoder` is null or writable.
    guard(|| unsafe {
        pointer::create("encoder", encoder, || {
            let (station, oran) = (rsma_station_config::parse(config)?, pointer::tagged("oran", oran)?.settings()?);
            let encoder = BlockEncoder::new(&station, oran)?.with_beam_sets(beam_sets.max(1))?;
            Ok(rsma_block_encoder(match given(full_scale) {
                Some(full_scale) => encoder.with_full_scale(full_scale)?,
                None => encoder,
            }))
        })
    })
}

/// Frees it. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_block_encoder_destroy(encoder: *mut rsma_block_encoder) {
    // SAFETY: the handle came from `create`, and is not used again.
    guard(|| unsafe { pointer::destroy(encoder) });
}

/// Writes a block's `*count` sections, layer by layer. Each range of its PRBs is split to fit the MTU, 64 bundles and
/// 255 PRBs. A `capacity` of `RSMA_MAX_SECTIONS` is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_block_encoder_sections(
    encoder: *const rsma_block_encoder,
    block: *const rsma_transport_block,
    sections: *mut rsma_section,
    capacity: usize,
    count: *mut usize,
) -> rsma_error {
    // SAFETY: unless null, the handle is live, `block` is readable, `sections` is writable for `capacity` elements, and
    // `count` is writable.
    guard(|| unsafe {
        pointer::store("count", count, 0)?;
        let (encoder, block) = (pointer::borrow("encoder", encoder)?, pointer::borrow("block", block)?);
        let ports =
            block.dmrs_ports.get(..block.layers.into()).ok_or_else(|| Failure::size("block.layers is over 4"))?;
        let needed = encoder.0.sections(ports, block.groups).count();
        if needed > capacity {
            return Err(Failure::size(format_args!("capacity is {capacity}, but the block has {needed} sections")));
        }
        let room = pointer::slice_mut("sections", sections, needed)?;
        for (place, Section { layer, port, prbs, .. }) in room.iter_mut().zip(encoder.0.sections(ports, block.groups)) {
            *place = rsma_section { prbs: prbs.into(), layer: layer as u8, port };
        }
        pointer::store("count", count, needed)
    })
}

/// Writes a section's frame to a buffer of `capacity` bytes, and its length to `*len`. The MTU plus 18 is enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_block_encoder_write(
    encoder: *const rsma_block_encoder,
    block: *const rsma_transport_block,
    section: *const rsma_section,
    header: *const rsma_section_header,
    frame: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> rsma_error {
    // SAFETY: unless null, the handle is live, each struct and the block's weights are readable, `frame` is writable
    // for `capacity` bytes, and `len` is writable.
    guard(|| unsafe {
        let (encoder, block) = (pointer::borrow("encoder", encoder)?, pointer::borrow("block", block)?);
        let &rsma_section { prbs, layer, port } = pointer::borrow("section", section)?;
        let &rsma_section_header { slot, symbols, id, sequence, reserved } = pointer::borrow("header", header)?;
        check_reserved("header", &reserved)?;
        let written = encoder.0.write(
            &Section::new(layer.into(), port, prbs.into()),
            &SectionHeader::new(slot, symbols.into(), id, sequence),
            pointer::slice("block.weights", block.weights.cast::<Complex32>(), block.weights_len)?,
            pointer::slice_mut("frame", frame, capacity)?,
        );
        pointer::store("len", len, written?)
    })
}
