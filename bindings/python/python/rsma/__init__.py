"""Rate-splitting (RSMA) downlink precoders on NumPy arrays.

Channels are ``[..., K, L]`` with ``y = Hx``. Precoders are ``[..., L, K + 1]``, with the common stream in column 0.
Powers are linear, and rates are in bit/s/Hz.
"""

from . import _native, models
from ._results import Rates, Solution, Status
from ._solving import Tracker, evaluate, solve

__all__ = ["ALGORITHMS", "SIMD", "Rates", "Solution", "Status", "Tracker", "evaluate", "models", "solve"]

__version__: str = _native.VERSION

ALGORITHMS: tuple[str, ...] = tuple(_native.algorithms())
"""The names that `solve` takes, the default first."""

SIMD: str = _native.simd()
"""The instruction set that the solver runs on."""
