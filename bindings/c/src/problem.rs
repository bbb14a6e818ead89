//! The inputs: sizes, settings and channels.

use rsma::{Effort, MAX_ANTENNAS, MAX_USERS, Method, Settings, Shape};

use crate::error::{Failure, Result, rsma_error};
use crate::pointer;
use crate::strided::Strided;

/// cbindgen:ignore
const MAX_SUBBANDS: usize = 1 << 16;

/// The values of `rsma_config.effort`.
#[repr(C)]
#[allow(dead_code)] // It arrives as an integer, so that a wrong one can be refused.
pub enum rsma_effort {
    /// The few most promising starts. Made for a slot.
    RSMA_EFFORT_REALTIME = 0,
    /// Many more starts, iterated for longer.
    RSMA_EFFORT_BEST = 1,
}

/// The values of `rsma_config_extension.method`.
#[repr(C)]
#[allow(dead_code)] // It arrives as an integer, so that a wrong one can be refused.
pub enum rsma_method {
    /// This library's variant of the paper's method, which serves every objective and power limit.
    RSMA_METHOD_ACCELERATED = 0,
    /// The paper's RFP-HFPI-s. It refuses minimum rates and any objective but the sum rate, and meets a per-antenna
    /// limit by scaling down.
    RSMA_METHOD_RFP_HFPI_S = 1,
}

/// The rest of an `rsma_config`.
#[repr(C)]
pub struct rsma_config_extension {
    /// `sizeof` this struct.
    pub size: usize,
    /// An `rsma_method`. The other fields are for `RSMA_METHOD_RFP_HFPI_S` alone.
    pub method: u32,
    /// The damping of the HFPI step. The default is 0.5.
    pub rho: f32,
    /// It stops when an iteration changes the rate by less than this. The default is 1e-4.
    pub tolerance: f32,
    /// The share of the power that the common stream has at a cold start. The default is 0.9.
    pub common_start: f32,
}

/// The size of the problem and the solver's settings.
#[repr(C)]
pub struct rsma_config {
    /// L, from 1 to 256.
    pub antennas: usize,
    /// K, from 1 to 32.
    pub users: usize,
    /// From 1 to 65536.
    pub subbands: usize,
    /// An `rsma_effort`.
    pub effort: u32,
    /// The most iterations for each start, or 0 for the default.
    pub max_iterations: u32,
    /// Send no common stream, which gives optimised SDMA.
    pub private_only: bool,
    /// Zero.
    pub reserved: [u64; 3],
    /// More settings, or null.
    pub extension: *const rsma_config_extension,
}

/// Channels `[subbands, K, L]`, with `y = Hx`. If all three strides are zero, they are packed in that order.
/// Otherwise all three are needed, but a `subband_stride` of 0 gives every subband the only matrix at `data`.
#[repr(C)]
pub struct rsma_channels {
    /// Interleaved real and imaginary parts.
    pub data: *const f32,
    /// The number of complex numbers at `data`.
    pub len: usize,
    /// From one subband to the next.
    pub subband_stride: usize,
    /// From one user to the next.
    pub user_stride: usize,
    /// From one antenna to the next.
    pub antenna_stride: usize,
}

/// Refusing other values now is what lets a later version give them a meaning.
pub fn check_reserved(name: &str, reserved: &[u64]) -> Result<()> {
    if reserved.iter().all(|&word| word == 0) {
        Ok(())
    } else {
        Err(Failure::value(format_args!("{name}.reserved must be zero")))
    }
}

/// The option whose code is its position in `options`.
pub fn choose<T: Copy>(name: &str, code: u32, options: &[T]) -> Result<T> {
    options.get(code as usize).copied().ok_or_else(|| Failure::value(format_args!("{name} cannot be {code}")))
}

/// `None` for zero, which selects a default.
pub fn given<T: Default + PartialEq>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}

#[derive(Clone, Copy, PartialEq)]
pub struct Size {
    pub shape: Shape,
    pub subbands: usize,
}

impl Size {
    pub fn channels_len(self) -> usize {
        self.subbands * self.shape.channel_len()
    }

    /// The elements of `[subbands, K]`.
    pub fn links(self) -> usize {
        self.subbands * self.shape.users()
    }

    /// Checks a user's index, which the library would ignore if it were wrong.
    pub fn user(self, user: usize) -> Result<usize> {
        check_user(user, self.shape.users())
    }
}

pub fn check_user(user: usize, users: usize) -> Result<usize> {
    if user < users {
        Ok(user)
    } else {
        Err(Failure::size(format_args!("user is {user}, but there are {users} users")))
    }
}

impl rsma_config {
    pub unsafe fn parse(config: *const Self) -> Result<(Size, Settings)> {
        // SAFETY: each pointer is null or readable, an array for its stated length.
        let config = unsafe { pointer::borrow("config", config) }?;
        let (size, settings) = config.check()?;
        // SAFETY: the extension is null or readable.
        Ok((size, unsafe { pointer::tagged("config.extension", config.extension) }?.apply(settings)?))
    }

    fn check(&self) -> Result<(Size, Settings)> {
        check_reserved("config", &self.reserved)?;
        let counts = [
            ("antennas", self.antennas, MAX_ANTENNAS),
            ("users", self.users, MAX_USERS),
            ("subbands", self.subbands, MAX_SUBBANDS),
        ];
        if let Some((name, count, limit)) = counts.into_iter().find(|&(_, count, limit)| count == 0 || count > limit) {
            return Err(Failure::size(format_args!("config.{name} is {count}, but must be from 1 to {limit}")));
        }
        let effort = choose("config.effort", self.effort, &[Effort::Realtime, Effort::Best])?;
        let mut settings = Settings::new().with_effort(effort).with_common_stream(!self.private_only);
        if self.max_iterations > 0 {
            settings = settings.with_max_iterations(self.max_iterations);
        }
        Ok((Size { shape: Shape::new(self.antennas, self.users)?, subbands: self.subbands }, settings))
    }
}

impl rsma_config_extension {
    fn apply(&self, settings: Settings) -> Result<Settings> {
        let method = choose("config_extension.method", self.method, &[Method::Accelerated, Method::RfpHfpiS])?;
        let [rho, tolerance, common_start] = [self.rho, self.tolerance, self.common_start].map(given);
        if method != Method::RfpHfpiS && rho.or(tolerance).or(common_start).is_some() {
            return Err(Failure::value("config_extension.rho, tolerance and common_start need RSMA_METHOD_RFP_HFPI_S"));
        }
        let settings = rho.into_iter().try_fold(settings.with_method(method), Settings::with_rho)?;
        let settings = tolerance.into_iter().try_fold(settings, Settings::with_tolerance)?;
        Ok(common_start.into_iter().try_fold(settings, Settings::with_common_start)?)
    }
}

impl rsma_channels {
    pub unsafe fn parse(name: &str, channels: *const Self, Size { shape, subbands }: Size) -> Result<Strided> {
        // SAFETY: each pointer is null or readable, an array for its stated length.
        let channels = unsafe { pointer::borrow(name, channels) }?;
        if channels.data.is_null() {
            return Err(Failure::new(rsma_error::RSMA_ERROR_POINTER, format_args!("{name}.data is null")));
        }
        let strides = [channels.subband_stride, channels.user_stride, channels.antenna_stride];
        let sizes = [subbands, shape.users(), shape.antennas()];
        Strided::new(name, channels.data, channels.len, sizes, strides)?.complete(name, channels.len)
    }
}
