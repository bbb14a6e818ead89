"""Seeded channel models. Every channel is ``[..., K, L]`` with ``y = Hx``."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import LARGEST_U64, Complex, Real
from ._conditions import Band

__all__ = [
    "Draws",
    "Estimates",
    "UrbanCell",
    "UrbanUser",
    "correlated",
    "fading",
    "one_ring_covariance",
    "quantised_feedback",
    "rayleigh",
    "scaling_error",
]


def rayleigh(instances: int, *, antennas: int, users: int, seed: int = 0) -> Complex:
    """Independent complex Gaussian gains of unit power, ``[instances, K, L]``."""
    shape = (_arrays.count("instances", instances), _arrays.count("users", users), _arrays.count("antennas", antennas))
    generator = np.random.default_rng(_arrays.count("seed", seed, LARGEST_U64))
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
    pairs = np.array([cell.draw(each) for each in _seeds(seed, instances)], np.complex64).reshape(
        -1, 2, users, antennas
    )
    return Draws(pairs[:, 0].copy(), pairs[:, 1].copy(), cell.error_covariances().reshape(given.shape))


class Estimates(NamedTuple):
    """What the base station knows of Rayleigh channels, and true channels that could lie behind it."""

    estimate: Complex
    """``[instances, K, L]``."""
    samples: Complex
    """``[instances, samples, K, L]``, for the `channel_samples` of `rsma.solve`. They are independent, so some can be
    held back to rate a precoder."""


def scaling_error(
    instances: int, *, antennas: int, users: int, snr: float, exponent: float, samples: int = 100, seed: int = 0
) -> Estimates:
    """Estimates with a Gaussian error of variance ``min(1, snr**-exponent)``, where `snr` is linear.

    A seed gives the same estimates, up to their scale, at every `snr` and `exponent`.
    """
    model = (_arrays.number("snr", snr), _arrays.number("exponent", exponent))
    return _estimates(model, instances, antennas, users, samples, seed)


def quantised_feedback(
    instances: int, *, antennas: int, users: int, bits: int, samples: int = 100, seed: int = 0
) -> Estimates:
    """Each user feeds back the nearest of ``2**bits`` random directions, and its channel's norm exactly."""
    return _estimates(_arrays.count("bits", bits), instances, antennas, users, samples, seed)


def _estimates(
    model: int | tuple[float, float], instances: int, antennas: int, users: int, samples: int, seed: int
) -> Estimates:
    shape = (_arrays.count("users", users), _arrays.count("antennas", antennas))
    seeds = _seeds(seed, instances)
    drawn = np.empty((len(seeds), _arrays.count("samples", samples), *shape), np.complex64)
    known = [_native.draw_csit(shape[::-1], model, each, own.ravel()) for each, own in zip(seeds, drawn, strict=True)]
    return Estimates(np.array(known, np.complex64).reshape(len(seeds), *shape), drawn)


def _seeds(seed: int, instances: int) -> list[int]:
    """Unlike consecutive seeds, these do not overlap between one `seed` and the next."""
    sequence = np.random.SeedSequence(_arrays.count("seed", seed, LARGEST_U64))
    return [int(each) for each in sequence.generate_state(_arrays.count("instances", instances), np.uint64)]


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
        _arrays.count("seed", seed, LARGEST_U64),
    )
    cell = _native.FadingCell((antennas, users), subbands, settings)
    trace = np.empty((slots, subbands, users, antennas), np.complex64)
    cell.fill(_arrays.count("first_slot", first_slot, 2**53), trace.ravel())
    return trace


class _Urban(NamedTuple):
    scenario: str
    speed_kmh: Real
    carrier_hz: float
    subband_hz: float
    slot_s: float
    seed: int


@dataclass(frozen=True)
class UrbanUser:
    """Where a user was placed, and the statistics of its channel."""

    distance_m: float
    line_of_sight: bool
    gain: float
    """The mean power gain of an antenna, which is its SNR at unit power and noise."""
    delay_spread_s: float
    doppler_hz: float


class UrbanCell:
    """Moving users with clustered rays to a panel, in TR 38.901's urban micro or macro scenario.

    `speed_kmh` is one number or one for each user. The seed alone places the users.
    """

    def __init__(
        self,
        *,
        antennas: int,
        users: int,
        subbands: int,
        scenario: Literal["umi", "uma"] = "umi",
        speed_kmh: ArrayLike = 15.0,
        carrier_hz: float = 3.5e9,
        subband_hz: float = 360e3,
        slot_s: float = 500e-6,
        seed: int = 0,
    ) -> None:
        self._band = Band.of(antennas, users, subbands)
        settings = _Urban(
            str(scenario),
            _arrays.per_user("speed_kmh", speed_kmh, (), self._band.users),
            _arrays.number("carrier_hz", carrier_hz),
            _arrays.number("subband_hz", subband_hz),
            _arrays.number("slot_s", slot_s),
            _arrays.count("seed", seed, LARGEST_U64),
        )
        self._native = _native.UrbanCell(*self._band.native, settings)

    @property
    def users(self) -> list[UrbanUser]:
        """The K users."""
        return [UrbanUser(*fields) for fields in self._native.users()]

    def channels(self, slot: int) -> Complex:
        """Any slot's channels, ``[subbands, K, L]``."""
        return self.trace(1, first_slot=slot).reshape(self._band)

    def trace(self, slots: int, *, first_slot: int = 0) -> Complex:
        """``[slots, subbands, K, L]``."""
        trace = np.empty((_arrays.count("slots", slots), *self._band), np.complex64)
        self._native.fill(_arrays.count("first_slot", first_slot, 2**53), trace.ravel())
        return trace
