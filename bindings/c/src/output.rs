//! The outputs: precoders, rates and each subband's outcome.

use rsma::{Outcome, Status, UserRates};

use crate::error::{Failure, Result};
use crate::pointer;
use crate::problem::{Size, check_reserved};
use crate::strided::Strided;

/// Precoders `[subbands, L, K + 1]`, with the common stream first. If all three strides are zero,
/// they are packed in that order.
#[repr(C)]
pub struct rsma_precoders {
    /// Interleaved real and imaginary parts.
    pub data: *mut f32,
    /// The number of complex numbers at `data`.
    pub len: usize,
    /// From one subband to the next.
    pub subband_stride: usize,
    /// From one antenna to the next.
    pub antenna_stride: usize,
    /// From one stream to the next.
    pub stream_stride: usize,
}

/// What one user gets on one subband. SINRs are linear and rates are in bit/s/Hz.
#[repr(C)]
pub struct rsma_user_rates {
    /// SINR of the common stream, which is decoded first.
    pub common_sinr: f32,
    /// SINR of the private stream, once the common one is cancelled.
    pub private_sinr: f32,
    /// The rate at which this user could decode the common stream.
    pub common_rate: f32,
    /// Rate of the private stream.
    pub private_rate: f32,
    /// The part of the common stream's rate that carries this user's data.
    pub common_share: f32,
}

/// Why the solver stopped on a subband.
#[repr(C)]
pub enum rsma_status {
    /// Not solved, as when its channel is not finite. Its precoder stays as it was, and its rates are zero.
    RSMA_REJECTED = 0,
    /// The rate stopped rising.
    RSMA_CONVERGED = 1,
    /// The iterations ran out. The precoder is feasible.
    RSMA_ITERATION_LIMIT = 2,
    /// Time ran out. The precoder is feasible.
    RSMA_DEADLINE = 3,
}

/// The result on one subband.
#[repr(C)]
pub struct rsma_outcome {
    /// In bit/s/Hz. With CSIT error, a lower bound.
    pub weighted_sum_rate: f32,
    /// Iterations over all starts.
    pub iterations: u32,
    /// An `rsma_status`.
    pub status: u32,
    /// From a cell, the `index` of the slot that the precoder was solved for. -1 before the first, and from a solver.
    pub slot_index: i64,
}

/// The caller's buffers for one slot's results.
#[repr(C)]
pub struct rsma_output {
    /// Required.
    pub precoders: rsma_precoders,
    /// `[subbands, K]`.
    pub rates: *mut rsma_user_rates,
    /// `subbands * K`, or 0 to go without.
    pub rates_len: usize,
    /// One for each subband.
    pub outcomes: *mut rsma_outcome,
    /// `subbands`, or 0 to go without.
    pub outcomes_len: usize,
    /// Zero.
    pub reserved: [u64; 4],
}

/// An `rsma_output` that has been checked.
pub struct Sink<'a> {
    pub precoders: Strided,
    rates: &'a mut [rsma_user_rates],
    outcomes: &'a mut [rsma_outcome],
}

impl Sink<'_> {
    pub unsafe fn new(output: *const rsma_output, Size { shape, subbands }: Size) -> Result<Self> {
        // SAFETY: the caller's word.
        let output = unsafe { pointer::borrow("output", output) }?;
        check_reserved("output", &output.reserved)?;
        let rsma_precoders { data, len, subband_stride, antenna_stride, stream_stride } = output.precoders;
        let (name, sizes) = ("output.precoders.data", [subbands, shape.antennas(), shape.users() + 1]);
        let precoders = Strided::new(name, data, len, sizes, [subband_stride, antenna_stride, stream_stride])?;
        // SAFETY: the caller's word.
        unsafe {
            Ok(Self {
                precoders: precoders.distinct(name)?,
                rates: optional("output.rates", output.rates, output.rates_len, subbands * shape.users())?,
                outcomes: optional("output.outcomes", output.outcomes, output.outcomes_len, subbands)?,
            })
        }
    }

    /// Writes all that was asked for about a subband, apart from its precoder.
    pub fn describe(&mut self, subband: usize, rates: &[UserRates], outcome: Outcome, slot_index: Option<u64>) {
        for (target, rates) in self.rates.iter_mut().skip(subband * rates.len()).zip(rates) {
            let UserRates { common_sinr, private_sinr, common_rate, private_rate, common_share, .. } = *rates;
            *target = rsma_user_rates { common_sinr, private_sinr, common_rate, private_rate, common_share };
        }
        if let Some(target) = self.outcomes.get_mut(subband) {
            *target = rsma_outcome {
                weighted_sum_rate: outcome.weighted_sum_rate,
                iterations: outcome.iterations,
                status: match outcome.status {
                    Status::Rejected => rsma_status::RSMA_REJECTED,
                    Status::Converged => rsma_status::RSMA_CONVERGED,
                    Status::Deadline => rsma_status::RSMA_DEADLINE,
                    _ => rsma_status::RSMA_ITERATION_LIMIT,
                } as u32,
                slot_index: slot_index.map_or(-1, u64::cast_signed),
            };
        }
    }
}

unsafe fn optional<'a, T>(name: &str, data: *mut T, len: usize, expected: usize) -> Result<&'a mut [T]> {
    if len != 0 && len != expected {
        return Err(Failure::size(format_args!("{name}_len is {len}, but must be {expected} or 0")));
    }
    // SAFETY: the caller's word.
    unsafe { pointer::slice_mut(name, data, len) }
}
