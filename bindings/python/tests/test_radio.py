from collections.abc import Callable

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rsma
from rsma import radio


def test_the_predictor_follows_a_turning_channel_and_its_output_can_be_solved() -> None:
    predictor = radio.Predictor(antennas=2, users=2, subbands=1)
    for slot in range(0, 401, 10):
        predictor.observe(slot, 1, [[1, np.exp(0.1j * slot)]], noise=1e-4)
    (channels, errors), covariances = predictor.predict(407), predictor.error_covariance(407)
    assert abs(channels[0, 1, 1] / channels[0, 1, 0] - np.exp(40.7j)) < 0.15  # The last sounding is off by 0.7.
    assert not channels[0, 0].any()
    assert_allclose(np.einsum("kaa->k", covariances).real / 2, errors, rtol=0.01)
    assert rsma.solve(channels, power=1, csit_covariance=covariances).wsr[0] == pytest.approx(np.log2(3), rel=0.1)
    predictor.forget(1)
    assert not predictor.predict(407)[0].any()


def test_ageing_follows_jakes_and_leaves_its_input_alone() -> None:
    estimate = np.ones((3, 2, 4), np.complex64)
    scaled, error = radio.Ageing(antennas=4, users=2, doppler_hz=[0, 500 / np.pi]).apply(estimate, 1e-3)
    assert_allclose(scaled[0, :, 0], [1, 0.7652], atol=1e-4)  # J0(0) and J0(1)
    assert_allclose(error, [0, 1 - 0.7652**2], atol=1e-4)
    assert (estimate == 1).all()


def test_ageing_learns_the_doppler() -> None:
    trace, ageing = (
        rsma.models.fading(2, antennas=256, users=2, doppler_hz=[50, 200]),
        radio.Ageing(antennas=256, users=2),
    )
    ageing.learn(trace[0], trace[1], 500e-6)
    assert_allclose(ageing.doppler_hz, [50, 200], rtol=0.15)


def test_fair_weights_are_inverse_rates() -> None:
    policy = radio.ProportionalFair(3, window=10)
    for _ in range(200):
        policy.record([[2, 1, 9], [6, 1, 9]], active=[True, True, False])
    assert policy.weights[0] / policy.weights[1] == pytest.approx(0.25)
    assert policy.fairness_index == pytest.approx(25 / 34)
    policy.forget(0)
    policy.record(rsma.solve(np.eye(3), power=9), active=[True, False, False])
    assert_allclose(policy.throughput, [2, 1, 0], rtol=1e-2)


def test_q15_rounds_and_saturates() -> None:
    fixed = radio.to_q15([[1 - 0.5j, -3]], full_scale=2)
    assert (fixed.words.tolist(), fixed.saturated) == ([[[16384, -8192], [-32767, 0]]], 1)
    assert radio.to_q15([-3j]).words.tolist() == [[0, -32767]]


def test_the_mcs_tables_are_the_standards() -> None:
    top, lowest = radio.mcs_table()[-1], radio.mcs_table(1)[0]
    assert (top.index, top.bits_per_symbol, top.code_rate, len(radio.mcs_table(1))) == (27, 8, 948 / 1024, 29)
    assert top.transport_block_size(4 * 273 * 156) == 1_277_992
    assert top.block_error_rate(top.threshold_db) == 0.5
    assert lowest.effective_sinr_db([1, 1]) == pytest.approx(0, abs=0.01)
    assert lowest.information([1]) == pytest.approx(0.972, abs=1e-3)


def test_an_outer_loop_holds_its_target_when_the_forecast_is_high() -> None:
    loop, generator, lost = radio.OuterLoop(0.2, step_db=0.5), np.random.default_rng(0), []
    for _ in range(1000):
        mcs = loop.select([100])
        lost.append(generator.random() < mcs.block_error_rate(15))
        loop.feedback(mcs, not lost[-1])
    assert np.mean(lost) == pytest.approx(0.2, abs=0.02)
    assert loop.offset_db == pytest.approx(5, abs=1.5)
    loop.reset()
    assert loop.offset_db == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: radio.Ageing(antennas=4, users=2).apply(np.ones((4, 2)), 1), "estimate has shape"),
        (lambda: radio.Ageing(antennas=4, users=2).apply(np.ones((2, 4)), -1), "age_s is -1"),
        (lambda: radio.ProportionalFair(2).record([1, 2, 3, 4]), "received has shape"),
        (lambda: radio.to_q15([np.nan]), "NaN"),
        (lambda: radio.mcs_table(3), "must be 1 or 2"),
        (lambda: radio.OuterLoop(1), "error_target is 1"),
        (lambda: radio.OuterLoop().select(np.ones((2, 2))), "sinrs has shape"),
    ],
)
def test_bad_input_is_named(call: Callable[[], object], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        call()
