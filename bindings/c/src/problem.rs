//! The inputs: sizes and settings, channels and conditions.

use rsma::{Conditions, Effort, MAX_ANTENNAS, MAX_USERS, PerUser, PowerLimit, Settings, Shape};

use crate::error::{Failure, Result};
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

/// The values of `rsma_conditions.power_limit`.
#[repr(C)]
#[allow(dead_code)] // It arrives as an integer, so that a wrong one can be refused.
pub enum rsma_power_limit {
    /// The power budget limits the sum over all antennas.
    RSMA_POWER_TOTAL = 0,
    /// Each antenna gets at most 1/L of the budget.
    RSMA_POWER_PER_ANTENNA = 1,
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
    pub reserved: [u64; 4],
}

/// Channels `[subbands, K, L]`, with `y = Hx`. If all three strides are zero, they are packed in that order.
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

/// A quantity that each user has.
#[repr(C)]
pub struct rsma_per_user {
    /// May be null if `len` is 0.
    pub values: *const f32,
    /// 0 for the default, 1 for everyone, K for each user, or `subbands * K` for each on each subband.
    pub len: usize,
}

/// Everything about a slot but its channels. Powers are linear and apply to each subband.
#[repr(C)]
pub struct rsma_conditions {
    /// The power budget. It has no default: zero transmits nothing.
    pub power: f32,
    /// An `rsma_power_limit`.
    pub power_limit: u32,
    /// Noise powers. The default is 1.
    pub noise: rsma_per_user,
    /// Weights of the sum rate. The default is 1.
    pub weights: rsma_per_user,
    /// Variances per antenna of the channel estimate's error. The default is 0.
    pub csit_error: rsma_per_user,
    /// Which users are served.
    pub active: *const bool,
    /// K, or 0 to serve everyone.
    pub active_len: usize,
    /// Zero.
    pub reserved: [u64; 4],
}

/// Refusing other values now is what lets a later version give them a meaning.
pub fn check_reserved(name: &str, reserved: &[u64; 4]) -> Result<()> {
    if *reserved == [0; 4] { Ok(()) } else { Err(Failure::value(format_args!("{name}.reserved must be zero"))) }
}

/// The option whose code is its position in `options`.
pub fn choose<T: Copy>(name: &str, code: u32, options: &[T]) -> Result<T> {
    options.get(code as usize).copied().ok_or_else(|| Failure::value(format_args!("{name} cannot be {code}")))
}

#[derive(Clone, Copy)]
pub struct Size {
    pub shape: Shape,
    pub subbands: usize,
}

impl rsma_config {
    pub fn parse(&self) -> Result<(Size, Settings)> {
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

impl rsma_channels {
    pub unsafe fn parse(channels: *const Self, Size { shape, subbands }: Size) -> Result<Strided> {
        // SAFETY: the caller's word.
        let channels = unsafe { pointer::borrow("channels", channels) }?;
        let strides = [channels.subband_stride, channels.user_stride, channels.antenna_stride];
        Strided::new("channels.data", channels.data, channels.len, [subbands, shape.users(), shape.antennas()], strides)
    }
}

impl rsma_per_user {
    unsafe fn parse(&self, name: &str, default: f32) -> Result<PerUser<'_>> {
        // SAFETY: the caller's word.
        Ok(match unsafe { pointer::slice(name, self.values, self.len) }? {
            [] => PerUser::Same(default),
            &[value] => PerUser::Same(value),
            values => PerUser::Each(values),
        })
    }
}

impl rsma_conditions {
    pub unsafe fn parse<'a>(conditions: *const Self) -> Result<Conditions<'a>> {
        // SAFETY: the caller vouches for the struct and for each pointer in it.
        unsafe {
            let given = pointer::borrow("conditions", conditions)?;
            check_reserved("conditions", &given.reserved)?;
            let limits = [PowerLimit::Total, PowerLimit::PerAntenna];
            let conditions = Conditions::new(given.power)
                .with_power_limit(choose("conditions.power_limit", given.power_limit, &limits)?)
                .with_noise(given.noise.parse("conditions.noise.values", 1.0)?)
                .with_weights(given.weights.parse("conditions.weights.values", 1.0)?)
                .with_csit_error(given.csit_error.parse("conditions.csit_error.values", 0.0)?);
            Ok(match pointer::slice("conditions.active", given.active, given.active_len)? {
                [] => conditions,
                active => conditions.with_active(active),
            })
        }
    }
}
