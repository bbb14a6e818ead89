from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._arrays import Complex, Real, Terms
from .models import _Fading

__all__ = [
    "VERSION",
    "CorrelatedCell",
    "FadingCell",
    "Tracker",
    "algorithms",
    "evaluate",
    "one_ring_covariance",
    "simd",
    "solve",
]

_Size: TypeAlias = tuple[int, int]
_Scores: TypeAlias = tuple[Real, NDArray[np.float64]]
_Results: TypeAlias = tuple[_Scores, NDArray[np.uint32], NDArray[np.uint8]]

VERSION: str

def algorithms() -> list[str]: ...
def simd() -> str: ...
def solve(
    size: _Size,
    channels: Complex,
    terms: Terms,
    covariances: Complex | None,
    method: tuple[str, str, int],
    precoders: Complex,
) -> _Results: ...
def evaluate(size: _Size, channels: Complex, terms: Terms, precoders: Complex) -> _Scores: ...
def one_ring_covariance(antennas: int, angle: float, half_spread: float) -> Complex: ...

@final
class Tracker:
    def __new__(cls, size: _Size, subbands: int, effort: str, common_stream: bool) -> Tracker: ...
    def track(self, channels: Complex, terms: Terms, precoders: Complex) -> _Results: ...

@final
class CorrelatedCell:
    def __new__(cls, size: _Size, covariances: Complex, kappa: float) -> CorrelatedCell: ...
    def error_covariances(self) -> Complex: ...
    def draw(self, seed: int) -> tuple[Complex, Complex]: ...

@final
class FadingCell:
    def __new__(cls, size: _Size, subbands: int, fading: _Fading) -> FadingCell: ...
    def fill(self, first_slot: int, trace: Complex) -> None: ...
