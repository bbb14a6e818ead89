"""Rate-splitting (RSMA) downlink precoders on NumPy arrays.

`solve` optimises precoders for a scheme and objective, `Station` schedules a sector from soundings and ACKs, and `Cell`
runs a solver on pinned workers.

Channels are ``[..., K, L]`` with ``y = Hx``. Precoders are ``[..., L, K + 1]``, with the common stream in column 0.
Powers are linear, and rates are in bit/s/Hz.
"""

from . import _native, _signatures, fronthaul, models, radio
from ._beamformer import Beamformer
from ._blocks import Block, Fate, GivenUp, Schedule, UserStatus
from ._cell import Cell, Counts, Slot
from ._conditions import Conditions
from ._doubts import ChannelWarning
from ._native import SlotError
from ._results import Rates, Solution, Status
from ._scheduler import Grant, Scheduler
from ._schemes import SchemeSolution, Stream
from ._simulation import Delivery, Simulation
from ._solving import Tracker, evaluate, solve
from ._station import BaseStation, Station
from ._station_cell import StationCell

__all__ = [
    "ALGORITHMS",
    "SIMD",
    "BaseStation",
    "Beamformer",
    "Block",
    "Cell",
    "ChannelWarning",
    "Conditions",
    "Counts",
    "Delivery",
    "Fate",
    "GivenUp",
    "Grant",
    "Rates",
    "Schedule",
    "Scheduler",
    "SchemeSolution",
    "Simulation",
    "Slot",
    "SlotError",
    "Solution",
    "Station",
    "StationCell",
    "Status",
    "Stream",
    "Tracker",
    "UserStatus",
    "evaluate",
    "fronthaul",
    "models",
    "radio",
    "solve",
]

__version__: str = _native.VERSION

ALGORITHMS: tuple[str, ...] = tuple(_native.algorithms())
"""The names that `solve` takes, the default first."""

SIMD: str = _native.simd()
"""The instruction set that the solver runs on."""

_signatures.simplify(globals()[name] for name in __all__)
