//! What a scheduler tells a beamformer about the whole band.

use crate::MAX_USERS;

/// It travels in the [`Conditions`](crate::Conditions), so that every worker precodes for the same decisions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "std"), allow(dead_code))]
pub(crate) struct Plan {
    /// Bit k is set if user k decodes the common stream, or would if it were sent.
    pub decoders: u32,
    pub sends_common: bool,
    /// Γ, where a stream delivers about log(1 + SINR/Γ): for each user's private stream without a common one and
    /// with one, and for the common stream.
    pub gaps: [[f32; 3]; MAX_USERS],
    /// Each user's SNR as the ACKs show it, over the one that its soundings and its given noise make.
    pub levels: [f32; MAX_USERS],
    /// What the ACKs show each user's prediction error to be, over what the predictor believes.
    pub error_scales: [f32; MAX_USERS],
    /// The reciprocal of the SINR/Γ past which the top MCS carries no more.
    pub inverse_ceiling: f32,
}

impl Plan {
    /// Ideal codes, and private streams only.
    #[cfg(feature = "std")]
    pub const SHANNON: Self = Self {
        decoders: 0,
        sends_common: false,
        gaps: [[1.0; 3]; MAX_USERS],
        levels: [1.0; MAX_USERS],
        error_scales: [1.0; MAX_USERS],
        inverse_ceiling: 0.0,
    };
}
