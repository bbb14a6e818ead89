"""What a station hands back: blocks, their fates, and a user's status."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ._arrays import Complex


@dataclass(kw_only=True, eq=False)
class Block:
    """One transport block on the air. It is the caller's to keep."""

    users: list[int]
    """Who decodes it: one user, or those who share a common block."""
    bits: list[int]
    """Each of those users' payload. The rest of the `size` is padding."""
    weights: Complex
    """``[subbands, L, layers]``, zero where it is not sent."""
    mcs: int
    """The index in the station's MCS table. Of a retransmission's, only the modulation counts."""
    process: int
    """The HARQ process: the user's own for a private block, and the cell's for a common one."""
    new: bool
    """Whether this is its first attempt."""
    common: bool
    """Whether its users decode and cancel it before their private blocks."""
    size: int
    """The transport block's bits, by TS 38.214 for its first attempt."""
    parts: list[range]
    """The bytes of the transport block that hold each user's payload."""
    groups: int
    """Bit g is set if it is sent on resource block group g."""
    prbs: list[range]
    dmrs_ports: list[int]
    """Each layer's, counted from port 1000."""
    bits_per_symbol: int
    code_rate: float
    dci_mcs: int
    """I_MCS for the DCI. A retransmission has the reserved index that gives only its modulation."""
    attempt: int
    """From 1."""
    ndi: bool
    redundancy_version: int
    sinr_db: float
    """The effective SINR that the station expects. For a common block it is the weakest user's."""

    @property
    def layers(self) -> int:
        return len(self.dmrs_ports)

    def pack(self, parts: Iterable[bytes | bytearray | memoryview]) -> bytes:
        """The transport block that holds one part for each of the `users`, in their order, and zeros after them."""
        given = [memoryview(part).tobytes() for part in parts]
        found, expected = [len(part) for part in given], [len(part) for part in self.parts]
        if found != expected:
            raise ValueError(f"the parts have {found} bytes, but must have {expected}")
        return b"".join(given).ljust(self.size // 8, b"\0")

    def unpack(self, transport_block: bytes | bytearray | memoryview, user: int) -> bytes:
        """A user's part of a decoded transport block."""
        data = memoryview(transport_block).tobytes()
        if len(data) != self.size // 8:
            raise ValueError(f"the transport block has {len(data)} bytes, but must have {self.size // 8}")
        if user not in self.users:
            raise ValueError(f"user is {user!r}, but must be one of the block's users, {self.users}")
        part = self.parts[self.users.index(user)]
        return data[part.start : part.stop]


class GivenUp(NamedTuple):
    """A private block that the station has stopped sending. Its bits are the host's again, to queue or to drop."""

    user: int
    process: int
    bits: int


class Schedule(list[Block]):
    """The blocks of one slot."""

    slot: int
    symbols: int
    """The PDSCH's, with the DMRS."""
    given_up: list[GivenUp]
    """The blocks that were given up since the schedule before."""


class Fate(NamedTuple):
    """What became of a user's payload after its answer. Requeued bits, of a common block, are back in its backlog."""

    kind: Literal["delivered", "retransmit", "requeued", "given-up"]
    bits: int
    """Zero for a block that will be sent again."""


class UserStatus(NamedTuple):
    """What a station can tell of a user. The totals count from when it joined."""

    queued_bits: int
    in_flight_bits: int
    delivered_bits: int
    given_up_bits: int
    average_rate: float
    """Its bits in a slot, averaged over the fairness window while it has data."""
    offset_db: float
    """What its ACKs add to its SINR forecasts."""
    reachable: bool
    """False while its ACKs have stopped, or its soundings show no usable channel. It is then only probed."""
    misses_min_rate: bool
    """Whether it stays under its minimum rate with the largest share that it may have."""


def schedule(
    slot: int, band: tuple[int, int], symbols: int, blocks: list[dict[str, Any]], given_up: list[tuple[int, int, int]]
) -> Schedule:
    """From what the extension returns. `band` is the subbands and the antennas."""
    for fields in blocks:
        fields["weights"] = fields["weights"].reshape(*band, -1)
        for name in ("parts", "prbs"):
            fields[name] = [range(*pair) for pair in fields[name]]
    result = Schedule(Block(**fields) for fields in blocks)
    result.slot, result.symbols, result.given_up = slot, symbols, [GivenUp(*block) for block in given_up]
    return result
