//! The size of a transport block (TS 38.214 clause 5.1.3.2).

use super::Mcs;

/// Table 5.1.3.2-1: the sizes for N_info ≤ 3824.
static SMALL_SIZES: [u16; 93] = [
    24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 136, 144, 152, 160, 168, 176, 184, 192, 208, 224, 240,
    256, 272, 288, 304, 320, 336, 352, 368, 384, 408, 432, 456, 480, 504, 528, 552, 576, 608, 640, 672, 704, 736, 768,
    808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608, 1672,
    1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792, 2856, 2976, 3104,
    3240, 3368, 3496, 3624, 3752, 3824,
];
const CRC_BITS: u64 = 24;
/// Every code rate is a whole number of these parts, so the arithmetic is exact.
const PARTS: u64 = 2048;

/// The bits in a transport block, or 0 with no resource elements.
///
/// `resource_elements` is N_RE times the number of layers. N_RE is the number of resource blocks times the elements
/// that carry data in each, of which the standard counts at most 156.
///
/// ```
/// use rsma::radio::{McsTable, transport_block_size};
///
/// // Four layers on 100 MHz at 30 kHz.
/// assert_eq!(transport_block_size(McsTable::Qam256.highest(), 4 * 273 * 156), 1_277_992);
/// ```
pub fn transport_block_size(mcs: Mcs, resource_elements: u32) -> u64 {
    // Step 2: N_info = N_RE·R·Q_m·v.
    let parts = u64::from(resource_elements) * (mcs.efficiency() * PARTS as f32) as u64;
    let info = parts / PARTS;
    if parts == 0 {
        0
    } else if parts <= 3824 * PARTS {
        // Step 3: round down to a multiple of 2ⁿ, then up to a size in the table.
        let n = info.max(1 << 9).ilog2() - 6;
        let index = SMALL_SIZES.partition_point(|&size| u64::from(size) < info >> n << n);
        SMALL_SIZES.get(index).map_or(3824, |&size| size.into())
    } else {
        // Step 4: round to a multiple of 2ⁿ, ties upwards, then up to code blocks of equal, whole bytes.
        let n = (info - CRC_BITS).ilog2() - 5;
        let rounded = ((info - CRC_BITS + (1 << (n - 1))) >> n << n).max(3840);
        let code_blocks = (rounded + CRC_BITS).div_ceil(if mcs.code_rate() <= 0.25 { 3816 } else { 8424 });
        (rounded + CRC_BITS).next_multiple_of(8 * code_blocks) - CRC_BITS
    }
}
