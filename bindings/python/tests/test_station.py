import dataclasses
import pickle
import struct
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import rsma
from rsma.fronthaul import BlockEncoder, OranSettings

SIZE: dict[str, Any] = {"antennas": 4, "users": 3, "prbs": 24, "max_attempts": 2}
CHANNEL = np.tile(30 * np.eye(2, 4), (6, 1, 1))


def join(station: rsma.BaseStation, bits: float = 800) -> None:
    station.add_user(1, antennas=2)
    station.sound(0, 1, CHANNEL, noise=0.01)
    station.set_backlog(1, bits)


def test_a_block_is_withdrawn_sent_again_and_given_up() -> None:
    station = rsma.Station(**SIZE)
    join(station)
    assert station.schedule(0, symbols=0) == []
    assert len(station.schedule(1)) == station.withdraw(1) == 1
    (first,) = station.schedule(2)
    weights = first.weights.copy()
    assert (first.users, first.bits, first.new, first.common) == ([1], [800], True, False)
    assert weights.shape == (6, 4, first.layers)
    prbs = [prb for run in first.prbs for prb in run]
    assert np.flatnonzero(weights.any((1, 2)).repeat(4)).tolist() == prbs
    assert first.size == rsma.radio.mcs_table(2)[first.mcs].transport_block_size(144 * len(prbs) * first.layers)
    assert station.feedback(2, 1, np.False_).kind == "retransmit"  # type: ignore[arg-type]

    (again,) = station.schedule(3)
    assert (again.new, again.attempt, again.redundancy_version, again.size) == (False, 2, 2, first.size)
    assert station.feedback(3, 1, None) == ("given-up", 800)
    station.set_backlog(1, 1e12)
    last = pickle.loads(pickle.dumps(station.schedule(4)))
    assert (last.slot, last.symbols, last.given_up) == (4, 14, [(1, first.process, 800)])
    sent = station.feedback(4, 1, True).bits
    assert station.status(1)[:4] == (10**12 - sent, 0, sent, 800)
    assert station.remove_user(1).given_up_bits == 10**12 - sent + 800
    assert (first.weights == weights).all(), "the weights are the caller's"


def test_every_form_of_a_sounding_gives_the_same_block() -> None:
    channel = np.arange(24).reshape(6, 4) % 5 + 1
    samples = np.stack([channel.T, 0 * channel.T], -1).astype("<i2")
    report = struct.pack("<B4H", 1, 4, 1, 4, 6) + samples.tobytes()
    found = []
    for form in [channel, np.asfortranarray(channel[:, None] + 0j), channel.tolist(), report]:
        station: Any = rsma.Station(**SIZE)
        station.add_user(np.int64(0))
        (station.sound_report if isinstance(form, bytes) else station.sound)(0, 0, form)
        station.set_backlog(0, np.float32(1e6))
        found.append(station.schedule(1)[0].weights)
    assert found[0].any()
    assert all((weights == found[0]).all() for weights in found)


def test_noise_and_cqi_lower_the_mcs() -> None:
    stations = [rsma.Station(**SIZE) for _ in range(3)]
    for station in stations:
        join(station, 10**6)
    stations[1].set_noise(1, 100)
    stations[2].set_cqi(1, 3)
    plain, noisy, poor = (station.schedule(1)[0].size for station in stations)
    assert plain > 2 * max(noisy, poor)


def test_bad_input_is_named_and_changes_nothing() -> None:
    station: Any = rsma.Station(**SIZE)
    join(station)
    calls: list[tuple[Callable[[], object], str]] = [
        (lambda: rsma.Station(**SIZE, prbs_per_subband=3), "prbs_per_subband is 3"),
        (lambda: rsma.Station(**SIZE, max_layers=-1), "max_layers is -1"),
        (lambda: rsma.StationCell(**SIZE, lookahead=16), "lookahead is 16"),
        (lambda: station.add_user(1), "already added"),
        (lambda: station.set_qos(1, priority=0), "priority is 0"),
        (lambda: station.sound(1, 0, CHANNEL), "user 0 is unknown"),
        (lambda: station.sound(1, 1, CHANNEL.transpose(0, 2, 1)), r"shape \(6, 4, 2\)"),
        (lambda: station.sound(1, 1, CHANNEL * np.nan), "not finite"),
        (lambda: station.set_backlog(1, -1), "bits is -1"),
        (lambda: station.set_backlog(1, np.inf), "bits is inf"),
        (lambda: station.feedback(0, 1, "nack"), "success is 'nack'"),
        (lambda: station.schedule(1, symbols=15), "symbols is 15"),
    ]
    for call, cause in calls:
        with pytest.raises(ValueError, match=cause):
            call()
    with pytest.raises(rsma.SlotError, match="awaits an ACK"):
        station.feedback(0, 1, True)
    assert station.schedule(1)[0].bits == [800]


def test_a_block_is_packed_and_framed() -> None:
    station = rsma.Station(**SIZE)
    join(station)
    (block,) = station.schedule(1)
    shared = dataclasses.replace(block, users=[2, 0], parts=[range(2), range(2, 5)], size=48)
    assert shared.pack([b"ab", b"cde"]) == b"abcde\0"
    assert shared.unpack(b"abcde\0", 0) == b"cde"
    assert block.unpack(block.pack([b"x" * 100]), 1) == b"x" * 100
    with pytest.raises(ValueError, match=r"must have \[100\]"):
        block.pack([b"x"])

    encoder = BlockEncoder(station, OranSettings(first_eaxc=16), beam_sets=2)
    sections = encoder.sections(block)
    assert sections == [(layer, port, prbs) for layer, port in enumerate(block.dmrs_ports) for prbs in block.prbs]
    frame = encoder.encode(block, sections[0], slot=1, symbols=range(2, 14), section_id=0x123, sequence=200)
    assert (frame[19], frame[20]) == (16 + block.dmrs_ports[0], 200)
    assert frame[30:38] == bytes([0x12, 0x30, block.prbs[0].start, len(block.prbs[0]), 0xFF, 0xFC, 0xFF, 0xFF])


def test_a_cell_sends_only_what_was_fetched_in_time() -> None:
    # Slots of an hour, of which the first has passed.
    hour, now = 3600 * 10**9, time.monotonic_ns()
    with rsma.StationCell(**SIZE, slot_ns=hour, deadline_ns=1, first_start_ns=now - 10, waiting="sleep") as cell:
        join(cell)
        cell.request(0)
        cell.flush()
        assert cell.fetch(0) == []
        with pytest.raises(rsma.SlotError):
            cell.request(0)
        cell.skip(1)
        cell.request(cell.find_slot(2).index)
        cell.flush()
        assert cell.is_ready(2)
        assert [block.bits for block in cell.fetch(2)] == [[800]]
        assert cell.feedback(2, 1, True) == ("delivered", 800)
    assert (cell.counts.on_time, cell.counts.dropped, cell.counts.idle) == (1, 1, 1)
    with pytest.raises(ValueError, match="finished"):
        cell.status(1)
