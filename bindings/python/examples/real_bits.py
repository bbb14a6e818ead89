"""A station in a link of real bits: Sionna's TR 38.901 channels and LDPC codes, DMRS estimation, soft combining, and
users who decode, re-encode and cancel a common block. They have one antenna, and the channel holds still in a slot.

It needs ``pip install sionna-no-rt``. Replace `draw_channels` and `receive` with your own radio.
"""

import argparse
import collections
import functools
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import torch
from numpy.typing import NDArray
from sionna.phy import channel, config, fec, mapping, nr

import rsma

Array: TypeAlias = NDArray[Any]

SLOT_S, SUBCARRIER_HZ, DISTORTION, DATA_SYMBOLS, LDPC_ITERATIONS = 5e-4, 30e3, 1e-3, 12, 20
SOUNDING_PERIOD, SOUNDING_DELAY, SOUNDING_SNR_DB, ACK_DELAY = 20, 2, 15, 4
# DMRS of type 2 on a double symbol: each port's pilots on 2 symbols of 6 subcarriers, with the other groups' power.
PILOTS = np.array(
    [np.outer([1, (-1) ** (p // 6)], np.kron(np.eye(3)[p % 6 // 2], [1, (-1) ** p])) * 3**0.5 for p in range(12)]
)
rng = np.random.default_rng(0)


def gaussian(shape: tuple[int, ...], variance: float | Array) -> Array:
    return np.asarray((rng.normal(size=shape) + 1j * rng.normal(size=shape)) * np.sqrt(variance / 2))


def draw_channels(args: argparse.Namespace) -> Array:
    """``[slots, subcarriers, K, L]``, at unit power and noise."""
    config.seed = args.seed
    panel = functools.partial(channel.tr38901.PanelArray, num_rows_per_panel=1, carrier_frequency=3.5e9)
    mast = panel(
        num_cols_per_panel=args.antennas // 2, polarization="dual", polarization_type="cross", antenna_pattern="38.901"
    )
    phone = panel(num_cols_per_panel=1, polarization="single", polarization_type="V", antenna_pattern="omni")
    model = {"umi": channel.tr38901.UMi, "uma": channel.tr38901.UMa}[args.scenario](
        3.5e9, "low", phone, mast, "downlink"
    )
    speeds = {"min_ut_velocity": args.kmh / 3.6, "max_ut_velocity": args.kmh / 3.6}
    model.set_topology(
        *channel.gen_single_sector_topology(1, args.users, args.scenario, indoor_probability=0, **speeds)
    )
    gains, delays = model(args.slots, 1 / SLOT_S)
    turns = np.exp(-2j * np.pi * SUBCARRIER_HZ * np.arange(12 * args.prbs)[:, None, None] * delays[0, :, 0].numpy())
    link_budget_db = {"umi": 112, "uma": 122}[args.scenario]
    return np.asarray(np.einsum("fkp,klpt->tfkl", turns, gains[0, :, 0, 0].numpy()) * 10 ** (link_budget_db / 20))


class Code:
    """A transport block's code blocks, each with a CRC, and coded to the end of its circular buffer (TS 38.212)."""

    def __init__(self, size: int, rate: float) -> None:
        is_small = size <= 292 or (size <= 3824 and rate <= 0.67) or rate <= 0.25
        sizes = nr.utils.calculate_tb_size(2, rate, target_tb_size=size, num_coded_bits=2 * int(size / rate))
        bits, self.blocks = int(sizes[1]), int(sizes[2])
        self.crc, self.ldpc = code_blocks(bits, is_small)
        self.payload = (self.blocks, bits - self.crc.crc_length)

    def places(self, block: rsma.Block) -> Array:
        """Which coded bits an attempt sends, as ``[symbols, bits in a symbol]``: its rate matching and interleaving."""
        symbols, order = 12 * DATA_SYMBOLS * sum(map(len, block.prbs)), block.bits_per_symbol
        start, length = self.ldpc.get_start_positions_comp([block.redundancy_version])[0], self.ldpc.n
        shares = enumerate(map(len, np.array_split(range(symbols), self.blocks)))
        return np.vstack([i * length + (start + np.arange(order * n).reshape(order, n).T) % length for i, n in shares])

    def encode(self, block: rsma.Block, bits: torch.Tensor) -> Array:
        coded = self.ldpc(self.crc(bits)).ravel()[self.places(block)]
        return np.asarray(modem(block.bits_per_symbol)[0](coded).numpy().reshape(-1, DATA_SYMBOLS))

    def decode(self, block: rsma.Block, symbols: Array, noise: Array, soft_bits: Array) -> torch.Tensor | None:
        """Adds an attempt to the soft bits, and returns the payload if every CRC passes."""
        given = torch.tensor(symbols, dtype=torch.complex64), torch.tensor(noise, dtype=torch.float32)
        np.add.at(soft_bits, self.places(block).ravel(), modem(block.bits_per_symbol)[1](*given).numpy().ravel())
        decided = [propagate(self.ldpc, each) for each in soft_bits.reshape(self.blocks, -1)]
        words = torch.tensor(np.array(decided, np.float32))
        bits = words[:, : self.payload[1]]
        return bits if torch.equal(self.crc(bits), words) else None


@functools.cache
def code_blocks(bits: int, is_small: bool) -> tuple[Any, Any]:
    ldpc = fec.ldpc.LDPC5GEncoder(bits, bits * (5 if is_small else 3), bg="bg2" if is_small else "bg1")
    return fec.crc.CRCEncoder("CRC16" if bits <= 3840 else "CRC24B"), ldpc


def propagate(ldpc: fec.ldpc.LDPC5GEncoder, soft_bits: Array) -> Array:
    """Belief propagation on Sionna's parity checks. It is much quicker than Sionna's decoder on one block at a time,
    since it leaves out the checks whose parity bit was not sent, and stops when the others hold."""
    prior = np.zeros(ldpc.n_ldpc)
    prior[np.r_[: ldpc.k, ldpc.k_ldpc : ldpc.n_ldpc][2 * ldpc.z :][: ldpc.n]] = -soft_bits
    prior[ldpc.k : ldpc.k_ldpc] = 100  # Filler bits are known zeros.
    checks = ldpc.pcm[np.r_[: 4 * ldpc.z, 4 * ldpc.z + np.flatnonzero(prior[ldpc.k_ldpc + 4 * ldpc.z :])]]
    beliefs, messages = prior, np.zeros(checks.nnz)
    for _ in range(LDPC_ITERATIONS):
        given = np.tanh((beliefs[checks.indices] - messages) / 2 + 1e-9)
        others = np.multiply.reduceat(given, checks.indptr[:-1]).repeat(np.diff(checks.indptr)) / given
        messages = 2 * np.arctanh(others * (1 - 1e-9))
        beliefs = prior + np.bincount(checks.indices, messages, len(prior))
        if not (checks @ (beliefs < 0) % 2).any():
            break
    return beliefs[: ldpc.k] < 0


@functools.cache
def modem(order: int) -> tuple[Any, Any]:
    return mapping.Mapper("qam", order), mapping.Demapper("maxlog", "qam", order)


@dataclass
class Process:
    """A HARQ process: its payload at the base station, and each user's soft bits."""

    code: Code
    bits: torch.Tensor
    soft_bits: dict[int, Array] = field(default_factory=dict)


def estimate(pilots: Array, noise: float, correlation: Array) -> Array:
    """Each port's gain on each subcarrier, ``[ports, subcarriers]``, by a Wiener filter within each subband."""
    width = len(correlation)
    despread = np.einsum("ptf,nft->pn", PILOTS, pilots.reshape(-1, 6, 2)).reshape(12, -1, width // 6) / 12
    power = np.maximum((abs(despread) ** 2).mean(-1) - noise / 12, 0)[..., None, None]
    # Each port's estimates are the means of these pairs of subcarriers.
    pairs = np.array([np.kron(np.eye(width // 6), abs(port[0]) / 12**0.5) for port in PILOTS])[:, None]
    cross = power * (correlation @ pairs.mT)
    weights = np.linalg.solve(pairs @ cross + noise / 12 * np.eye(width // 6), despread[..., None])
    return np.asarray((cross @ weights).reshape(12, -1))


def receive(user: int, heard: Array, correlation: Array, sent: list[tuple[rsma.Block, Process]]) -> dict[bool, bool]:
    """Whether the user decodes its common block, and then its private one, from ``[subcarriers, 14 symbols]``."""
    noise, data = 1 + DISTORTION * float(np.mean(abs(heard) ** 2)), heard[:, 2:]
    gains, answers = estimate(heard[:, :2], noise, correlation), {}
    for block, process in sorted(sent, key=lambda pair: not pair[0].common):
        if user in block.users:
            on, port, code = subcarriers(block), block.dmrs_ports[0], process.code
            gain = gains[port, on, None] + 1e-6
            rest = noise + (abs(np.delete(gains, port, 0)[:, on, None]) ** 2).sum(0)
            soft_bits = process.soft_bits.setdefault(user, np.zeros(code.blocks * code.ldpc.n))
            bits = code.decode(block, data[on] / gain, (rest / abs(gain) ** 2).repeat(DATA_SYMBOLS, 1), soft_bits)
            answers[block.common] = bits is not None
            if block.common and bits is not None:
                data[on] -= gain * code.encode(block, bits)
                gains[port, on] = 0
    return answers


def subcarriers(block: rsma.Block) -> Array:
    return np.concatenate([np.arange(12 * prbs.start, 12 * prbs.stop) for prbs in block.prbs])


def run(args: argparse.Namespace, channels: Array) -> None:
    width, users = 12 * args.prbs_per_subband, range(args.users)
    subbands = channels.reshape(args.slots, -1, width, args.users, args.antennas)
    # A user knows how its channel is correlated across a subband, as from a tracking reference signal.
    power = (abs(channels) ** 2).mean((0, 1, 3))
    rows = subbands.transpose(3, 2, 0, 1, 4).reshape(args.users, width, -1)
    correlations = rows @ rows.conj().mT / (rows.shape[-1] * power[:, None, None])
    sounding_noise = power / 10 ** (SOUNDING_SNR_DB / 10)

    size = {name: getattr(args, name) for name in ("antennas", "users", "prbs", "prbs_per_subband")}
    station = rsma.Station(**size, common_stream=not args.sdma)
    for user in users:
        station.add_user(user, cancels=True)
        station.set_backlog(user, 1e12)
    processes: dict[tuple[int | None, int], Process] = {}
    answers: dict[int, list[tuple[int, bool, bool]]] = collections.defaultdict(list)
    delivered = np.zeros(args.users)
    for slot in range(args.slots):
        for user in users:
            if (
                slot >= SOUNDING_DELAY
                and (slot - SOUNDING_DELAY) % SOUNDING_PERIOD == user * SOUNDING_PERIOD // args.users
            ):
                true = subbands[slot - SOUNDING_DELAY, :, :, user].mean(1)
                measured = true * np.exp(2j * np.pi * rng.random()) + gaussian(true.shape, sounding_noise[user])
                station.sound(slot - SOUNDING_DELAY, user, measured, noise=sounding_noise[user])
        for user, common, success in answers.pop(slot - ACK_DELAY, []):
            fate = station.feedback(slot - ACK_DELAY, user, success, common=common)
            delivered[user] += fate.bits * (success and slot >= args.warm_up)

        sent, air = [], np.zeros((12 * args.prbs, args.antennas, 14), complex)
        for block in station.schedule(slot):
            key, on = (None if block.common else block.users[0], block.process), subcarriers(block)
            if block.new:
                code = Code(block.size, block.code_rate)
                processes[key] = Process(code, torch.tensor(rng.integers(0, 2, code.payload), dtype=torch.float32))
            process, pilots = processes[key], np.tile(PILOTS[block.dmrs_ports[0]].T, (len(on) // 6, 1))
            air[on] += (
                block.weights[on // width] * np.hstack([pilots, process.code.encode(block, process.bits)])[:, None]
            )
            sent.append((block, process))
        for user, clean in enumerate((channels[slot] @ air).swapaxes(0, 1)):
            heard = clean + gaussian(clean.shape, 1 + DISTORTION * (abs(clean) ** 2).mean(1, keepdims=True))
            answers[slot] += [(user, *answer) for answer in receive(user, heard, correlations[user], sent).items()]

    mbps = delivered / ((args.slots - args.warm_up) * SLOT_S * 1e6)
    print(f"typical user: {mbps.prod() ** (1 / args.users):.2f} Mbit/s, cell: {mbps.sum():.2f} Mbit/s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    counts = {"antennas": 4, "users": 4, "prbs": 8, "prbs-per-subband": 2, "slots": 400, "warm-up": 100, "seed": 0}
    for name, default in counts.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--scenario", choices=["umi", "uma"], default="umi")
    parser.add_argument("--kmh", type=float, default=3)
    parser.add_argument("--sdma", action="store_true", help="send no common streams")
    parser.add_argument("--trace", help="save each PRB's channel as .npy, for `rsma station --channels`")
    args = parser.parse_args()
    if args.antennas % 2 or args.prbs % max(args.prbs_per_subband, 1) or not 0 <= args.warm_up < args.slots:
        parser.error("it needs an even number of antennas, whole subbands, and more slots than the warm-up")
    torch.set_grad_enabled(False)
    channels = draw_channels(args)
    if args.trace:
        np.save(args.trace, channels[:, 6::12].astype(np.complex64))
    run(args, channels)


if __name__ == "__main__":
    main()
