//! The ways in which files store a real number.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F16,
    F32,
    F64,
}

impl Scalar {
    /// From NumPy's letter for the kind (`i`, `u` or `f`) and a size in bytes.
    pub fn from_kind(kind: char, size: usize) -> Option<Self> {
        Some(match (kind, size) {
            ('i', 1) => Self::I8,
            ('i', 2) => Self::I16,
            ('i', 4) => Self::I32,
            ('i', 8) => Self::I64,
            ('u', 1) => Self::U8,
            ('u', 2) => Self::U16,
            ('u', 4) => Self::U32,
            ('u', 8) => Self::U64,
            ('f', 2) => Self::F16,
            ('f', 4) => Self::F32,
            ('f', 8) => Self::F64,
            _ => return None,
        })
    }

    pub fn size(self) -> u64 {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endian {
    Little,
    Big,
}

impl Endian {
    pub const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// The first `N` bytes, least significant first.
    #[inline]
    pub fn little<const N: usize>(self, bytes: &[u8]) -> [u8; N] {
        let mut word = [0; N];
        word.copy_from_slice(&bytes[..N]);
        if self == Self::Big {
            word.reverse();
        }
        word
    }

    pub fn u32(self, bytes: &[u8]) -> u32 {
        u32::from_le_bytes(self.little(bytes))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number {
    pub scalar: Scalar,
    pub endian: Endian,
}

impl Number {
    /// Fills `values` from numbers that lie `step` bytes apart.
    pub fn decode(self, bytes: &[u8], step: usize, values: &mut [f64]) {
        macro_rules! each {
            ($type:ty, $widen:expr) => {
                for (index, value) in values.iter_mut().enumerate() {
                    *value = $widen(<$type>::from_le_bytes(self.endian.little(&bytes[index * step..])));
                }
            };
        }
        match self.scalar {
            Scalar::I8 => each!(i8, f64::from),
            Scalar::I16 => each!(i16, f64::from),
            Scalar::I32 => each!(i32, f64::from),
            Scalar::I64 => each!(i64, |x| x as f64),
            Scalar::U8 => each!(u8, f64::from),
            Scalar::U16 => each!(u16, f64::from),
            Scalar::U32 => each!(u32, f64::from),
            Scalar::U64 => each!(u64, |x| x as f64),
            Scalar::F16 => each!(u16, |bits| half::f16::from_bits(bits).to_f64()),
            Scalar::F32 => each!(f32, f64::from),
            Scalar::F64 => each!(f64, f64::from),
        }
    }
}
