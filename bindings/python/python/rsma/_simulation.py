"""The downlink's closed loop, with simulated receivers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _conditions, _native
from ._arrays import Complex, Real
from ._beamformer import Csi, Precoding
from ._conditions import DEFAULT, Band, Conditions, Effort
from ._scheduler import Grant, Link, Scheduling, grant_of


class Measuring(NamedTuple):
    csi_delay: int
    sounding_period: int | None
    sounding_noise: Real | None
    sounding_loss: float
    seed: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Delivery:
    """What the users received in some slots. Rates are in bit/s/Hz, as means over the subbands and the slots."""

    slots: int
    goodput: float
    """What all users decoded. On the Shannon link it is the `shannon_rate`."""
    common_goodput: float
    """The part of that which the common stream carried."""
    user_goodputs: NDArray[np.float64]
    fairness_index: float
    """Jain's index of the users' goodputs."""
    min_rates: NDArray[np.float64]
    """Each user's minimum rate. A slot that it was not active in counts as zero, as in its goodput."""
    target_fraction: float
    """1 if every user got its minimum rate, and otherwise the least share of it that one got."""
    max_min_rate: float | None
    """The least of the users' goodputs, each over its weight, if the objective was "max-min"."""
    shannon_rate: float
    """The sum rate if every subband's codes had matched its true SINRs."""
    wsr: float
    """The same, with the conditions' weights."""
    block_error_rate: float | None
    """The share of the private blocks that were lost, if there were any."""
    common_block_error_rate: float | None
    unusable_channels: int
    """How often an active user's true channel on a subband was not finite."""


class Simulation:
    """A base station and its users in a closed loop: soundings, precoders, grants, decoded blocks and ACKs.

    The same seed and input give the same result. A baseline is another simulation that is given the same input.
    The arguments not listed here are those of `Beamformer` and `Scheduler`.

    Args:
        csi_delay: A sounding made in slot n may be used from slot n + `csi_delay`.
        sounding_period: Makes staggered soundings of the true channels, one for each user in this many slots, each
            with its own phase and timing offset. Without it, each step is given soundings or an estimate.
        sounding_noise: The variance of each entry's noise, for all users or for each. Without it soundings are made
            with no noise, and the noise of given ones is estimated.
        sounding_loss: The chance that a sounding which is made is lost.
        seed: Decides the soundings' noise, and which blocks are lost.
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
        csi_delay: int = 0,
        sounding_period: int | None = None,
        sounding_noise: ArrayLike | None = None,
        sounding_loss: float = 0.0,
        link: Link = "nr",
        mcs_table: int | None = None,
        error_target: float | None = None,
        step_db: float | None = None,
        resource_elements: int | None = None,
        fairness_window: int | None = None,
        rate_window: int | None = None,
        seed: int = 0,
        common_stream: bool = True,
    ) -> None:
        self._band = band = Band.of(antennas, users, subbands)
        self._measuring = Measuring(
            _arrays.count("csi_delay", csi_delay),
            _arrays.optional_count("sounding_period", sounding_period),
            None if sounding_noise is None else _arrays.per_user("sounding_noise", sounding_noise, (), band.users),
            _arrays.number("sounding_loss", sounding_loss),
            _arrays.count("seed", seed, _arrays.LARGEST_U64),
        )
        if sounding_loss and sounding_period is None:
            raise ValueError("sounding_loss needs a sounding_period")
        splits = bool(common_stream) and str(algorithm).lower() not in ("sdma", "rzf")
        scheduling = Scheduling(
            link, mcs_table, error_target, step_db, resource_elements, fairness_window, rate_window, splits
        )
        precoding = Precoding(str(csi), str(algorithm), str(effort))
        self._native = _native.Simulation(*band.native, precoding, scheduling.checked(), self._measuring)

    def step(
        self,
        channels: ArrayLike,
        conditions: Conditions = DEFAULT,
        *,
        soundings: ArrayLike | None = None,
        estimate: ArrayLike | None = None,
    ) -> Delivery:
        """Runs the next slot, whose true `channels` only the receivers see. All three arrays are ``[subbands, K, L]``.

        Without a `sounding_period`, give either the slot's `soundings`, with NaN for each user who did not sound, or
        an `estimate` to precode on as it is.
        """
        if estimate is not None and self._measuring.csi_delay:
            raise ValueError("an estimate bypasses csi_delay, so give the earlier slot's channels instead")
        received = self._native.step(
            _arrays.exactly("channels", channels, tuple(self._band)),
            None if soundings is None else _arrays.exactly("soundings", soundings, tuple(self._band)),
            None if estimate is None else _arrays.exactly("estimate", estimate, tuple(self._band)),
            _conditions.terms(conditions, self._band),
        )
        return Delivery(**received)

    def forget(self, user: int) -> None:
        """Erases all that the base station knows of a user, for when it leaves."""
        self._native.forget(self._band.user(user))

    @property
    def totals(self) -> Delivery:
        """What was received in all the slots so far."""
        return Delivery(**self._native.totals())

    @property
    def precoder(self) -> Complex:
        """What was sent in the last slot, ``[subbands, L, K + 1]``."""
        return self._native.precoders().reshape(self._band.precoders)

    @property
    def grant(self) -> Grant:
        """The last slot's grant."""
        return grant_of(self._native.grant())

    @property
    def used_soundings(self) -> int:
        """How many soundings have been learnt."""
        return self._native.soundings()[0]

    @property
    def skipped_soundings(self) -> int:
        """How many soundings were bad, and were left out."""
        return self._native.soundings()[1]
