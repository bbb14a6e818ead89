"""Seeded channel models. Every channel is ``[..., K, L]`` with ``y = Hx``."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Complex, Real

__all__ = ["Draws", "correlated", "fading", "one_ring_covariance", "rayleigh"]

_LARGEST_SEED = 2**64 - 1


def rayleigh(instances: int, *, antennas: int, users: int, seed: int = 0) -> Complex:
    """Independent complex Gaussian gains of unit power, ``[instances, K, L]``."""
    shape = (_arrays.count("instances", instances), _arrays.count("users", users), _arrays.count("antennas", antennas))
    generator = np.random.default_rng(_arrays.count("seed", seed, _LARGEST_SEED))
    parts = generator.normal(scale=0.5**0.5, size=(*shape, 2)).astype(np.float32)
    return parts.view(np.complex64).reshape(shape)


def one_ring_covariance(antennas: int, angle: ArrayLike, half_spread: ArrayLike) -> Complex:
    """Covariances ``[..., L, L]`` of a half-wavelength linear array, for angles in radians of any shape.

    Paths arrive evenly from within `half_spread` of `angle`, which is 0 at broadside.
    """
    size = _arrays.count("antennas", antennas)
    angles, spreads = np.broadcast_arrays(
        _arrays.convert("angle", angle, np.float32), _arrays.convert("half_spread", half_spread, np.float32)
    )
    each = [_native.one_ring_covariance(size, *ring) for ring in zip(angles.flat, spreads.flat, strict=True)]
    return np.array(each, np.complex64).reshape(*angles.shape, size, size)


class Draws(NamedTuple):
    """True channels and what the base station knows of them."""

    channel: Complex
    """``[instances, K, L]``."""
    estimate: Complex
    """``[instances, K, L]``."""
    error_covariance: Complex
    """``[K, L, L]``, for the `csit_covariance` of `rsma.solve`."""


def correlated(instances: int, covariances: ArrayLike, *, kappa: float = 0.0, seed: int = 0) -> Draws:
    """Gaussian channels with the given ``[K, L, L]`` covariances, and estimates of them.

    The estimates are exact at a `kappa` of 0 and useless at 1. A seed gives the same channels at every `kappa`.
    """
    given = _arrays.convert("covariances", covariances, np.complex64)
    if given.ndim != 3 or given.shape[1] != given.shape[2]:
        raise ValueError(f"covariances has shape {given.shape}, but must be [K, L, L]")
    users, antennas, _ = given.shape
    cell = _native.CorrelatedCell((antennas, users), given.ravel(), _arrays.number("kappa", kappa))
    # Unlike consecutive seeds, these do not overlap between one `seed` and the next.
    sequence = np.random.SeedSequence(_arrays.count("seed", seed, _LARGEST_SEED))
    seeds = sequence.generate_state(_arrays.count("instances", instances), np.uint64)
    pairs = np.array([cell.draw(int(each)) for each in seeds], np.complex64).reshape(-1, 2, users, antennas)
    return Draws(pairs[:, 0].copy(), pairs[:, 1].copy(), cell.error_covariances().reshape(given.shape))


@dataclass(frozen=True)
class _Fading:
    doppler_hz: Real
    gains: Real
    slot_s: float
    delay_spread_s: float
    subband_hz: float
    seed: int


def fading(
    slots: int,
    *,
    antennas: int,
    users: int,
    subbands: int = 1,
    doppler_hz: ArrayLike = 10.0,
    gains: ArrayLike = 1.0,
    slot_s: float = 500e-6,
    delay_spread_s: float = 300e-9,
    subband_hz: float = 1.44e6,
    first_slot: int = 0,
    seed: int = 0,
) -> Complex:
    """A trace ``[slots, subbands, K, L]`` with Jakes' correlation in time and an exponential delay profile.

    `doppler_hz` and the mean power `gains` are one number or one for each user. With `first_slot`, a long
    trace can be made in pieces.
    """
    slots, subbands = _arrays.count("slots", slots), _arrays.count("subbands", subbands)
    antennas, users = _arrays.count("antennas", antennas), _arrays.count("users", users)
    settings = _Fading(
        _arrays.per_user("doppler_hz", doppler_hz, (), users),
        _arrays.per_user("gains", gains, (), users),
        _arrays.number("slot_s", slot_s),
        _arrays.number("delay_spread_s", delay_spread_s),
        _arrays.number("subband_hz", subband_hz),
        _arrays.count("seed", seed, _LARGEST_SEED),
    )
    cell = _native.FadingCell((antennas, users), subbands, settings)
    trace = np.empty((slots, subbands, users, antennas), np.complex64)
    cell.fill(_arrays.count("first_slot", first_slot, 2**53), trace.ravel())
    return trace
