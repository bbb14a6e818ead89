"""What a solve returns. These are plain arrays, so they can be pickled."""

import enum
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._arrays import Complex, Real


class Status(enum.IntEnum):
    """Why the solver stopped on an instance."""

    REJECTED = 0
    """The channel was unusable. Only a `Tracker` returns this."""
    CONVERGED = 1
    ITERATION_LIMIT = 2


@dataclass(frozen=True, eq=False)
class Rates:
    """What each user gets, as ``[..., K]``. With CSIT error these are lower bounds."""

    wsr: NDArray[np.float64]
    """The weighted sum rate, ``[...]``."""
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
