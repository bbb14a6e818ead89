"""A band, conditions, settings and soundings, checked and made flat for the extension."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Complex, Mask, Real, Shape

Effort = Literal["realtime", "best"]
Objective = Literal["sum-rate", "max-min", "min-power", "efficiency"]
PowerLimit = Literal["total", "per-antenna", "per-antenna-band"]


class Method(NamedTuple):
    """The arguments of `solve` that choose and tune the solver."""

    algorithm: str
    effort: str
    threads: int
    max_iterations: int | None
    rho: float | None
    outer_tolerance: float | None
    inner_tolerance: float | None
    common_start: float | None
    samples: int | None
    seed: int


class Band(NamedTuple):
    """The shape of a slot's channels."""

    subbands: int
    users: int
    antennas: int

    @classmethod
    def of(cls, antennas: int, users: int, subbands: int) -> "Band":
        subbands = _arrays.count("subbands", subbands, 2**16)
        return cls(subbands, _arrays.count("users", users), _arrays.count("antennas", antennas))

    @property
    def native(self) -> tuple[tuple[int, int], int]:
        return (self.antennas, self.users), self.subbands

    @property
    def precoders(self) -> Shape:
        return self.subbands, self.antennas, self.users + 1

    def user(self, user: int) -> int:
        return _arrays.count("user", user, self.users - 1)


@dataclass(frozen=True)
class Terms:
    """Flat conditions. An array has one value, or K, or K for each instance."""

    power: float
    power_limit: str
    noise: Real
    weights: Real
    csit_error: Real
    active: Mask
    distortion: float
    sic_residual: float
    objective: str
    min_rates: Real
    circuit_power: float
    scheduler: _native.Scheduler | None = None

    def served(self, channels: Shape) -> Mask:
        """`active`, shaped to broadcast against the channels."""
        return self.active.reshape(*channels[:-1] if self.active.size > channels[-2] else channels[-2:-1], 1)

    def select(self, instances: NDArray[np.intp], users: int, power: float) -> "Terms":
        each = {name: getattr(self, name) for name in ("noise", "weights", "csit_error", "active", "min_rates")}
        own = {name: a.reshape(-1, users)[instances].ravel() for name, a in each.items() if a.size > users}
        return replace(self, power=power, **own)


@dataclass(frozen=True, eq=False)
class Conditions:
    """Everything about a slot but its channels, as in `solve`. The arrays broadcast to ``[subbands, K]``."""

    power: float = 100.0
    noise: ArrayLike = 1.0
    weights: ArrayLike | None = None
    csit_error: ArrayLike = 0.0
    """For the host's own estimates. With soundings, the error is learnt and this is ignored."""
    active: ArrayLike | None = None
    power_limit: PowerLimit = "total"
    distortion: float = 0.0
    sic_residual: float = 0.0
    objective: Objective = "sum-rate"
    """With a `Scheduler`, "max-min" and `min_rates` hold for the bits delivered over the band and a window of slots."""
    min_rates: ArrayLike = 0.0
    circuit_power: float = 0.0


DEFAULT = Conditions()


def terms(given: Conditions, channels: Shape) -> Terms:
    batch, users = channels[:-2], channels[-2]
    active = np.ones(users, np.bool_) if given.active is None else _arrays.mask("active", given.active, users, "users")
    return Terms(
        _arrays.number("power", given.power),
        str(given.power_limit),
        _arrays.per_user("noise", given.noise, batch, users),
        _arrays.per_user("weights", 1.0 if given.weights is None else given.weights, batch, users),
        _arrays.per_user("csit_error", given.csit_error, batch, users),
        active if active.ndim == 1 else _arrays.spread("active", active, batch, (users,)),
        _arrays.number("distortion", given.distortion),
        _arrays.number("sic_residual", given.sic_residual),
        str(given.objective),
        _arrays.per_user("min_rates", given.min_rates, batch, users),
        _arrays.number("circuit_power", given.circuit_power),
    )


class Sounding(NamedTuple):
    user: int
    channel: Complex
    noise: float | None
    sounded: Mask | None

    @classmethod
    def of(
        cls, band: Band, user: int, channel: ArrayLike, noise: float | None, sounded: ArrayLike | None
    ) -> "Sounding":
        return cls(
            band.user(user),
            _arrays.exactly("channel", channel, (band.subbands, band.antennas)),
            _arrays.optional_number("noise", noise),
            None if sounded is None else _arrays.mask("sounded", sounded, band.subbands, "subbands").ravel(),
        )


def slot_count(slot: int) -> int:
    return _arrays.count("slot", slot, _arrays.LARGEST_U64)
