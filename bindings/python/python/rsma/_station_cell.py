"""A station on a pinned worker, in real time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from . import _arrays, _blocks
from ._arrays import LARGEST_U32, LARGEST_U64
from ._blocks import Schedule
from ._cell import Counts, Running, Slot
from ._conditions import slot_count
from ._station import BaseStation


@dataclass(frozen=True, kw_only=True, eq=False)
class StationCell(BaseStation):
    """A `Station` on a pinned worker, in real time. Use it from one thread, in a ``with`` block.

    A slot is named by its index. A block counts as sent only once it is fetched, so a backlog is of the bits that are
    in no fetched block. A call that comes too late or finds the queue full raises `SlotError`, and the loop can go on.
    The settings below are those of `Cell`.
    """

    slot_ns: int = 500_000
    deadline_ns: int | None = None
    first_start_ns: int | None = None
    first_number: int = 0
    number_wrap: int = 2**32
    lookahead: int = 0
    sounding_queue: int | None = None
    """How many soundings can wait to be learnt. The default is one for each user, and at least 32."""
    workers: int = 1
    """Up to 16. The blocks do not depend on their number."""
    cpus: Sequence[int] = ()
    waiting: Literal["hybrid", "spin", "sleep"] = "hybrid"
    priority: int | None = None
    lock_memory: bool = False

    _final: Counts | None = field(init=False, repr=False, default=None)

    def __post_init__(self) -> None:
        times = self.slot_ns, self.deadline_ns, self.first_start_ns, self.first_number, self.number_wrap
        placement = self.workers, self.cpus, self.waiting, self.priority, self.lock_memory
        running = Running.of(*times, self.lookahead, *placement)
        self._start(running, _arrays.optional_count("sounding_queue", self.sounding_queue))

    @property
    def warnings(self) -> list[str]:
        """The parts of the real-time set-up that did not take effect."""
        return self._native.warnings

    def slot(self, index: int | None = None) -> Slot:
        """The slot that follows `index` others, or else the one in progress."""
        return Slot(*self._native.slot(_arrays.optional_count("index", index, LARGEST_U64)))

    def find_slot(self, number: int) -> Slot:
        """Of the slots that the radio calls `number`, the one nearest in time."""
        return self.slot(self._native.find_slot(_arrays.count("number", number, LARGEST_U32)))

    def wait_until(self, at_ns: int) -> None:
        """Blocks until a slot's start or deadline."""
        self._native.wait_until(_arrays.count("at_ns", at_ns, LARGEST_U64))

    def request(self, slot: int, symbols: int | None = None) -> None:
        """Asks for a slot's blocks, from all that was handed over so far."""
        self._native.request(slot_count(slot), self._symbols(symbols))

    def skip(self, slot: int, slots: int = 1) -> None:
        """Declares that the slots from this one on have no downlink. They are idle, and not dropped."""
        self._native.skip(slot_count(slot), _arrays.count("slots", slots))

    def is_ready(self, slot: int) -> bool:
        """Whether the worker is done with a slot that awaits its fetch."""
        return self._native.is_ready(slot_count(slot))

    def fetch(self, slot: int) -> Schedule:
        """The blocks to send. There are none unless they were planned by the slot's deadline and by this call."""
        return _blocks.schedule(int(slot), (self.subbands, self.antennas), *self._native.fetch(slot_count(slot)))

    def flush(self) -> None:
        """Blocks until the worker has dealt with all that was handed over."""
        self._native.flush()

    @property
    def counts(self) -> Counts:
        """The totals so far, or the final ones once the cell is closed."""
        return self._final or Counts(**self._native.counts())

    def close(self) -> None:
        """Lets the worker finish, and joins it."""
        if final := self._native.finish():
            object.__setattr__(self, "_final", Counts(**final))

    def __enter__(self) -> "StationCell":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
