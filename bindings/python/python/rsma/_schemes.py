"""The parts of `solve` that serve other schemes, a start of one's own and the convergence trace."""

import functools
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _results
from ._arrays import Complex, Mask, Real, Shape
from ._conditions import Method, Terms
from ._results import Solution


class Stream(NamedTuple):
    """One column of a precoder, for a scheme of one's own. Users count from 0."""

    decoders: Sequence[int]
    """Who decodes and cancels it. It runs at the rate of the weakest."""
    carries: Sequence[int] | None = None
    """Whose data it may carry. By default, that of all its decoders."""


Scheme = Literal["rsma", "sdma", "noma", "two-layer", "generalised", "multicast", "oma", "dpc"] | Sequence[Stream]


@dataclass(frozen=True, eq=False)
class SchemeSolution:
    """A scheme's precoders and rates. The rates are means over the samples, or over fresh draws of the CSIT error."""

    precoder: Complex
    """``[..., L, streams]``. Every user decodes its streams from left to right. The capacity has no streams."""
    decoders: Mask
    """``[..., streams, K]``: who decodes and cancels each stream."""
    carries: Mask
    """``[..., streams, K]``: whose data it may carry."""
    stream_rate: NDArray[np.float64]
    """``[..., streams]``."""
    shares: NDArray[np.float64]
    """``[..., streams, K]``: the part of each stream's rate that each user gets."""
    rate: NDArray[np.float64]
    """Each user's throughput, ``[..., K]``."""
    wsr: NDArray[np.float64]
    """The weighted sum rate, ``[...]``. For one instance it is a float, like the next three."""
    value: NDArray[np.float64]
    """The objective's value."""
    power: NDArray[np.float64]
    target_fraction: NDArray[np.float64]
    """1 where every minimum rate is met, and elsewhere the largest common fraction of them that is."""
    iterations: NDArray[np.uint32]
    """Of all starts together."""
    status: NDArray[np.uint8]
    """A `Status` for each instance."""
    trace: NDArray[np.float64] | None = None
    """As in `Solution`, for the start that won."""


class Given(NamedTuple):
    """Arrays whose first axis counts the instances. The covariances have one row if all share it."""

    channels: Complex
    samples: Complex | None
    covariances: Complex | None
    starts: NDArray[np.complex128] | None

    def flat(self, instances: NDArray[np.intp]) -> "Given":
        parts: list[Any] = [a if a is None else (a if len(a) == 1 else a[instances]).ravel() for a in self]
        return Given(*parts)


@dataclass(frozen=True)
class Study:
    """The arguments of `solve`, once the channels and the powers have one batch shape."""

    channels: Complex
    powers: Real
    terms: Terms
    covariances: Complex | None
    method: Method
    start: ArrayLike | None
    trace: bool

    def of_scheme(self, scheme: Scheme, groups: ArrayLike | None, samples: ArrayLike | None) -> SchemeSolution:
        method, (users, antennas) = self.method, self.channels.shape[-2:]
        if method.algorithm != "accelerated":
            raise ValueError(f"a scheme has a solver of its own, so leave out algorithm={method.algorithm!r}")
        if {method.rho, method.outer_tolerance, method.inner_tolerance, method.common_start} != {None}:
            warnings.warn("rho, the tolerances and common_start have no effect on a scheme", stacklevel=3)
        listed = scheme if isinstance(scheme, str) else [_users_of(Stream(*stream)) for stream in scheme]
        solver = _native.SchemeSolver((antennas, users), listed, _labels(groups), method)
        streams = solver.streams()
        each = {"decoders": (streams, users), "carries": (streams, users), "shares": (streams, users)}
        fields = self._run(solver.solve, streams, samples, each | {"stream_rate": (streams,), "rate": (users,)})
        return SchemeSolution(**_results.instance_fields(fields.pop("scores")), **fields)

    def of_algorithm(self) -> Solution:
        users, antennas = self.channels.shape[-2:]
        solve = functools.partial(_native.solve_traced, (antennas, users), self.method)
        fields = self._run(solve, users + 1, None, {"rates": (users, 5)})
        scores = (fields.pop("rates"), fields.pop("scores"))
        return Solution(**_results.rate_fields(self.channels.shape[:-2], users, scores), **fields)

    def _run(
        self,
        solve: Callable[[Given, Terms], dict[str, Any]],
        streams: int,
        samples: ArrayLike | None,
        each: dict[str, Shape],
    ) -> dict[str, Any]:
        """Calls `solve` once for each power. `each` has the shape of one instance's part of each field of its own."""
        batch, (users, antennas) = self.channels.shape[:-2], self.channels.shape[-2:]
        given = self._given(streams, samples)
        powers = np.broadcast_to(self.powers.reshape(()) if self.powers.size == 1 else self.powers, batch)
        groups = _arrays.equal_groups(powers)
        parts = [
            solve(given.flat(group), self.terms.select(group, users, float(powers.flat[group[0]]) if group.size else 0))
            for group in groups
        ]
        order, fields = np.argsort(np.concatenate(groups)), dict[str, Any](trace=None)
        for name, shape in (
            each | {"precoder": (antennas, streams), "scores": (4,), "iterations": (), "status": ()}
        ).items():
            joined = np.concatenate([part[name] for part in parts]).reshape(len(order), *shape)
            fields[name] = joined[order].reshape(batch + shape)[()]
        if self.trace:
            traces = [trace for part in parts for trace in part["traces"]]
            longest = max(map(len, traces), default=0)
            padded = [np.pad(traces[n], (0, longest - len(traces[n])), "edge") for n in order]
            fields["trace"] = np.reshape(padded, (*batch, longest))
        return fields

    def _given(self, streams: int, samples: ArrayLike | None) -> Given:
        batch, (users, antennas) = self.channels.shape[:-2], self.channels.shape[-2:]

        def rows(name: str, array: NDArray[Any], each: Shape, axes: str) -> NDArray[Any]:
            if array.shape[-len(each) :] != each:
                raise ValueError(f"{name} has shape {array.shape}, but must be [..., {axes}]")
            flat = _arrays.spread(name, array, batch, each)
            return np.broadcast_to(flat.reshape(-1, math.prod(each)), (math.prod(batch), math.prod(each)))

        given = Given(self.channels.reshape(-1, users * antennas), None, None, None)
        if samples is not None:
            array = _arrays.convert("channel_samples", samples, np.complex64)
            count = max(array.shape[-3], 1) if array.ndim > 2 else 1
            given = given._replace(
                samples=rows("channel_samples", array, (count, users, antennas), f"samples, {users}, {antennas}")
            )
        if self.covariances is not None:
            given = given._replace(covariances=self.covariances.reshape(-1, users * antennas**2))
        if self.start is not None:
            if streams == 0:
                raise ValueError("the capacity has no precoder, and so takes no start")
            start = _arrays.convert("start", self.start, np.complex64).astype(np.complex128)
            given = given._replace(starts=rows("start", start, (antennas, streams), f"{antennas}, {streams}"))
        return given


def _users_of(stream: Stream) -> tuple[list[int], list[int]]:
    def indices(users: Sequence[int]) -> list[int]:
        if any(isinstance(user, bool | np.bool_) for user in users):
            raise ValueError("a stream lists its users by number; numpy.flatnonzero turns a mask into those")
        return [_arrays.count("a stream's user", user) for user in users]

    return indices(stream.decoders), indices(stream.decoders if stream.carries is None else stream.carries)


def _labels(groups: ArrayLike | None) -> list[int] | None:
    if groups is None:
        return None
    if np.ndim(groups) != 1:
        raise ValueError("groups must be one label for each user, as in [0, 0, 1, 1]")
    return [_arrays.count("a group's label", label) for label in np.asarray(groups).tolist()]
