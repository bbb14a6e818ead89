from collections.abc import Callable

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rsma import models


def test_rayleigh_gains_are_white_and_circular() -> None:
    gains = models.rayleigh(10_000, antennas=3, users=2).reshape(-1, 6)
    assert_allclose(gains.conj().T @ gains / len(gains), np.eye(6), atol=0.04)
    assert_allclose(gains.T @ gains / len(gains), 0, atol=0.05)


def test_a_ring_with_no_spread_is_a_steering_vector() -> None:
    angles = np.array([0.3, -1.0])
    steering = np.exp(-1j * np.pi * np.sin(angles)[:, None] * np.arange(5))
    assert_allclose(models.one_ring_covariance(5, angles, 0), steering[..., None] * steering[:, None].conj(), atol=1e-5)


def test_correlated_draws_have_the_stated_covariances() -> None:
    covariances = models.one_ring_covariance(4, [0.5, -0.2], 0.3)
    draws = models.correlated(10_000, covariances, kappa=0.6, seed=1)
    for rows, expected in [(draws.channel, covariances), (draws.channel - draws.estimate, draws.error_covariance)]:
        assert_allclose(np.einsum("nka,nkb->kab", rows.conj(), rows) / len(rows), expected, atol=0.04)
    assert not np.isin(models.correlated(9, covariances, seed=2).channel, draws.channel).any()


def test_fading_follows_jakes_and_can_be_made_in_pieces() -> None:
    def trace(slots: int, first_slot: int) -> np.typing.NDArray[np.complex64]:
        doppler_hz = [0, 1000 / np.pi]
        return models.fading(slots, antennas=1024, users=2, subbands=3, doppler_hz=doppler_hz, first_slot=first_slot)

    whole = trace(3, 0)
    assert whole.shape == (3, 3, 2, 1024)
    assert_allclose((whole[1] * whole[0].conj()).mean(axis=(0, 2)), [1, 0.7652], atol=0.07)  # J0(0) and J0(1)
    assert_array_equal(trace(1, 2), whole[2:])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.rayleigh(-1, antennas=2, users=2), "instances is -1"),
        (lambda: models.one_ring_covariance(4, np.nan, 0.1), "NaN"),
        (lambda: models.correlated(1, np.eye(2)), "covariances has shape"),
        (lambda: models.correlated(1, [np.eye(2)], kappa=2), "is 2"),
        (lambda: models.fading(1, antennas=2, users=2, slot_s=-1), "slot_s is -1"),
        (lambda: models.fading(1, antennas=2, users=2, gains=[1, 2, 3]), "gains has shape"),
        (lambda: models.fading(1, antennas=2, users=2, subbands=0), "0 subbands"),
    ],
)
def test_bad_input_is_named(call: Callable[[], object], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        call()
