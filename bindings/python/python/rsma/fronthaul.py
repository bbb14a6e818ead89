"""FAPI sounding reports in, O-RAN weights out, and users with R antennas in between.

Such a user gets one stream, which it receives along a unit direction u. The precoder sees the single row u^H H.
"""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _conditions, _native
from ._arrays import Complex
from ._blocks import Block
from ._conditions import Band, Conditions, Effort, slot_count
from ._station import BaseStation

__all__ = [
    "BlockEncoder",
    "Combiner",
    "OranSettings",
    "Section",
    "WeightEncoder",
    "choose_directions",
    "combine",
    "read_srs",
    "strongest_directions",
]


def read_srs(
    report: bytes | bytearray | memoryview, *, gain: float | None = None, mean_power: float | None = None
) -> Complex:
    """The channel in one user's normalised channel I/Q matrix, as ``[PRGs, R, L]``.

    A report has no absolute scale. Its samples are multiplied by `gain`, or scaled to a `mean_power` of ``|h|**2``.
    """
    channel, shape = _native.read_srs(*_arrays.scaled_report(report, gain, mean_power))
    return channel.reshape(shape)


def strongest_directions(H: ArrayLike) -> Complex:
    """The strongest left singular vector of each matrix in `H`, ``[..., R, L]``, as ``[..., R]``."""
    channels = _arrays.matrices("H", H, "R, L")
    directions = np.empty(channels.shape[:-1], np.complex64)
    _native.strongest_directions(channels.shape[-2], channels.ravel(), directions.ravel())
    return directions


def choose_directions(H: ArrayLike, conditions: Conditions, *, effort: Effort = "realtime") -> Complex:
    """Directions ``[..., K, R]`` for `H`, ``[..., K, R, L]``, that never score below the strongest ones.

    ``rsma.solve(combine(H, directions), ...)`` then gives the precoders, under the same conditions and effort.
    """
    channels = _arrays.convert("H", H, np.complex64)
    if channels.ndim < 3:
        raise ValueError(f"H has shape {channels.shape}, but must be [..., K, R, L]")
    *batch, users, rows, antennas = channels.shape
    terms = _conditions.terms(conditions, (*batch, users, antennas))
    _arrays.check_finite("H", channels, terms.served((*batch, users, antennas))[..., None])
    directions = np.empty(channels.shape[:-1], np.complex64)
    _native.choose_directions((antennas, users), rows, channels.ravel(), terms, str(effort), directions.ravel())
    return directions


def combine(H: ArrayLike, directions: ArrayLike) -> Complex:
    """u^H H as ``[..., L]``, for `H` of ``[..., R, L]`` and `directions` of ``[..., R]``."""
    channels = _arrays.matrices("H", H, "R, L")
    *batch, rows, antennas = channels.shape
    combined = np.empty((*batch, antennas), np.complex64)
    _native.combine(rows, channels.ravel(), _arrays.exactly("directions", directions, (*batch, rows)), combined.ravel())
    return combined


class Combiner:
    """Turns one user's soundings into those of one antenna, along directions that are steady enough to predict."""

    def __init__(self, *, receive_antennas: int, subbands: int) -> None:
        self._shape = (_arrays.count("subbands", subbands), _arrays.count("receive_antennas", receive_antennas))
        self._native = _native.Combiner(self._shape[1], self._shape[0])

    @property
    def directions(self) -> Complex:
        """Each subband's u, ``[subbands, R]``."""
        return self._native.directions().reshape(self._shape)

    def combine(self, channel: ArrayLike) -> Complex:
        """Learns from a sounding, ``[subbands, R, L]``, and returns ``[subbands, L]``. NaN marks unsounded subbands."""
        antennas = _arrays.matrices("channel", channel, "R, L").shape[-1]
        combined = np.empty((self._shape[0], antennas), np.complex64)
        self._native.combine(_arrays.exactly("channel", channel, (*self._shape, antennas)), combined.ravel())
        return combined

    def reset(self) -> None:
        """Erases what it has learnt, for another user."""
        self._native.reset()


@dataclass(frozen=True, kw_only=True)
class OranSettings:
    """The form of an encoder's frames."""

    bits: int = 9
    """The width of each I and Q, up to 16."""
    block_floating_point: bool = True
    prbs_per_subband: int = 4
    first_prb: int = 0
    prbs: int | None = None
    """The band's PRBs, if its last subband is short."""
    first_symbol: int = 0
    symbols: int | None = None
    """The default is the rest of the slot."""
    numerology: int = 1
    mtu: int = 1500
    first_eaxc: int = 0
    """Column j of the precoder gets this eAxC ID plus j."""
    first_beam: int = 1
    """Column j on subband s gets this beam ID plus ``j * subbands + s``."""
    destination: bytes = b"\2\0\0\0\0\2"
    source: bytes = b"\2\0\0\0\0\1"
    vlan: int | None = None
    """The control word of an 802.1Q tag."""

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if name in ("destination", "source"):
                if not isinstance(value, bytes) or len(value) != 6:
                    raise ValueError(f"{name} is {value!r}, but must be a MAC address of 6 bytes")
            else:
                _arrays.optional_count(name, value, 65535 + (name == "mtu"))


class WeightEncoder:
    """Writes precoders as Ethernet frames for an O-RAN radio unit: section type 1 with extension 11."""

    def __init__(self, settings: OranSettings | None = None, *, antennas: int, users: int, subbands: int) -> None:
        band = Band.of(antennas, users, subbands)
        self._shape = band.precoders
        self._native = _native.WeightEncoder(*band.native, settings or OranSettings())

    def encode(self, slot: int, precoder: ArrayLike, full_scale: float) -> list[bytes]:
        """The frames for `precoder`, ``[subbands, L, K + 1]``, in a `slot` that counts from radio frame 0.

        `full_scale` is the weight that 32768 stands for. Larger ones are clipped. Only the limit
        ``"per-antenna-band"`` lets one exceed ``sqrt(power)``.
        """
        weights = _arrays.exactly("precoder", precoder, self._shape)
        _arrays.check_finite("precoder", weights.reshape(self._shape))
        return self._native.encode(slot_count(slot), weights, _arrays.number("full_scale", full_scale))


class Section(NamedTuple):
    """One layer of a block on one range of PRBs. It takes one frame."""

    layer: int
    port: int
    """That layer's DMRS port. Its eAxC ID is the settings' `first_eaxc` plus this."""
    prbs: range
    """On the station's carrier. The frame adds the settings' `first_prb`."""


class BlockEncoder:
    """Writes the weights of a station's blocks as Ethernet frames, each layer on its port and only its own PRBs.

    The PRBs and subbands are the station's and the symbols each frame's, so those of `settings` are not used.

    Args:
        beam_sets: The beam IDs rotate through this many sets, of which slot n takes ``n % beam_sets``.
        full_scale: The number that the radio unit reads for a weight of ``sqrt(power)``.
    """

    def __init__(
        self,
        station: BaseStation,
        settings: OranSettings | None = None,
        *,
        beam_sets: int = 1,
        full_scale: float = 2**15,
    ) -> None:
        self._band = (station.subbands, station.antennas)
        options = _arrays.count("beam_sets", beam_sets), _arrays.number("full_scale", full_scale)
        self._native = _native.BlockEncoder(station, settings or OranSettings(), *options)

    def sections(self, block: Block) -> list[Section]:
        """Layer by layer, each range of the block's PRBs, split to fit the MTU, 64 bundles and 255 PRBs."""
        found = self._native.sections(block.dmrs_ports, block.groups)
        return [Section(layer, port, range(start, end)) for layer, port, start, end in found]

    def encode(
        self, block: Block, section: Section, *, slot: int, symbols: range, section_id: int, sequence: int
    ) -> bytes:
        """A section's frame. The host's other channels share the `section_id` and the port's `sequence` counter.

        `slot` counts from radio frame 0, and `symbols` are the PDSCH's among its 14.
        """
        place = _arrays.count("layer", section.layer), _arrays.count("port", section.port, 255)
        labels = _arrays.count("section_id", section_id, 4095), _arrays.count("sequence", sequence, 255)
        return self._native.write(
            (*place, *_ends("prbs", section.prbs)),
            (slot_count(slot), *_ends("symbols", symbols), *labels),
            _arrays.exactly("weights", block.weights, (*self._band, block.layers)),
        )


def _ends(name: str, run: range) -> tuple[int, int]:
    if not isinstance(run, range) or run.step != 1:
        raise ValueError(f"{name} is {run!r}, but must be a range with a step of 1")
    return _arrays.count(name, run.start), _arrays.count(name, run.stop)
