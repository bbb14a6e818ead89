//! A slot's blocks, as C reads them.

use std::ops::Range;

use rsma::station::{Block, Schedule, Settings};

use crate::error::{Failure, Result, guard, rsma_error};
use crate::pointer;

/// The `len` numbers from `start` on.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rsma_range {
    /// The first.
    pub start: u32,
    /// How many.
    pub len: u32,
}

impl From<Range<usize>> for rsma_range {
    fn from(range: Range<usize>) -> Self {
        Self { start: range.start as u32, len: range.len() as u32 }
    }
}

impl From<rsma_range> for Range<usize> {
    fn from(range: rsma_range) -> Self {
        range.start as usize..range.start.saturating_add(range.len) as usize
    }
}

/// One transport block on the air.
#[repr(C)]
pub struct rsma_transport_block {
    /// `[subbands, L, layers]`, as interleaved real and imaginary parts. They are zero where it is not sent.
    pub weights: *const f32,
    /// The number of complex numbers at `weights`.
    pub weights_len: usize,
    /// Who decodes it: one user, or those who share a common block.
    pub users: [usize; 4],
    /// Each of those users' payload. The rest of the block is padding.
    pub bits: [u64; 4],
    /// The bytes of the block that hold each one's payload.
    pub parts: [rsma_range; 4],
    /// The entries of `users`, `bits` and `parts` that count.
    pub users_len: usize,
    /// Its PRBs, as ranges that do not touch, lowest first.
    pub prbs: [rsma_range; 16],
    /// The entries of `prbs` that count.
    pub prbs_len: usize,
    /// Its size in bits, by TS 38.214 for its first attempt.
    pub size_bits: u64,
    /// Bit g is set if it is sent on resource block group g.
    pub groups: u32,
    /// The effective SINR that the station expects. For a common block it is the weakest user's.
    pub sinr_db: f32,
    /// Each layer's DMRS port, counted from port 1000.
    pub dmrs_ports: [u8; 4],
    /// The entries of `dmrs_ports` that count.
    pub layers: u8,
    /// The index in the station's MCS table. Of a retransmission's, only the modulation counts.
    pub mcs: u8,
    /// I_MCS for the DCI. A retransmission has the reserved index that gives only its modulation.
    pub dci_mcs: u8,
    /// The HARQ process: the user's own for a private block, and the cell's for a common one.
    pub process: u8,
    /// Which attempt this is. A new block's is 1.
    pub attempt: u8,
    /// 0, 2, 3 and 1 in turn.
    pub redundancy_version: u8,
    /// The new data indicator.
    pub ndi: bool,
    /// Its users decode and cancel it before their private blocks.
    pub common: bool,
    /// Zero.
    pub reserved: [u64; 8],
}

/// The values, and then copies of `rest`.
fn padded<T: Copy, const N: usize>(mut values: impl Iterator<Item = T>, rest: T) -> [T; N] {
    let array = std::array::from_fn(|_| values.next().unwrap_or(rest));
    assert!(values.next().is_none(), "the header's array is too short");
    array
}

impl From<Block<'_>> for rsma_transport_block {
    fn from(block: Block<'_>) -> Self {
        let (users, empty) = (block.users().iter().copied(), rsma_range::from(0..0));
        Self {
            weights: block.weights().as_ptr().cast(),
            weights_len: block.weights().len(),
            users: padded(users.clone(), 0),
            bits: padded(block.bits().iter().copied(), 0),
            users_len: users.len(),
            parts: padded(users.filter_map(|user| block.part(user)).map(Into::into), empty),
            prbs: padded(block.prbs().map(Into::into), empty),
            prbs_len: block.prbs().count(),
            size_bits: block.size(),
            groups: block.groups(),
            sinr_db: block.sinr_db(),
            dmrs_ports: padded(block.dmrs_ports().iter().copied(), 0),
            layers: block.layers() as u8,
            mcs: block.mcs().index(),
            dci_mcs: block.dci_mcs(),
            process: block.process(),
            attempt: block.attempt(),
            redundancy_version: block.redundancy_version(),
            ndi: block.ndi(),
            common: block.is_common(),
            reserved: [0; 8],
        }
    }
}

/// A private block that the station has stopped sending. Its bits are the host's again, to queue or to drop.
#[repr(C)]
pub struct rsma_given_up {
    /// Whose it was.
    pub user: usize,
    /// Its payload.
    pub bits: u64,
    /// Its HARQ process, which is now free.
    pub process: u8,
}

/// The blocks of one slot. All that it points to is the station's, and lasts until its next schedule or fetch.
#[repr(C)]
pub struct rsma_schedule {
    /// The slot.
    pub slot: u64,
    /// The PDSCH's symbols in it, with the DMRS.
    pub symbols: usize,
    /// The blocks.
    pub blocks: *const rsma_transport_block,
    /// Their number.
    pub blocks_len: usize,
    /// The blocks that were given up since the schedule before.
    pub given_up: *const rsma_given_up,
    /// Their number.
    pub given_up_len: usize,
    /// Zero.
    pub reserved: [u64; 4],
}

impl rsma_schedule {
    /// cbindgen:ignore
    pub(super) const EMPTY: Self = Self {
        slot: 0,
        symbols: 0,
        blocks: std::ptr::null(),
        blocks_len: 0,
        given_up: std::ptr::null(),
        given_up_len: 0,
        reserved: [0; 4],
    };
}

/// The arrays that an `rsma_schedule` points to, with room for any slot.
pub struct Blocks(Vec<rsma_transport_block>, Vec<rsma_given_up>);

impl Blocks {
    pub fn new(settings: &Settings) -> Self {
        Self(Vec::with_capacity(settings.max_blocks), Vec::with_capacity(settings.users * settings.processes))
    }

    pub fn show(&mut self, schedule: &Schedule) -> rsma_schedule {
        let Self(blocks, given_up) = self;
        blocks.clear();
        blocks.extend(schedule.blocks().map(rsma_transport_block::from));
        given_up.clear();
        let each = schedule.given_up().iter();
        given_up.extend(each.map(|it| rsma_given_up { user: it.user, bits: it.bits, process: it.process }));
        rsma_schedule {
            slot: schedule.slot(),
            symbols: schedule.symbols(),
            blocks: blocks.as_ptr(),
            blocks_len: blocks.len(),
            given_up: given_up.as_ptr(),
            given_up_len: given_up.len(),
            reserved: [0; 4],
        }
    }
}

impl rsma_transport_block {
    /// Each user and its bytes, in a block of `len` bytes.
    fn parts(&self, len: usize) -> Result<impl Iterator<Item = (usize, Range<usize>)>> {
        let parts = self.users.into_iter().zip(self.parts.map(Range::from)).take(self.users_len);
        if len as u64 != self.size_bits / 8 {
            Err(Failure::size(format_args!("len is {len}, but the block has {} bytes", self.size_bits / 8)))
        } else if self.users_len > self.users.len() || parts.clone().any(|(_, part)| part.end > len) {
            Err(Failure::size("block.users_len or block.parts is not as the station gave it"))
        } else {
            Ok(parts)
        }
    }
}

/// Writes the users' parts into the `len` bytes of a block, and zeros after them. `parts` has `users_len` pointers, each
/// to as many bytes as that entry of `block->parts` has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_transport_block_pack(
    block: *const rsma_transport_block,
    parts: *const *const u8,
    data: *mut u8,
    len: usize,
) -> rsma_error {
    // SAFETY: unless null, `block`, `parts` and each part are readable as described, and `data` is writable and
    // unshared for `len` bytes.
    guard(|| unsafe {
        let block = pointer::borrow("block", block)?;
        let (places, data) = (block.parts(len)?, pointer::slice_mut("data", data, len)?);
        data.fill(0);
        for ((_, place), &part) in places.zip(pointer::slice("parts", parts, block.users_len)?) {
            data[place.clone()].copy_from_slice(pointer::slice("a part", part, place.len())?);
        }
        Ok(())
    })
}

/// Points `*part` to a user's `*part_len` bytes among the `len` of a decoded block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_transport_block_unpack(
    block: *const rsma_transport_block,
    data: *const u8,
    len: usize,
    user: usize,
    part: *mut *const u8,
    part_len: *mut usize,
) -> rsma_error {
    // SAFETY: unless null, `block` is readable, `data` is readable for `len` bytes, and each result is writable.
    guard(|| unsafe {
        let found = pointer::borrow("block", block)?.parts(len)?.find(|&(member, _)| member == user);
        let (_, place) = found.ok_or_else(|| Failure::value(format_args!("user {user} does not decode the block")))?;
        pointer::store("part_len", part_len, place.len())?;
        pointer::store("part", part, pointer::slice("data", data, len)?[place].as_ptr())
    })
}
