"""The slot loop on pinned workers, in real time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from . import _arrays, _native, _results
from ._arrays import LARGEST_U32, LARGEST_U64
from ._beamformer import Csi, Precoding
from ._conditions import DEFAULT, Band, Conditions, Effort, Sounding
from ._results import Solution
from ._scheduler import Scheduler, scheduled


class Running(NamedTuple):
    slot_ns: int
    deadline_ns: int
    first_start_ns: int | None
    first_number: int
    number_wrap: int
    lookahead: int
    workers: int
    cpus: list[int]
    waiting: str
    priority: int | None
    lock_memory: bool

    @staticmethod
    def of(
        slot_ns: int,
        deadline_ns: int | None,
        first_start_ns: int | None,
        first_number: int,
        number_wrap: int,
        lookahead: int,
        workers: int,
        cpus: Iterable[int],
        waiting: str,
        priority: int | None,
        lock_memory: bool,
    ) -> "Running":
        slot_ns = _arrays.count("slot_ns", slot_ns, 2**53)
        return Running(
            slot_ns,
            # The limit catches a time given in place of the duration.
            slot_ns if deadline_ns is None else _arrays.count("deadline_ns", deadline_ns, 1024 * slot_ns),
            _arrays.optional_count("first_start_ns", first_start_ns, LARGEST_U64),
            _arrays.count("first_number", first_number, LARGEST_U32),
            _arrays.count("number_wrap", number_wrap, 2**32),
            _arrays.count("lookahead", lookahead),
            _arrays.count("workers", workers),
            [_arrays.count("a CPU", cpu) for cpu in cpus],
            str(waiting),
            _arrays.optional_count("priority", priority, 99),
            bool(lock_memory),
        )


@dataclass(frozen=True)
class Slot:
    """One slot of a cell's schedule. On Linux its times are those of `time.monotonic_ns`."""

    index: int
    """How many slots came before it."""
    number: int
    """What the radio calls it, which wraps."""
    start_ns: int
    deadline_ns: int


@dataclass(frozen=True, kw_only=True)
class Counts:
    """A cell's totals. Each slot that has ended is in exactly one of the first five."""

    on_time: int
    late: int
    dropped: int
    rejected: int
    idle: int
    missed_by_solver: int
    missed_by_host: int
    cut_short: int
    refused: int
    soundings: int
    soundings_refused: int
    soundings_overflowed: int
    mean_work_ns: int


def _number(number: int) -> int:
    return _arrays.count("number", number, LARGEST_U32)


class Cell:
    """Pinned workers that precode each slot against its deadline. Use it from one thread, in a ``with`` block.

    A slot or a sounding that comes too late, as after a stall, raises `SlotError`, and the loop can go on.
    The arguments not listed here are those of `Beamformer`, and the solver's settings those of `Tracker`.

    Args:
        csi: None for a cell that takes only estimates.
        deadline_ns: How long after its start a slot is due, up to 1024 slots. The default is one slot.
        first_start_ns: The default is one slot after the workers are ready.
        first_number: The first slot's number. Numbers return to 0 at `number_wrap`.
        lookahead: How many slots may be asked for beyond the one that is fetched next.
        cpus: The workers' CPUs. The default is the highest free ones.
        priority: A SCHED_FIFO priority for the workers.
    """

    def __init__(
        self,
        *,
        antennas: int,
        users: int,
        subbands: int,
        csi: Csi | None = "predict",
        algorithm: str = "accelerated",
        effort: Effort = "realtime",
        slot_ns: int = 500_000,
        deadline_ns: int | None = None,
        first_start_ns: int | None = None,
        first_number: int = 0,
        number_wrap: int = 2**32,
        lookahead: int = 0,
        workers: int = 1,
        cpus: Iterable[int] = (),
        waiting: Literal["hybrid", "spin", "sleep"] = "hybrid",
        priority: int | None = None,
        lock_memory: bool = False,
        max_iterations: int | None = None,
        rho: float | None = None,
        outer_tolerance: float | None = None,
        common_start: float | None = None,
    ) -> None:
        self._band, times = Band.of(antennas, users, subbands), (slot_ns, deadline_ns, first_start_ns)
        running = Running.of(
            *times, first_number, number_wrap, lookahead, workers, cpus, waiting, priority, lock_memory
        )
        precoding = Precoding(None if csi is None else str(csi), str(algorithm), str(effort))
        precoding = precoding.tuned(max_iterations, rho, outer_tolerance, common_start)
        self._native = _native.Cell(*self._band.native, precoding, running)
        self._final: Counts | None = None
        self.warnings: list[str] = self._native.warnings
        """The parts of the real-time set-up that did not take effect."""

    def slot(self, index: int | None = None) -> Slot:
        """The slot that follows `index` others, or else the one in progress."""
        return Slot(*self._native.slot(_arrays.optional_count("index", index, LARGEST_U64)))

    def wait_until(self, at_ns: int) -> None:
        """Blocks until a slot's start or deadline."""
        self._native.wait_until(_arrays.count("at_ns", at_ns, LARGEST_U64))

    def sound(
        self,
        number: int,
        user: int,
        channel: ArrayLike,
        *,
        noise: float | None = None,
        sounded: ArrayLike | None = None,
    ) -> None:
        """Hands over a sounding from the latest slot called `number`, as in `Beamformer.observe`."""
        self._native.sound(_number(number), Sounding.of(self._band, user, channel, noise, sounded))

    def request(self, number: int, conditions: Conditions = DEFAULT, *, scheduler: Scheduler | None = None) -> None:
        """Asks for the precoders of the slot called `number`, from the soundings so far."""
        self._native.request(_number(number), scheduled(conditions, self._band, scheduler))

    def submit(
        self, number: int, H: ArrayLike, conditions: Conditions = DEFAULT, *, scheduler: Scheduler | None = None
    ) -> None:
        """Like `request`, but from the host's own estimate, ``[subbands, K, L]``."""
        channels = _arrays.exactly("H", H, tuple(self._band))
        self._native.submit(_number(number), channels, scheduled(conditions, self._band, scheduler))

    def skip(self, number: int, slots: int = 1) -> None:
        """Declares that the slots from the one called `number` on have no downlink. They are idle, and not dropped."""
        self._native.skip(_number(number), _arrays.count("slots", slots))

    def fetch_for(self, index: int) -> Solution:
        """The precoders to transmit in a slot: its own if they were in time, or else the last ones that are safe."""
        precoder, results = self._native.fetch_for(_arrays.count("index", index, LARGEST_U64))
        return _results.solution(precoder.reshape(self._band.precoders), results)

    def forget(self, user: int) -> None:
        """Erases a user who has left. No earlier sounding or precoder serves it again."""
        self._native.forget(self._band.user(user))

    def flush(self) -> None:
        """Blocks until the workers have finished all that was handed over."""
        self._native.flush()

    @property
    def counts(self) -> Counts:
        """The totals so far, or the final ones once the cell is closed."""
        return self._final or Counts(**self._native.counts())

    def close(self) -> None:
        """Lets the workers finish, and joins them."""
        if final := self._native.finish():
            self._final = Counts(**final)

    def __enter__(self) -> "Cell":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _forecasts(self) -> "_native.Forecasts":
        return self._native.forecasts()
