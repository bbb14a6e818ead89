from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rsma

SIZE: dict[str, Any] = {"antennas": 4, "users": 2, "subbands": 6}
URBAN = rsma.models.UrbanCell(**SIZE, speed_kmh=[30, 3], seed=3)
TRACE = URBAN.trace(120)
HOUR_NS = 3600 * 10**9


@pytest.mark.parametrize("algorithm", ["accelerated", "sdma", "rzf", "fp-hfpi"])
def test_a_lone_sounded_user_gets_a_matched_beam_until_it_is_forgotten(algorithm: str) -> None:
    beamformer, channel = rsma.Beamformer(**SIZE, algorithm=algorithm), np.tile(np.exp(1j * np.arange(4)), (6, 1))
    beamformer.observe(3, 1, channel, noise=1e-6, sounded=np.ones(6))
    precoder = beamformer.precode(3, rsma.Conditions(power=5)).precoder
    assert_allclose((abs(channel[:, None] @ precoder) ** 2).sum(-1), 5 * 4, rtol=0.01)
    beamformer.forget(1)
    assert not beamformer.precode(4).precoder.any()


def test_a_grant_leaves_weak_subbands_out_and_a_nack_lowers_its_mcs() -> None:
    scheduler = rsma.Scheduler(**SIZE, mcs_table=1, step_db=3, resource_elements=156, common_stream=False)
    channels = np.zeros((6, 2, 4))
    channels[:, 0, 0] = [1, 1, 0.1, 1, 1, 1]
    solution = rsma.Tracker(common_stream=False).track(channels, power=10, scheduler=scheduler)
    grant = scheduler.grant(40, solution)
    mcs = rsma.radio.mcs_table(1)[grant.mcs[1]]
    assert 6 < mcs.threshold_db < 10
    assert (list(grant.mcs[::2]), list(grant.bits)) == ([-1, -1], [0, mcs.transport_block_size(5 * 156), 0])
    assert_array_equal(grant.apply(solution.precoder).any(axis=(1, 2)), channels[:, 0, 0] == 1)
    scheduler.feedback(40, 0, success=False)
    assert scheduler.offset_db(0) > 1 > scheduler.offset_db(0, common=True)
    assert scheduler.grant(41, solution).mcs[1] < mcs.index
    scheduler.forget(0)
    assert scheduler.grant(42, solution).mcs[1] == mcs.index


def test_fair_weights_reach_the_beamformer() -> None:
    def weak_users_slots(window: int | None) -> int:
        beamformer = rsma.Beamformer(antennas=1, users=2, subbands=1, csi="hold", algorithm="sdma")
        scheduler, served = (
            rsma.Scheduler(antennas=1, users=2, subbands=1, fairness_window=window, common_stream=False),
            0,
        )
        for slot in range(100):
            for user, gain in enumerate([1, 0.3]):
                beamformer.observe(slot, user, [[gain]], noise=0)
            beamformer.precode(slot, scheduler=scheduler)
            grant = scheduler.grant(slot, beamformer)
            for user in np.flatnonzero(grant.bits[1:]).tolist():
                scheduler.feedback(slot, user, success=True)
                served += user
        return served

    assert weak_users_slots(None) == 0
    assert weak_users_slots(10) > 25


def test_a_simulation_scores_what_it_sent_on_the_true_channel() -> None:
    simulation = rsma.Simulation(**SIZE, algorithm="sdma", sounding_period=10, sounding_noise=0.01, csi_delay=2)
    deliveries = []
    for channels in TRACE:
        deliveries.append(simulation.step(channels, rsma.Conditions(noise=2, distortion=1e-3)))
        truth = rsma.evaluate(channels, simulation.precoder, 2, distortion=1e-3)
        assert deliveries[-1].shannon_rate == pytest.approx(truth.wsr.mean(), rel=1e-3)
        assert deliveries[-1].goodput <= simulation.grant.rate.sum() + 1e-4
    totals = simulation.totals
    assert totals.goodput == pytest.approx(np.mean([each.goodput for each in deliveries]))
    assert 0 < totals.goodput == pytest.approx(totals.user_goodputs.sum())
    assert (totals.slots, simulation.used_soundings, simulation.skipped_soundings) == (120, 24, 0)


def test_a_simulation_can_forbid_the_common_stream() -> None:
    alike = np.broadcast_to(TRACE[0][:, :1] + 0.1 * TRACE[0], TRACE[0].shape)
    for allowed in (True, False):
        simulation = rsma.Simulation(**SIZE, link="shannon", common_stream=allowed)
        assert (simulation.step(alike, rsma.Conditions(power=100), estimate=alike).common_goodput > 0) == allowed


def test_a_simulation_takes_soundings_or_estimates() -> None:
    stale, fresh = (rsma.Simulation(**SIZE, csi="hold", link="shannon") for _ in range(2))
    for slot, channels in enumerate(TRACE):
        stale.step(channels, soundings=channels * (np.nan if slot % 40 else 1))
        fresh.step(channels, estimate=channels)
    assert stale.used_soundings == 6
    assert stale.totals.goodput < fresh.totals.goodput == pytest.approx(rsma.solve(TRACE).wsr.mean(), rel=0.02)


def test_the_urban_cell_is_the_same_in_pieces() -> None:
    assert_array_equal(URBAN.channels(77), TRACE[77])
    assert [user.doppler_hz for user in URBAN.users] == pytest.approx([97.29, 9.729], rel=1e-3)


def test_a_cell_serves_each_slot_and_counts_it() -> None:
    """Slots of an hour make the outcome independent of the machine's load."""
    scheduler = rsma.Scheduler(**SIZE)
    with rsma.Cell(**SIZE, slot_ns=HOUR_NS, first_start_ns=0, number_wrap=2**32, lookahead=2, waiting="sleep") as cell:
        now = cell.slot().index
        cell.sound(now, 0, TRACE[0, :, 0], noise=1e-6)
        cell.request(now + 1, rsma.Conditions(power=2), scheduler=scheduler)
        cell.skip(now + 2)
        cell.submit(now + 3, TRACE[0], rsma.Conditions(power=3))
        with pytest.raises(rsma.SlotError):
            cell.request(now + 1)
        cell.flush()
        for ahead, power in [(1, 2), (2, 0), (3, 3)]:
            assert_allclose((abs(cell.fetch_for(now + ahead).precoder) ** 2).sum((1, 2)), power, rtol=1e-2)
            assert scheduler.grant(ahead, cell).sent.any() == (power > 0)
    assert (cell.counts.on_time, cell.counts.idle, cell.counts.refused, cell.counts.soundings) == (2, 1, 1, 1)
    with pytest.raises(ValueError, match="finished"):
        cell.flush()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rsma.Beamformer(**SIZE, csi="guess"), "csi is"),  # type: ignore[arg-type]
        (lambda: rsma.Beamformer(**SIZE, algorithm="wmmse"), "wmmse"),
        (lambda: rsma.Beamformer(antennas=257, users=1, subbands=1), "257 antennas"),
        (lambda: rsma.Beamformer(**SIZE).observe(0, 0, np.ones((4, 6))), r"channel has shape \(4, 6\)"),
        (lambda: rsma.Beamformer(**SIZE).observe(0, 0, np.full((6, 4), np.nan)), "not finite"),
        (lambda: rsma.Beamformer(**SIZE).forget(2), "user is 2"),
        (
            lambda: rsma.Beamformer(**SIZE).precode(0, scheduler=rsma.Scheduler(antennas=4, users=3, subbands=6)),
            "scheduler is for",
        ),
        (lambda: rsma.Scheduler(**SIZE).grant(0, rsma.solve(TRACE[0, :3])), "scheduler is for"),
        (lambda: rsma.Scheduler(**SIZE).feedback(5, 0, True), "not among"),
        (lambda: rsma.Scheduler(**SIZE, mcs_table=3), "MCS table is 3"),
        (lambda: rsma.Simulation(**SIZE).step(TRACE[0]), "exactly one"),
        (lambda: rsma.Simulation(**SIZE, csi_delay=1).step(TRACE[0], estimate=TRACE[0]), "bypasses csi_delay"),
        (lambda: rsma.Simulation(**SIZE, sounding_loss=0.5), "needs a sounding_period"),
        (lambda: rsma.Cell(**SIZE, deadline_ns=HOUR_NS), "deadline_ns is"),
        (lambda: rsma.Cell(**SIZE, csi=None).request(0), "only estimates"),
    ],
)
def test_bad_input_is_named(call: Callable[[], object], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        call()
