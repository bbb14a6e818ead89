"""Solving, scoring and tracking."""

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _conditions, _doubts, _native, _results
from ._arrays import Complex, Real, Shape
from ._beamformer import Precoding
from ._conditions import Conditions, Effort, Method, Objective, PowerLimit, Terms
from ._results import Rates, Solution, Status
from ._scheduler import Scheduler, scheduled
from ._schemes import Scheme, SchemeSolution, Study


@overload
def solve(
    H: ArrayLike,
    power: ArrayLike = 100.0,
    noise: ArrayLike = 1.0,
    weights: ArrayLike | None = None,
    csit_error: ArrayLike = 0.0,
    algorithm: str = "accelerated",
    effort: Effort = "realtime",
    *,
    objective: Objective = "sum-rate",
    min_rates: ArrayLike = 0.0,
    circuit_power: float = 0.0,
    active: ArrayLike | None = None,
    power_limit: PowerLimit = "total",
    csit_covariance: ArrayLike | None = None,
    distortion: float = 0.0,
    sic_residual: float = 0.0,
    threads: int = 1,
    max_iterations: int | None = None,
    rho: float | None = None,
    outer_tolerance: float | None = None,
    inner_tolerance: float | None = None,
    common_start: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    start: ArrayLike | None = None,
    trace: bool = False,
) -> Solution: ...
@overload
def solve(
    H: ArrayLike,
    power: ArrayLike = 100.0,
    noise: ArrayLike = 1.0,
    weights: ArrayLike | None = None,
    csit_error: ArrayLike = 0.0,
    algorithm: str = "accelerated",
    effort: Effort = "realtime",
    *,
    objective: Objective = "sum-rate",
    min_rates: ArrayLike = 0.0,
    circuit_power: float = 0.0,
    active: ArrayLike | None = None,
    power_limit: PowerLimit = "total",
    csit_covariance: ArrayLike | None = None,
    distortion: float = 0.0,
    sic_residual: float = 0.0,
    threads: int = 1,
    max_iterations: int | None = None,
    rho: float | None = None,
    outer_tolerance: float | None = None,
    inner_tolerance: float | None = None,
    common_start: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    start: ArrayLike | None = None,
    trace: bool = False,
    scheme: Scheme,
    groups: ArrayLike | None = None,
    channel_samples: ArrayLike | None = None,
) -> SchemeSolution: ...
def solve(
    H: ArrayLike,
    power: ArrayLike = 100.0,
    noise: ArrayLike = 1.0,
    weights: ArrayLike | None = None,
    csit_error: ArrayLike = 0.0,
    algorithm: str = "accelerated",
    effort: Effort = "realtime",
    *,
    objective: Objective = "sum-rate",
    min_rates: ArrayLike = 0.0,
    circuit_power: float = 0.0,
    active: ArrayLike | None = None,
    power_limit: PowerLimit = "total",
    csit_covariance: ArrayLike | None = None,
    distortion: float = 0.0,
    sic_residual: float = 0.0,
    threads: int = 1,
    max_iterations: int | None = None,
    rho: float | None = None,
    outer_tolerance: float | None = None,
    inner_tolerance: float | None = None,
    common_start: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    start: ArrayLike | None = None,
    trace: bool = False,
    scheme: Scheme | None = None,
    groups: ArrayLike | None = None,
    channel_samples: ArrayLike | None = None,
) -> Solution | SchemeSolution:
    """Optimises the `objective` on each channel in `H`, which is ``[..., K, L]``.

    Args:
        power: The budget of each instance. Several broadcast with the batch shape of `H`, as in an SNR sweep.
        noise: Noise powers. Like `weights`, `csit_error` and `min_rates`, it broadcasts to ``[..., K]``.
        weights: Weights in the objective, 1 by default.
        csit_error: Variances per antenna of the error in `H`. Without a `scheme`, the paper's lower bound is maximised
            and reported, which can be far below the ergodic rate.
        algorithm: One of `ALGORITHMS`.
        effort: "best" tries many more starts.
        objective: "max-min" raises the least of the users' rates, each over its weight. "min-power" finds the least
            power that meets `min_rates`. "efficiency" is the weighted sum rate over that power plus `circuit_power`.
        min_rates: The least bit/s/Hz for each user, its common share included. Rates that cannot be met raise
            nothing, so look at the solution's `target_fraction`.
        circuit_power: What an instance costs besides its transmit power.
        active: True for each user that is served, as ``[K]`` or ``[..., K]``.
        power_limit: "per-antenna" holds each antenna to ``power / L``. "per-antenna-band" holds only its mean over
            the last batch axis, the subbands.
        csit_covariance: Covariances of the error in `H`, which broadcast to ``[..., K, L, L]``.
        distortion: The share of all the power that a user receives which acts as noise.
        sic_residual: The share of the common stream's power that is left after cancelling it.
        threads: How many threads share the instances.
        max_iterations: Stops each start after this many.
        rho: The paper's damping of the HFPI step, 0.5 by default.
        outer_tolerance: The paper's algorithms stop when the rate changes by less than this, 1e-4 by default.
        inner_tolerance: HFPI stops when the duals change by less than this, 1e-3 by default.
        common_start: The share of the power that their common stream starts with, 0.9 by default.
        samples: Has "fp-hfpi" or "fp-hfpi-s" maximise the mean rate over this many draws of the CSIT error. A `scheme`
            does so over 1000 by default, and reports the rate on 4000 others.
        seed: Chooses those draws.
        start: Precoders to iterate from, scaled to full power. They broadcast to the shape of the solution's.
        trace: Keeps the objective after each iteration. With this or a `start`, an `algorithm` runs in double precision
            on one thread at the default effort, and only "sca" serves minimum rates and the other objectives.
        scheme: "rsma", "sdma", "noma", "two-layer", "generalised", "multicast", "oma", "dpc", or a list of `Stream` in
            decoding order. It serves "sum-rate" and "max-min" at their ergodic rates, and gives a `SchemeSolution`.
        groups: A label for each user, for "two-layer" and "multicast".
        channel_samples: Equally likely channels, ``[..., samples, K, L]``, whose mean rate a `scheme` maximises.

    Raises:
        ValueError: An argument is out of range, not finite, or of the wrong shape, or the algorithm does not serve the
            objective.
    """
    channels, powers = _doubts.channels(H), _arrays.convert("power", power, np.float32)
    if powers.size != 1:
        batch = _common_batch(
            channels.shape[:-2], powers.shape, f"power has shape {powers.shape} and H {channels.shape}"
        )
        channels, powers = np.broadcast_to(channels, batch + channels.shape[-2:]), np.broadcast_to(powers, batch)
    batch, (users, antennas) = channels.shape[:-2], channels.shape[-2:]
    first_power = powers.flat[0] if powers.size else 0.0
    conditions = Conditions(
        first_power,
        noise,
        weights,
        csit_error,
        active,
        power_limit,
        distortion,
        sic_residual,
        objective,
        min_rates,
        circuit_power,
    )
    terms, covariances = _conditions.terms(conditions, channels.shape), _covariances(csit_covariance, channels.shape)
    method = Method(
        str(algorithm),
        str(effort),
        _arrays.count("threads", threads),
        _arrays.optional_count("max_iterations", max_iterations),
        _arrays.optional_number("rho", rho),
        _arrays.optional_number("outer_tolerance", outer_tolerance),
        _arrays.optional_number("inner_tolerance", inner_tolerance),
        _arrays.optional_number("common_start", common_start),
        _arrays.optional_count("samples", samples),
        _arrays.count("seed", seed, _arrays.LARGEST_U64),
    )
    if scheme is None and (groups is not None or channel_samples is not None):
        raise ValueError('groups and channel_samples need a scheme, such as scheme="rsma"')
    if scheme is not None or start is not None or trace:
        study = Study(channels, powers, terms, covariances, method, start, bool(trace))
        _arrays.check_finite("H", channels, terms.served(channels.shape))
        found = study.of_algorithm() if scheme is None else study.of_scheme(scheme, groups, channel_samples)
        if found.wsr.size and found.wsr.flat[0] < 1:
            _doubts.check_snr(channels, powers, terms)
        return found
    precoder = np.empty((*batch, antennas, users + 1), np.complex64)
    solution = _results.solution(precoder, _solve_at_each_power(channels, powers, terms, covariances, method, precoder))
    # The solver looks at every gain anyway, so a pass over H is needed only to name a fault.
    rejected = solution.status == Status.REJECTED
    if rejected.any():
        _arrays.check_finite("H", channels, terms.served(channels.shape))
        position = np.argwhere(rejected)[0].tolist() or ""
        raise ValueError(f"H{position} cannot be solved: its SNR or scale overflows single precision")
    # A fair rate saves another pass over H.
    if solution.wsr.size and solution.wsr.flat[0] < 1:
        _doubts.check_snr(channels, powers, terms)
    return solution


def _solve_at_each_power(
    channels: Complex, powers: Real, terms: Terms, covariances: Complex | None, method: Method, precoder: Complex
) -> "_native._Results":
    """The extension takes one power, so the instances that share one are solved together, or those of one band."""
    *batch, users, antennas = channels.shape
    spans_bands = terms.power_limit == "per-antenna-band" and bool(batch) and channels.size > 0
    if spans_bands:
        powers = np.broadcast_to(powers.reshape(()) if powers.size == 1 else powers, batch)
    if powers.size <= 1:
        return _native.solve((antennas, users), channels.ravel(), terms, covariances, method, precoder.ravel())
    if not (is_valid := np.isfinite(powers) & (powers >= 0)).all():
        index = np.argwhere(~is_valid)[0].tolist()
        raise ValueError(f"power{index} is {powers[tuple(index)]}, but must be finite and not negative")

    total, each = powers.size, users * antennas**2
    rates, scores = np.empty((total, users * 5), np.float32), np.empty((total, 4))
    iterations, status = np.empty(total, np.uint32), np.empty(total, np.uint8)
    for group in _bands(powers) if spans_bands else _arrays.equal_groups(powers):
        where = np.unravel_index(group, batch)
        own = (
            covariances
            if covariances is None or covariances.size == each
            else covariances.reshape(-1, each)[group].ravel()
        )
        beams = np.empty((len(group), antennas, users + 1), np.complex64)
        parts, iterations[group], status[group] = _native.solve(
            (antennas, users),
            channels[where].ravel(),
            terms.select(group, users, float(powers.flat[group[0]])),
            own,
            method,
            beams.ravel(),
        )
        precoder[where] = beams
        rates[group], scores[group] = (part.reshape(len(group), -1) for part in parts)
    return (rates, scores), iterations, status


def _bands(powers: Real) -> list[NDArray[np.intp]]:
    if (powers != powers[..., :1]).any():
        raise ValueError('with "per-antenna-band", power must be the same along the last batch axis, the subbands')
    return list(np.arange(powers.size).reshape(-1, powers.shape[-1]))


def _common_batch(first: Shape, second: Shape, shapes: str) -> Shape:
    try:
        return np.broadcast_shapes(first, second)
    except ValueError:
        raise ValueError(f"{shapes}, whose batch shapes do not broadcast together") from None


def _covariances(given: ArrayLike | None, channels: Shape) -> Complex | None:
    if given is None:
        return None
    array = _arrays.matrices("csit_covariance", given, "K, L, L")
    return _arrays.spread("csit_covariance", array, channels[:-2], (*channels[-2:], channels[-1]))


def evaluate(
    H: ArrayLike,
    precoder: ArrayLike,
    noise: ArrayLike = 1.0,
    weights: ArrayLike | None = None,
    csit_error: ArrayLike = 0.0,
    *,
    objective: Objective = "sum-rate",
    min_rates: ArrayLike = 0.0,
    circuit_power: float = 0.0,
    active: ArrayLike | None = None,
    csit_covariance: ArrayLike | None = None,
    distortion: float = 0.0,
    sic_residual: float = 0.0,
) -> Rates:
    """Scores any `precoder`, ``[..., L, K + 1]``, on the channels `H`. Their batch shapes broadcast together.

    The other arguments are those of `solve`. No power budget is checked.
    """
    channels, beams = _doubts.channels(H), _arrays.matrices("precoder", precoder, "L, K + 1")
    users, antennas = channels.shape[-2:]
    if beams.shape[-2:] != (antennas, users + 1):
        raise ValueError(f"precoder has shape {beams.shape}, but H calls for [..., {antennas}, {users + 1}]")
    batch = _common_batch(
        channels.shape[:-2], beams.shape[:-2], f"H has shape {channels.shape} and precoder {beams.shape}"
    )
    shape = (*batch, users, antennas)
    terms = _conditions.terms(
        Conditions(
            0,
            noise,
            weights,
            csit_error,
            active,
            "total",
            distortion,
            sic_residual,
            objective,
            min_rates,
            circuit_power,
        ),
        shape,
    )
    _arrays.check_finite("H", channels, terms.served(shape))
    _arrays.check_finite("precoder", beams)
    channels, beams = (np.broadcast_to(array, batch + array.shape[-2:]).ravel() for array in (channels, beams))
    scores = _native.evaluate((antennas, users), channels, terms, _covariances(csit_covariance, shape), beams)
    return Rates(**_results.rate_fields(batch, users, scores))


class Tracker:
    """Solves a sequence of slots, starting each from the last. The first slot fixes the shape of the rest.

    Use it from one thread at a time. Without `common_stream` it gives optimised SDMA.

    Args:
        algorithm: "accelerated", "sdma" or "rfp-hfpi-s", which here is the real-time form of the paper's method. Only
            that takes `rho`, `outer_tolerance` and `common_start`, which are those of `solve`.
    """

    def __init__(
        self,
        *,
        effort: Effort = "realtime",
        common_stream: bool = True,
        max_iterations: int | None = None,
        algorithm: str = "accelerated",
        rho: float | None = None,
        outer_tolerance: float | None = None,
        common_start: float | None = None,
    ) -> None:
        precoding = Precoding(None, str(algorithm), str(effort))
        self._settings = (precoding.tuned(max_iterations, rho, outer_tolerance, common_start), bool(common_stream))
        self._state: tuple[_native.Tracker, Shape, Complex] | None = None

    def track(
        self,
        H: ArrayLike,
        power: float = 100.0,
        noise: ArrayLike = 1.0,
        weights: ArrayLike | None = None,
        csit_error: ArrayLike = 0.0,
        *,
        objective: Objective = "sum-rate",
        min_rates: ArrayLike = 0.0,
        circuit_power: float = 0.0,
        active: ArrayLike | None = None,
        power_limit: PowerLimit = "total",
        distortion: float = 0.0,
        sic_residual: float = 0.0,
        scheduler: Scheduler | None = None,
    ) -> Solution:
        """Solves one slot, with the arguments of `solve` and one power. Name any `scheduler` that will grant it.

        As in a base station, a subband whose channel is not finite raises nothing. It keeps its last
        precoder, with zero rates and `Status.REJECTED`.
        """
        channels = _doubts.channels(H)
        conditions = Conditions(
            power,
            noise,
            weights,
            csit_error,
            active,
            power_limit,
            distortion,
            sic_residual,
            objective,
            min_rates,
            circuit_power,
        )
        terms = scheduled(conditions, channels.shape, scheduler)
        tracker, shape, held = self._state or self._start(channels.shape)
        if channels.shape != shape:
            raise ValueError(f"H has shape {channels.shape}, but earlier slots had {shape}; call reset() first")
        results = tracker.track(channels.ravel(), terms, held.ravel())
        self._state = (tracker, shape, held)
        return _results.solution(held.copy(), results)

    def reset(self) -> None:
        """Forgets the past slots and their shape."""
        self._state = None

    def _start(self, shape: Shape) -> tuple[_native.Tracker, Shape, Complex]:
        *batch, users, antennas = shape
        tracker = _native.Tracker((antennas, users), math.prod(batch), *self._settings)
        return tracker, shape, np.zeros((*batch, antennas, users + 1), np.complex64)
