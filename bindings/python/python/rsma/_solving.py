"""Solving, scoring and tracking."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Complex, Shape
from ._results import Rates, Solution, Status

Effort = Literal["realtime", "best"]
PowerLimit = Literal["total", "per-antenna"]


def solve(
    H: ArrayLike,
    power: float = 100.0,
    noise: ArrayLike = 1.0,
    weights: ArrayLike | None = None,
    csit_error: ArrayLike = 0.0,
    algorithm: str = "accelerated",
    effort: Effort = "realtime",
    *,
    active: ArrayLike | None = None,
    power_limit: PowerLimit = "total",
    csit_covariance: ArrayLike | None = None,
    threads: int = 1,
) -> Solution:
    """Maximises the weighted sum rate of each channel in `H`, which is ``[..., K, L]``.

    Args:
        power: The budget of each instance.
        noise: Noise powers. Like `weights` and `csit_error`, it broadcasts to ``[..., K]``.
        weights: Weights of the sum rate, 1 by default.
        csit_error: Variances per antenna of the error in `H`.
        algorithm: One of `ALGORITHMS`.
        effort: "best" tries many more starts.
        active: True for each of the K users that is served.
        power_limit: "per-antenna" holds each antenna to ``power / L``.
        csit_covariance: Covariances of the error in `H`, which broadcast to ``[..., K, L, L]``.
        threads: How many threads share the instances.

    Raises:
        ValueError: An argument is out of range, not finite, or of the wrong shape.
    """
    channels = _arrays.matrices("H", H, "K, L")
    batch, (users, antennas) = channels.shape[:-2], channels.shape[-2:]
    terms = _arrays.terms(channels.shape, noise, weights, csit_error, active, power, power_limit)
    covariances = None
    if csit_covariance is not None:
        given = _arrays.matrices("csit_covariance", csit_covariance, "K, L, L")
        covariances = _arrays.spread("csit_covariance", given, batch, (users, antennas, antennas))
    method = (str(algorithm), str(effort), _arrays.count("threads", threads))
    precoder = np.empty((*batch, antennas, users + 1), np.complex64)
    results = _native.solve((antennas, users), channels.ravel(), terms, covariances, method, precoder.ravel())

    solution = _solution(precoder, results)
    # The solver looks at every gain anyway, so a pass over H is needed only to name a fault.
    rejected = solution.status == Status.REJECTED
    if rejected.any():
        _arrays.check_finite("H", channels, terms.active[:, None])
        position = np.argwhere(rejected)[0].tolist() or ""
        raise ValueError(f"H{position} cannot be solved: its SNR or scale overflows single precision")
    return solution


def evaluate(
    H: ArrayLike,
    precoder: ArrayLike,
    noise: ArrayLike = 1.0,
    weights: ArrayLike | None = None,
    csit_error: ArrayLike = 0.0,
    *,
    active: ArrayLike | None = None,
) -> Rates:
    """Scores any `precoder`, ``[..., L, K + 1]``, on the channels `H`. Their batch shapes broadcast together.

    The other arguments are those of `solve`. No power budget is checked.
    """
    channels, beams = _arrays.matrices("H", H, "K, L"), _arrays.matrices("precoder", precoder, "L, K + 1")
    users, antennas = channels.shape[-2:]
    if beams.shape[-2:] != (antennas, users + 1):
        raise ValueError(f"precoder has shape {beams.shape}, but H calls for [..., {antennas}, {users + 1}]")
    try:
        batch = np.broadcast_shapes(channels.shape[:-2], beams.shape[:-2])
    except ValueError:
        raise ValueError(f"H {channels.shape} and precoder {beams.shape} have different batch shapes") from None
    terms = _arrays.terms((*batch, users, antennas), noise, weights, csit_error, active)
    _arrays.check_finite("H", channels, terms.active[:, None])
    _arrays.check_finite("precoder", beams)
    channels, beams = (np.broadcast_to(array, batch + array.shape[-2:]).ravel() for array in (channels, beams))
    return Rates(*_rate_fields(batch, users, _native.evaluate((antennas, users), channels, terms, beams)))


class Tracker:
    """Solves a sequence of slots, starting each from the last. The first slot fixes the shape of the rest.

    Use it from one thread at a time. Without `common_stream` it gives optimised SDMA.
    """

    def __init__(self, *, effort: Effort = "realtime", common_stream: bool = True) -> None:
        self._settings = (str(effort), bool(common_stream))
        self._state: tuple[_native.Tracker, Shape, Complex] | None = None

    def track(
        self,
        H: ArrayLike,
        power: float = 100.0,
        noise: ArrayLike = 1.0,
        weights: ArrayLike | None = None,
        csit_error: ArrayLike = 0.0,
        *,
        active: ArrayLike | None = None,
        power_limit: PowerLimit = "total",
    ) -> Solution:
        """Solves one slot, with the arguments of `solve`.

        As in a base station, a subband whose channel is not finite raises nothing. It keeps its last
        precoder, with zero rates and `Status.REJECTED`.
        """
        channels = _arrays.matrices("H", H, "K, L")
        terms = _arrays.terms(channels.shape, noise, weights, csit_error, active, power, power_limit)
        tracker, shape, held = self._state or self._start(channels.shape)
        if channels.shape != shape:
            raise ValueError(f"H has shape {channels.shape}, but earlier slots had {shape}; call reset() first")
        results = tracker.track(channels.ravel(), terms, held.ravel())
        self._state = (tracker, shape, held)
        return _solution(held.copy(), results)

    def reset(self) -> None:
        """Forgets the past slots and their shape."""
        self._state = None

    def _start(self, shape: Shape) -> tuple[_native.Tracker, Shape, Complex]:
        *batch, users, antennas = shape
        tracker = _native.Tracker((antennas, users), math.prod(batch), *self._settings)
        return tracker, shape, np.zeros((*batch, antennas, users + 1), np.complex64)


def _rate_fields(batch: Shape, users: int, scores: "_native._Scores") -> list[NDArray[Any]]:
    """The fields of `Rates`, in order."""
    per_user, wsr = scores
    return [wsr.reshape(batch), *np.moveaxis(per_user.reshape(*batch, users, 5), -1, 0)]


def _solution(precoder: Complex, results: "_native._Results") -> Solution:
    scores, iterations, status = results
    batch, users = precoder.shape[:-2], precoder.shape[-1] - 1
    return Solution(*[*_rate_fields(batch, users, scores), precoder, iterations.reshape(batch), status.reshape(batch)])
