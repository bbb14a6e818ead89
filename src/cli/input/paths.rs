//! Impulse responses: the paths' gains beside their delays, and the subbands that they add up to.

use std::f64::consts::TAU;
use std::io;

use num_complex::Complex64;
use rsma::inspect::Layout;

use crate::files::{Array, Variable};

/// One resource block at a subcarrier spacing of 30 kHz.
pub const DEFAULT_SUBBAND_KHZ: f64 = 360.0;
/// Sionna's impulse responses have `[receivers, their antennas, transmitters, their antennas, paths, steps]`, perhaps
/// after a batch.
const SIONNA_RANK: usize = 6;
/// A delay of a millisecond is a detour of 300 km.
const MAX_DELAY_S: f64 = 1e-3;

/// The delays that go with an array of gains.
pub struct Paths<'a> {
    delays: &'a Variable,
    /// The gains' axis for each of the delays'.
    axes: Vec<usize>,
    /// The gains' axis that counts the paths.
    axis: usize,
    shape: Vec<usize>,
}

impl<'a> Paths<'a> {
    /// Looks for a real array that is called `tau`, `delay` or the like, and whose shape fits.
    pub fn find(variables: &'a [Variable], gains: &Variable) -> Option<Self> {
        let is_named = |variable: &&Variable| {
            let last = variable.name.rsplit(['/', '.', '_']).next().unwrap_or_default().to_ascii_lowercase();
            matches!(last.as_str(), "tau" | "taus" | "delay" | "delays" | "pathdelays")
        };
        let mut delays = variables.iter().filter(|other| gains.complex && !other.complex && other.count() > 1);
        delays.by_ref().filter(is_named).find_map(|delays| Self::fit(delays, &gains.shape))
    }

    fn fit(delays: &'a Variable, shape: &[usize]) -> Option<Self> {
        let (rank, own) = (shape.len(), delays.shape.len());
        let is_sionna = rank >= SIONNA_RANK;
        let axis = if is_sionna { rank - 2 } else { rank.checked_sub(1).filter(|&axis| axis >= 2)? };
        let axes = match own {
            _ if own == rank => Vec::from_iter(0..rank),
            // One delay serves all the antennas of a link.
            _ if is_sionna && own + 3 == rank => (0..=axis).filter(|at| ![axis - 3, axis - 1].contains(at)).collect(),
            _ if (1..=axis + 1).contains(&own) => (0..own - 1).chain([axis]).collect(),
            _ => return None,
        };
        let fits = |(&at, &len): (&usize, &usize)| len == shape[at] || (len == 1 && at != axis);
        axes.iter().zip(&delays.shape).all(fits).then(|| Self { delays, axes, axis, shape: shape.into() })
    }

    /// Whether the array could be nothing else.
    pub fn is_sure(&self) -> bool {
        self.shape.len() >= SIONNA_RANK
    }

    /// Says what the array called `name` is, and what to do.
    pub fn advice(&self, name: &str) -> String {
        format!(
            "{name} {:?} {} an impulse response: axis {} counts {} paths, whose delays are {}, and not slots or \
             subbands. To turn them into N subbands of {DEFAULT_SUBBAND_KHZ} kHz, pass --to-subbands N, and for another \
             width --subband-khz",
            self.shape,
            if self.is_sure() { "is" } else { "may be" },
            self.axis,
            self.shape[self.axis],
            self.delays.name
        )
    }

    /// Of the array that [`to_subbands`](Self::to_subbands) gives.
    pub fn layout(&self) -> Option<Layout> {
        let last = if self.is_sure() { "krnlsn" } else { "kls" };
        ("n".repeat(self.shape.len() - last.len()) + last).parse().ok()
    }

    /// H(f) = Σ_p a_p·exp(−j·2π·f·τ_p), with subbands in place of the paths. They are centred on the carrier, f = 0.
    pub fn to_subbands(&self, gains: &Array, subbands: usize, spacing_hz: f64) -> io::Result<Array> {
        let own = self.axes.len();
        let places = (0..self.shape.len()).map(|at| self.axes.iter().position(|&axis| axis == at).unwrap_or(own));
        let delays = self.delays.load()?.permute(&Vec::from_iter(places)).broadcast(&self.shape);
        let delays = delays.ok_or_else(|| io::Error::other("the delays do not fit the gains"))?.values()?;
        let mut shape = self.shape.clone();
        let paths = std::mem::replace(&mut shape[self.axis], subbands);
        let (mut response, steps) = (Array::zeros(&shape)?, shape[self.axis + 1..].iter().product::<usize>());
        // A path that does not exist has no gain, and any delay.
        let pairs = gains.values()?.into_iter().zip(delays).enumerate();
        for (index, (gain, delay)) in pairs.filter(|(_, (gain, _))| *gain != Complex64::ZERO) {
            if delay.re.is_nan() || delay.re.abs() > MAX_DELAY_S {
                let (name, delay) = (&self.delays.name, delay.re);
                return Err(io::Error::other(format!("{name} holds {delay}, but delays must be in seconds")));
            }
            let turn = -TAU * spacing_hz * delay.re;
            let (mut term, step) = (gain * Complex64::cis(turn * (1.0 - subbands as f64) / 2.0), Complex64::cis(turn));
            let first = index / (paths * steps) * subbands * steps + index % steps;
            for sum in response[first..].iter_mut().step_by(steps).take(subbands) {
                *sum += term;
                term *= step;
            }
        }
        Array::from_values(&response, shape, true)
    }
}
