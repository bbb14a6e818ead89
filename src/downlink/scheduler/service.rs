//! What link adaptation tells fairness and rate control about a grant.

/// What a grant was worth to one user.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Service {
    /// Whether more weight could get it more bits.
    pub may_gain: bool,
    /// The bit/s/Hz that the solver spent power on, where no block could be sent.
    pub unsent_rate: f32,
    /// The bit/s/Hz that it would get if the cell served nobody else, if that is known.
    pub lone_rate: Option<f32>,
}
