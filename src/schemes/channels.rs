//! What is known of the channels of some instances.

use super::Error;
use crate::reference::linalg::widen;
use crate::reference::{self, Complex64, covariance};
use crate::{Complex32, Conditions, Shape};

/// Past this, double precision cannot hold the noise beside the signals in a Gram matrix.
const MAX_SNR: f64 = 1e12;

/// Some instances' channels, and what else is given for each.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Channels<'a> {
    pub(super) estimates: &'a [Complex32],
    pub(super) samples: Option<&'a [Complex32]>,
    pub(super) covariances: Option<&'a [Complex32]>,
    pub(super) starts: Option<&'a [Complex64]>,
}

impl<'a> Channels<'a> {
    /// `[instances, K, L]` with `y = Hx`. With CSIT error, these are the estimates around which errors are drawn.
    pub const fn new(channels: &'a [Complex32]) -> Self {
        Self { estimates: channels, samples: None, covariances: None, starts: None }
    }

    /// Sets equally likely channels, `[instances, samples, K, L]`, whose mean rate is maximised and reported.
    pub const fn with_samples(self, samples: &'a [Complex32]) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// Sets the CSIT error covariances Φ_k: `[K, L, L]` for every instance, or `[instances, K, L, L]`. They add to the
    /// error variance of the [`Conditions`].
    pub const fn with_covariances(self, covariances: &'a [Complex32]) -> Self {
        Self { covariances: Some(covariances), ..self }
    }

    /// Climbs from these precoders, `[instances, L, streams]`, scaled to full power, in place of a search. A stream
    /// whose column is zero stays off.
    pub const fn with_starts(self, precoders: &'a [Complex64]) -> Self {
        Self { starts: Some(precoders), ..self }
    }

    /// Returns the number of instances.
    pub(super) fn validate(&self, shape: Shape, streams: usize, conditions: &Conditions<'_>) -> Result<usize, Error> {
        let instances = shape.subbands_in(self.estimates.len())?;
        conditions.validate(shape, instances)?;
        if instances == 0 {
            return Ok(0);
        }
        if let Some(found) = self.samples.map(<[_]>::len).filter(|&len| len == 0 || len % self.estimates.len() != 0) {
            return Err(Error::Length { what: "channel samples", found, expected: "[instances, samples, K, L]" });
        }
        if let Some(found) = self.starts.map(<[_]>::len).filter(|&len| len != instances * shape.antennas() * streams) {
            return Err(Error::Length { what: "starts", found, expected: "[instances, L, streams]" });
        }
        if let Some(all) = self.covariances {
            let per_instance = covariance::len(shape);
            if all.len() != per_instance && all.len() != instances * per_instance {
                return Err(reference::Error::CovarianceLength { found: all.len(), per_instance }.into());
            }
            covariance::validate(shape, all)?;
        }
        for instance in 0..instances {
            let (own, conditions) = (self.select(shape, instance), conditions.select(shape, instance..instance + 1));
            Error::require(
                own.samples.is_none() || !own.has_error(shape, &conditions),
                "channel samples already hold the CSIT error, so give no variance or covariance with them",
            )?;
            own.fault(shape, &conditions).map_or(Ok(()), |fault| Err(Error::Instance { instance, fault }))?;
        }
        Ok(instances)
    }

    /// Whether one instance has an error to draw.
    pub(super) fn has_error(&self, shape: Shape, conditions: &Conditions<'_>) -> bool {
        let mut users = (0..shape.users()).map(|k| conditions.user(shape, 0, k));
        self.covariances.is_some() || users.any(|user| user.active && user.csit_error > 0.0)
    }

    fn fault(&self, shape: Shape, conditions: &Conditions<'_>) -> Option<&'static str> {
        let is_finite = |rows: &[Complex32]| {
            let mut rows = rows.chunks(shape.antennas()).zip((0..shape.users()).cycle());
            rows.all(|(row, user)| row.iter().all(|x| x.is_finite()) || !conditions.user(shape, 0, user).active)
        };
        let has_power = |start: &[Complex64]| start.iter().map(Complex64::norm_sqr).sum::<f64>().is_normal();
        let is_in_range = |rows: &[Complex32]| {
            rows.chunks(shape.antennas()).zip((0..shape.users()).cycle()).all(|(row, user)| {
                let (user, gain) =
                    (conditions.user(shape, 0, user), row.iter().map(|&x| widen(x).norm_sqr()).sum::<f64>());
                let received = f64::from(conditions.power()) * (gain + f64::from(user.csit_error));
                !user.active || received <= MAX_SNR * f64::from(user.noise)
            })
        };
        let checks = [
            (is_finite(self.estimates), "the channel is not finite"),
            (self.samples.is_none_or(is_finite), "a channel sample is not finite"),
            (is_in_range(self.samples.unwrap_or(self.estimates)), "a user's SNR is past the limit of 120 dB"),
            (self.starts.is_none_or(has_power), "the start's power is zero or not finite"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map(|(_, fault)| fault)
    }

    /// One of the instances.
    pub(super) fn select(&self, shape: Shape, instance: usize) -> Self {
        fn part<T>(all: &[T], index: usize, count: usize) -> &[T] {
            &all[index * (all.len() / count)..][..all.len() / count]
        }
        let count = self.estimates.len() / shape.channel_len();
        let is_shared = |all: &[Complex32]| all.len() == covariance::len(shape);
        Self {
            estimates: part(self.estimates, instance, count),
            samples: self.samples.map(|all| part(all, instance, count)),
            covariances: self.covariances.map(|all| if is_shared(all) { all } else { part(all, instance, count) }),
            starts: self.starts.map(|all| part(all, instance, count)),
        }
    }
}
