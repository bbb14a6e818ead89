"""What a solve returns. These are plain arrays, so they can be pickled."""

import enum
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Complex, Real, Shape

_PER_USER = ("common_sinr", "private_sinr", "common_rate", "private_rate", "common_share")
_PER_INSTANCE = ("wsr", "value", "power", "target_fraction")
_UNKNOWN: Any = np.nan
"""For a field that a program, or a pickle, from before that field leaves out."""


class Status(enum.IntEnum):
    """Why the solver stopped on an instance."""

    REJECTED = 0
    """The channel was unusable, or a `Cell` has no precoder. `solve` raises instead."""
    CONVERGED = 1
    ITERATION_LIMIT = 2
    DEADLINE = 3
    """Time ran out, in a `Cell`. The precoder is feasible."""


@dataclass(frozen=True, eq=False)
class Rates:
    """What each user gets, as ``[..., K]``. With CSIT error these are bounds that hold only on average."""

    wsr: NDArray[np.float64]
    """The weighted sum rate, ``[...]``. For one instance it is a float."""
    common_sinr: Real
    private_sinr: Real
    common_rate: Real
    """The rate at which each user could decode the common stream, which is sent at the least of these."""
    private_rate: Real
    common_share: Real
    """The part of the common stream's rate that carries each user's data."""
    value: NDArray[np.float64] = field(default=_UNKNOWN, kw_only=True)
    """The objective's value, ``[...]``: a rate, a power, or a rate per unit of power."""
    power: NDArray[np.float64] = field(default=_UNKNOWN, kw_only=True)
    """The transmit power that the precoder uses, ``[...]``."""
    target_fraction: NDArray[np.float64] = field(default=_UNKNOWN, kw_only=True)
    """``[...]``: 1 where every minimum rate is met, and elsewhere the largest common fraction of them that is."""

    @property
    def rate(self) -> Real:
        """Each user's throughput: its private rate and its common share."""
        return self.private_rate + self.common_share


@dataclass(frozen=True, eq=False)
class Solution(Rates):
    """Precoders and their rates."""

    precoder: Complex
    """``[..., L, K + 1]``, with the common stream in column 0."""
    iterations: NDArray[np.uint32]
    status: NDArray[np.uint8]
    """A `Status` for each instance."""
    trace: NDArray[np.float64] | None = field(default=None, kw_only=True)
    """If asked for, the objective at the start and after each iteration, ``[..., steps]``. An instance that ended
    early repeats its last value."""


def rate_fields(batch: Shape, users: int, scores: "_native._Scores") -> dict[str, Any]:
    """The fields of `Rates`."""
    per_user, per_instance = scores[0].reshape(*batch, users, 5), scores[1].reshape(*batch, 4)
    fields: dict[str, Any] = {name: per_user[..., index] for index, name in enumerate(_PER_USER)}
    return fields | instance_fields(per_instance)


def instance_fields(per_instance: NDArray[np.float64]) -> dict[str, Any]:
    # The empty index turns an array of no axes into a NumPy float, which is a float and still has a shape.
    return {name: per_instance[..., index][()] for index, name in enumerate(_PER_INSTANCE)}


def solution(precoder: Complex, results: "_native._Results") -> Solution:
    batch, users = precoder.shape[:-2], precoder.shape[-1] - 1
    iterations, status = results[1].reshape(batch)[()], results[2].reshape(batch)[()]
    return Solution(**rate_fields(batch, users, results[0]), precoder=precoder, iterations=iterations, status=status)
