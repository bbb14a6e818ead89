"""From soundings to any slot's precoders."""

from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from . import _arrays, _conditions, _native, _results
from ._conditions import DEFAULT, Band, Conditions, Effort, Sounding
from ._results import Solution
from ._scheduler import Scheduler, scheduled

Csi = Literal["predict", "hold"]


class Precoding(NamedTuple):
    csi: str | None
    algorithm: str
    effort: str
    max_iterations: int | None = None
    rho: float | None = None
    outer_tolerance: float | None = None
    common_start: float | None = None

    def tuned(
        self, max_iterations: int | None, rho: float | None, outer_tolerance: float | None, common_start: float | None
    ) -> "Precoding":
        return self._replace(
            max_iterations=_arrays.optional_count("max_iterations", max_iterations),
            rho=_arrays.optional_number("rho", rho),
            outer_tolerance=_arrays.optional_number("outer_tolerance", outer_tolerance),
            common_start=_arrays.optional_number("common_start", common_start),
        )


class Beamformer:
    """Learns each user's channel from its soundings, and computes any slot's precoders. Slots never wrap.

    Args:
        csi: "hold" takes the last sounding for the channel, in place of a prediction.
        algorithm: "accelerated", "sdma", "rzf", or one of the four with "hfpi" in its name. "rfp-hfpi-s" is the
            real-time form.
    """

    def __init__(
        self,
        *,
        antennas: int,
        users: int,
        subbands: int,
        csi: Csi = "predict",
        algorithm: str = "accelerated",
        effort: Effort = "realtime",
    ) -> None:
        self._band = Band.of(antennas, users, subbands)
        self._native = _native.Beamformer(*self._band.native, Precoding(str(csi), str(algorithm), str(effort)))

    def observe(
        self, slot: int, user: int, channel: ArrayLike, *, noise: float | None = None, sounded: ArrayLike | None = None
    ) -> None:
        """Learns from a user's `channel`, ``[subbands, L]``, as it was measured in `slot`.

        It may have any phase and timing offset that is common to the antennas. `noise` is the variance of each entry's
        noise, which is otherwise estimated. `sounded` marks the subbands that were measured, if not all.

        Raises:
            ValueError: The sounding is malformed, not finite or out of order. It changes nothing.
        """
        self._native.observe(_conditions.slot_count(slot), Sounding.of(self._band, user, channel, noise, sounded))

    def precode(self, slot: int, conditions: Conditions = DEFAULT, *, scheduler: Scheduler | None = None) -> Solution:
        """Computes the precoders for `slot`. Name the `scheduler` that will grant it, if any."""
        terms = scheduled(conditions, self._band, scheduler)
        precoder, results = self._native.precode(_conditions.slot_count(slot), terms)
        return _results.solution(precoder.reshape(self._band.precoders), results)

    def forget(self, user: int) -> None:
        """Erases all that is known of a user, who is then not served until its next sounding."""
        self._native.forget(self._band.user(user))

    def _forecasts(self) -> "_native.Forecasts":
        return self._native.forecasts()
