"""The scheduler of one sector: soundings, backlogs and ACKs in, and blocks out."""

import dataclasses
import numbers
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _blocks
from ._arrays import LARGEST_U32, LARGEST_U64
from ._blocks import Fate, Schedule, UserStatus
from ._cell import Running
from ._conditions import slot_count
from ._native import Station as NativeStation


def _user(user: int) -> int:
    return _arrays.count("user", user)


def _noise(noise: float | None) -> float:
    return 0.0 if noise is None else _arrays.number("noise", noise)


@dataclass(frozen=True, kw_only=True, eq=False)
class BaseStation:
    """The settings and the calls that `Station` and `StationCell` share. A refused call changes nothing."""

    antennas: int
    """The base station's, L."""
    users: int
    """The size of the pool, up to 1024. Users are numbered from 0."""
    prbs: int
    user_antennas: int = 4
    """The most that a user may have."""
    prbs_per_subband: int = 4
    """The PRBs that share a precoder and an entry of a sounding: 2, 4 or `prbs`."""
    prbs_per_group: int | None = None
    """2, 4, 8 or 16. The default is the least that NR can signal."""
    contiguous: bool = False
    """Whether a block must be one range of groups."""
    symbols: int = 14
    """The PDSCH's in a full slot, with its DMRS."""
    dmrs_symbols: int = 2
    dmrs_ports: int | None = None
    """8, 12, 16 or 24. The default is 12, or 24 if `max_layers` needs them."""
    mcs_table: int = 2
    """1 reaches 64QAM, and 2 reaches 256QAM."""
    max_layers: int = 12
    """On a subband, common ones included."""
    max_blocks: int = 16
    """In a slot."""
    power: float = 1.0
    """The limit on each subband's ``|W|**2``."""
    per_antenna: bool = False
    """Whether each antenna's power, as a mean over the band, is also limited to ``power / antennas``."""
    distortion: float = 1e-3
    sic_residual: float = 0.005
    fairness_window: float = 200.0
    """In slots."""
    processes: int = 16
    max_attempts: int = 4
    max_loss: float = 0.25
    """The most that a user's first attempts are lost on average. Lower it for less delay."""
    ack_timeout: int = 160
    """The slots after which a block with no answer counts as DTX."""
    common_stream: bool = True
    predict: bool = True
    selective: bool = True
    """Whether users are chosen for each group, and not once for the band."""

    _native: NativeStation = field(init=False, repr=False)
    _ports: dict[int, int] = field(init=False, repr=False, default_factory=dict)

    def _start(self, running: Running | None = None, sounding_queue: int | None = None) -> None:
        for setting in filter(lambda setting: setting.init, dataclasses.fields(BaseStation)):
            name, value = setting.name, getattr(self, setting.name)
            if setting.type is bool:
                value = bool(value)
            elif setting.type is float:
                value = _arrays.number(name, value)
            elif value is not None or setting.default is not None:
                value = _arrays.count(name, value, LARGEST_U64 if name == "ack_timeout" else LARGEST_U32)
            object.__setattr__(self, name, value)
        object.__setattr__(self, "_native", NativeStation(self, running, sounding_queue))

    @property
    def subbands(self) -> int:
        """The last may be short."""
        return self._native.subbands

    def add_user(
        self, user: int, antennas: int = 1, *, cancels: bool = False, priority: float = 1.0, min_rate: float = 0.0
    ) -> None:
        """Admits a user under a free number. It is served once it has a sounding and a backlog.

        Args:
            antennas: 1, 2 or 4, which all sound.
            cancels: Whether it can decode and cancel a common block. A standard phone cannot.
            priority: Its weight in the proportional fairness.
            min_rate: The bits in a slot that it should get on average while it has data.
        """
        qos = _arrays.number("priority", priority), _arrays.number("min_rate", min_rate)
        self._native.add_user(_user(user), _arrays.count("antennas", antennas), bool(cancels), *qos)
        self._ports[int(user)] = int(antennas)

    def remove_user(self, user: int) -> UserStatus:
        """Frees a user's number. In the status returned, its bits that were queued or in flight count as given up."""
        status = UserStatus(*self._native.remove_user(_user(user)))
        del self._ports[int(user)]
        return status

    def set_qos(self, user: int, *, priority: float = 1.0, min_rate: float = 0.0) -> None:
        """Sets both of these anew, as in `add_user`."""
        self._native.set_qos(_user(user), _arrays.number("priority", priority), _arrays.number("min_rate", min_rate))

    def sound(self, slot: int, user: int, channel: ArrayLike, noise: float | None = None) -> None:
        """Learns a user's channel as measured in `slot`: ``[subbands, R, L]``, or ``[subbands, L]`` if R is 1.

        It may have any phase and timing that is common to all antennas. `noise` is the variance of an entry's error.
        """
        array, ports = _arrays.convert("channel", channel, np.complex64), self._ports.get(_user(user))
        shape = (self.subbands, ports, self.antennas)
        # The extension names an unknown user.
        if ports and array.shape != shape and (ports, array.shape) != (1, shape[::2]):
            raise ValueError(f"channel has shape {array.shape}, but must be [subbands, R, L], which is {shape}")
        self._native.sound(slot_count(slot), _user(user), array.ravel(), _noise(noise))

    def sound_report(
        self,
        slot: int,
        user: int,
        report: bytes | bytearray | memoryview,
        *,
        gain: float | None = None,
        mean_power: float | None = None,
        noise: float | None = None,
    ) -> None:
        """Like `sound`, from a FAPI report that is scaled as in `rsma.fronthaul.read_srs`."""
        scaled = _arrays.scaled_report(report, gain, mean_power)
        self._native.sound_report(slot_count(slot), _user(user), *scaled, _noise(noise))

    def set_noise(self, user: int, noise: float) -> None:
        """Gives the power of noise and other cells' interference at each of a user's antennas. It is 1 until then."""
        self._native.set_noise(_user(user), _arrays.number("noise", noise))

    def set_cqi(self, user: int, cqi: int) -> None:
        """Gives a user's wideband CQI for one layer on its best beam at full power, in place of `set_noise`."""
        self._native.set_cqi(_user(user), _arrays.count("cqi", cqi, 15))

    def set_backlog(self, user: int, bits: float) -> None:
        """Gives a user's bits that are in no block yet. Each new block's payload is taken off them."""
        if not isinstance(bits, int | numbers.Integral):
            bits = _arrays.number("bits", bits)
            if not 0 <= bits <= LARGEST_U64:
                raise ValueError(f"bits is {bits}, but must be from 0 to {LARGEST_U64}")
        # A fraction of a bit needs a whole one.
        self._native.set_backlog(_user(user), _arrays.count("bits", int(bits) + bool(bits % 1), LARGEST_U64))

    def feedback(self, slot: int, user: int, success: bool | None, common: bool = False) -> Fate:
        """Takes a user's answer to its block of `slot`: True for an ACK, False for a NACK, and None for DTX."""
        if success is not None and success not in (True, False):
            raise ValueError(f"success is {success!r}, but must be True, False or None")
        answer = None if success is None else bool(success)
        return Fate(*self._native.feedback(slot_count(slot), _user(user), answer, bool(common)))

    def status(self, user: int) -> UserStatus:
        """A user's bits, rate and reachability."""
        return UserStatus(*self._native.status(_user(user)))

    def withdraw(self, slot: int) -> int:
        """Takes back the blocks of a slot that was not sent after all, and returns how many there were."""
        return self._native.withdraw(slot_count(slot))

    def _symbols(self, symbols: int | None) -> int:
        return self.symbols if symbols is None else _arrays.count("symbols", symbols)


@dataclass(frozen=True, kw_only=True, eq=False)
class Station(BaseStation):
    """The scheduler of one sector. It has no clock. Its settings are its attributes, and `BaseStation` lists them."""

    def __post_init__(self) -> None:
        self._start()

    def schedule(self, slot: int, symbols: int | None = None) -> Schedule:
        """Chooses a slot's blocks, and takes them as sent. Slots may be skipped, or have fewer `symbols`."""
        planned = self._native.schedule(slot_count(slot), self._symbols(symbols))
        return _blocks.schedule(int(slot), (self.subbands, self.antennas), *planned)
