//! Users with R receive antennas. Each gets one stream, which it receives along a unit direction u. Its channel H is
//! `[R, L]`, and the precoder sees the single row uᴴH, with the noise and the CSIT error of one antenna.

mod combiner;
mod hermitian;
#[cfg(feature = "std")]
mod search;

use num_complex::Complex64;

pub use combiner::{Combiner, combiner_len};
use hermitian::Hermitian;
#[cfg(feature = "std")]
pub use search::solve_with_directions;

use super::correlation::widen;
use crate::{Complex32, Error, Parameter};

/// The most antennas that a user may have.
pub const MAX_RECEIVE_ANTENNAS: usize = 8;

/// A direction, padded with zeros.
type Vector = [Complex64; MAX_RECEIVE_ANTENNAS];

/// Writes the strongest left singular vector u of each `[R, L]` matrix in `channels` to `directions`, `[..., R]`.
///
/// Its largest entry is real and positive. So its phase jumps as the channel changes: for soundings, use a
/// [`Combiner`]. A matrix that is zero or not finite gets its first antenna.
///
/// # Errors
///
/// An R that is zero or past [`MAX_RECEIVE_ANTENNAS`], or lengths that do not fit each other.
pub fn strongest_directions(
    receive_antennas: usize,
    channels: &[Complex32],
    directions: &mut [Complex32],
) -> Result<(), Error> {
    let antennas = antennas_in(receive_antennas, channels, directions)?;
    let matrices = channels.chunks_exact(receive_antennas * antennas);
    for (matrix, direction) in matrices.zip(directions.chunks_exact_mut(receive_antennas)) {
        let gram = Hermitian::gram(receive_antennas, antennas, |row, antenna| matrix[row * antennas + antenna]);
        narrow(&gram.principal(), direction);
    }
    Ok(())
}

/// Writes uᴴH to `combined`, `[..., L]`, for each `[R, L]` matrix in `channels` and each u in `directions`.
///
/// # Errors
///
/// An R that is zero or past [`MAX_RECEIVE_ANTENNAS`], or lengths that do not fit each other.
pub fn combine(
    receive_antennas: usize,
    channels: &[Complex32],
    directions: &[Complex32],
    combined: &mut [Complex32],
) -> Result<(), Error> {
    let antennas = antennas_in(receive_antennas, channels, directions)?;
    Error::check_length(Parameter::Channels, combined.len(), channels.len() / receive_antennas)?;
    let users = channels.chunks_exact(receive_antennas * antennas).zip(directions.chunks_exact(receive_antennas));
    for ((matrix, direction), combined) in users.zip(combined.chunks_exact_mut(antennas)) {
        project(direction, |row, antenna| matrix[row * antennas + antenna], combined);
    }
    Ok(())
}

/// L, from `[..., R, L]` and `[..., R]`.
fn antennas_in(receive_antennas: usize, channels: &[Complex32], directions: &[Complex32]) -> Result<usize, Error> {
    Error::check_size(Parameter::ReceiveAntennas, receive_antennas, MAX_RECEIVE_ANTENNAS)?;
    let rows = directions.len();
    Error::check_length(Parameter::Directions, rows, rows.next_multiple_of(receive_antennas))?;
    let antennas = channels.len().checked_div(rows).unwrap_or(0).max(1);
    Error::check_length(Parameter::Channels, channels.len(), rows * antennas)?;
    Ok(antennas)
}

/// uᴴH, where `entry` takes a row and a column of H.
#[inline]
fn project(direction: &[Complex32], entry: impl Fn(usize, usize) -> Complex32, combined: &mut [Complex32]) {
    for (antenna, sum) in combined.iter_mut().enumerate() {
        *sum = direction.iter().enumerate().map(|(row, u)| u.conj() * entry(row, antenna)).sum();
    }
}

fn narrow(wide: &[Complex64], narrow: &mut [Complex32]) {
    narrow.iter_mut().zip(wide).for_each(|(to, from)| *to = Complex32::new(from.re as f32, from.im as f32));
}
