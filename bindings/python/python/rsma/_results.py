"""What a solve returns. These are plain arrays, so they can be pickled."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Complex, Real, Shape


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


def rate_fields(batch: Shape, users: int, scores: "_native._Scores") -> list[NDArray[Any]]:
    """The fields of `Rates`, in order."""
    per_user, wsr = scores
    # The empty index turns an array of no axes into a NumPy float, which is a float and still has a shape.
    return [wsr.reshape(batch)[()], *np.moveaxis(per_user.reshape(*batch, users, 5), -1, 0)]


def solution(precoder: Complex, results: "_native._Results") -> Solution:
    scores, outcomes = results[0], results[1:]
    batch, users = precoder.shape[:-2], precoder.shape[-1] - 1
    fields: list[Any] = [*rate_fields(batch, users, scores), precoder, *(each.reshape(batch)[()] for each in outcomes)]
    return Solution(*fields)
