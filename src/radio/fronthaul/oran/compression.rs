//! A bundle's weights as integers of a few bits.

/// How a bundle's numbers are fitted into their width.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Method 0: the top bits of each 16-bit number, rounded.
    None,
    /// Method 1: each bundle has the least exponent e at which all its 16-bit numbers fit as round(x/2ᵉ).
    #[default]
    BlockFloatingPoint,
}

impl Compression {
    /// The value of `bfwCompMeth`.
    pub(super) const fn method(self) -> u8 {
        match self {
            Self::None => 0,
            Self::BlockFloatingPoint => 1,
        }
    }

    /// The exponent for these `parts`, which are on the scale of 16-bit integers.
    pub(super) fn exponent(self, bits: u8, parts: impl Iterator<Item = f32>) -> u8 {
        let coarsest = 16 - bits;
        if self == Self::None {
            return coarsest;
        }
        let (low, high) = parts.fold((0.0_f32, 0.0_f32), |(low, high), part| (low.min(part), high.max(part)));
        let limit = 1 << (bits - 1);
        (0..coarsest)
            .find(|&exponent| round(low, exponent) >= -limit && round(high, exponent) < limit)
            .unwrap_or(coarsest)
    }
}

/// x/2ᵉ to the nearest integer. A plain shift would lower every number by half a step on average.
fn round(part: f32, exponent: u8) -> i32 {
    let scaled = part / f32::from(1_u16 << exponent);
    // The cast truncates, so half a step away from zero makes it round.
    (scaled + 0.5_f32.copysign(scaled)) as i32
}

/// Writes each round(x/2ᵉ), saturated, as `bits` bits of two's complement from the top down. Zeros fill the last byte.
pub(super) fn pack(parts: impl Iterator<Item = f32>, bits: u8, exponent: u8, bytes: &mut [u8]) {
    let (limit, mut bytes) = (1 << (bits - 1), bytes.iter_mut());
    let mut emit = |value: u32| {
        if let Some(byte) = bytes.next() {
            *byte = value as u8;
        }
    };
    let (mut pending, mut count) = (0_u32, 0);
    for part in parts {
        let mantissa = round(part, exponent).clamp(-limit, limit - 1);
        pending = pending << bits | (mantissa & (2 * limit - 1)).cast_unsigned();
        count += bits;
        while count >= 8 {
            count -= 8;
            emit(pending >> count);
        }
    }
    if count > 0 {
        emit(pending << (8 - count));
    }
}
