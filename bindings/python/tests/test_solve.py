import dataclasses
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray

import rsma

H = rsma.models.rayleigh(20, antennas=4, users=3, seed=5)


def test_the_rates_are_those_of_the_precoder() -> None:
    noise, weights, error = (
        np.linspace(0.5, 2, 60).reshape(20, 3),
        np.array([1, 3, 2]),
        np.linspace(0, 0.1, 20)[:, None],
    )
    solution = rsma.solve(H, 50, noise, weights, error)

    gains, powers = abs(H @ solution.precoder) ** 2, (abs(solution.precoder) ** 2).sum(-2)
    own = np.einsum("nkk->nk", gains[..., 1:])
    received = gains[..., 1:].sum(-1) + error * powers[:, 1:].sum(-1, keepdims=True) + noise
    private_sinr, common_sinr = own / (received - own), gains[..., 0] / (received + error * powers[:, :1])
    rate = np.log2(1 + private_sinr) + np.log2(1 + common_sinr).min(-1, keepdims=True) * [0, 1, 0]
    assert_allclose(powers.sum(-1), 50, rtol=1e-3)
    for rates in (solution, rsma.evaluate(H, solution.precoder, noise, weights, error)):
        assert_allclose(rates.private_sinr, private_sinr, rtol=2e-3, atol=1e-4)
        assert_allclose(rates.common_sinr, common_sinr, rtol=2e-3, atol=1e-4)
        assert_allclose(rates.common_rate, np.log2(1 + common_sinr), atol=2e-3)
        assert_allclose(rates.rate, rate, atol=2e-3)
        assert_allclose(rates.wsr, rate @ weights, rtol=1e-3)


@pytest.mark.parametrize("algorithm", rsma.ALGORITHMS)
def test_a_lone_active_user_gets_its_capacity(algorithm: str) -> None:
    channels = H.copy()
    channels[:, 0] = np.nan
    solution = rsma.solve(channels, power=10, algorithm=algorithm, active=[False, True, False], threads=2)
    assert_allclose(solution.wsr, np.log2(1 + 10 * (abs(H[:, 1]) ** 2).sum(-1)), rtol=2e-3)


def test_the_options_take_effect() -> None:
    assert (abs(rsma.solve(H, 8, power_limit="per-antenna").precoder) ** 2).sum(-1).max() <= 2.001
    assert not rsma.solve(H, algorithm="sdma").precoder[..., 0].any()
    assert rsma.solve(H, effort="best").iterations.sum() > rsma.solve(H).iterations.sum()


@pytest.mark.parametrize("error", [np.full((1, 1), 0.05), np.linspace(0.01, 0.2, 20)[:, None]])
def test_a_scaled_identity_covariance_is_a_variance(error: NDArray[Any]) -> None:
    covariance = (
        (error[..., None, None] * np.eye(4)).squeeze(0) if error.size == 1 else error[..., None, None] * np.eye(4)
    )
    by_covariance = rsma.solve(H, csit_covariance=covariance, algorithm="fp-hfpi")
    assert_allclose(by_covariance.wsr, rsma.solve(H, csit_error=error, algorithm="fp-hfpi").wsr, rtol=2e-3)


def unaligned(array: NDArray[Any]) -> NDArray[Any]:
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "disguise",
    [
        np.asfortranarray,
        unaligned,
        np.ndarray.tolist,
        lambda h: h.astype(">c16"),
        lambda h: h.astype(np.clongdouble),
        lambda h: h[::-1, :, ::-1].copy()[::-1, :, ::-1],
        lambda h: np.repeat(h, 2, axis=-1)[..., ::2],
    ],
)
def test_the_layout_and_type_change_nothing(disguise: Callable[[NDArray[Any]], Any]) -> None:
    assert_array_equal(rsma.solve(disguise(H)).precoder, rsma.solve(H).precoder)


@pytest.mark.parametrize("dtype", [np.bool_, np.uint8, np.int64, np.float16, np.float64])
def test_real_channels_are_taken(dtype: type) -> None:
    assert_allclose(rsma.solve(np.ones((1, 3), dtype), power=5).wsr, 4, rtol=1e-4)


@pytest.mark.parametrize("batch", [(), (1,), (0,), (2, 0, 3), (2, 1, 5)])
def test_any_batch_shape_is_kept(batch: tuple[int, ...]) -> None:
    channels = np.broadcast_to(H[0], (*batch, 3, 4))
    solution = rsma.solve(channels, weights=np.ones((*batch, 3)))
    assert solution.precoder.shape == (*batch, 4, 4)
    assert solution.wsr.shape == solution.status.shape == solution.iterations.shape == batch
    assert solution.rate.shape == rsma.evaluate(H[0], solution.precoder).rate.shape == (*batch, 3)


def with_gain(value: complex) -> NDArray[np.complex128]:
    channels = H.astype(np.complex128).reshape(4, 5, 3, 4)
    channels[2, 4, 1, 3] = value
    return channels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"H": with_gain(np.nan)}, r"H\[2, 4, 1, 3\] is \(nan"),
        ({"H": with_gain(1e300), "algorithm": "rzf"}, r"H\[2, 4, 1, 3\] is \(inf"),
        ({"H": with_gain(1e30)}, r"H\[2, 4\] cannot be solved"),
        ({"H": [1, 2]}, r"H has shape \(2,\)"),
        ({"H": [[1, 2], [3]]}, "H is not an array"),
        ({"H": [["a"]]}, "H must hold numbers"),
        ({"H": np.ma.masked_equal([[1, 2]], 2)}, "H has masked"),
        ({"H": np.ones((0, 4))}, "0 users"),
        ({"H": np.ones((1, 1025))}, "1025 antennas"),
        ({"power": -1}, "power is -1"),
        ({"power": [1, 2]}, "power has shape"),
        ({"power": None}, "power must hold real"),
        ({"noise": 0}, "noise is 0"),
        ({"noise": 1j}, "noise must hold real"),
        ({"weights": [1, 2]}, r"weights has shape \(2,\)"),
        ({"csit_error": [0, -1, 0], "algorithm": "rzf"}, r"csit_error\[1\] is -1"),
        ({"active": [0, 1, 2]}, "active must be"),
        ({"algorithm": "magic"}, "no algorithm"),
        ({"effort": "some"}, "effort"),
        ({"power_limit": "none"}, "power_limit"),
        ({"threads": -1}, "threads"),
        ({"threads": 0}, "threads"),
        ({"csit_covariance": np.eye(3)}, "csit_covariance has shape"),
        ({"csit_covariance": -np.eye(4)}, "semidefinite"),
        ({"csit_covariance": np.eye(4), "algorithm": "rzf"}, "cannot use"),
    ],
)
def test_bad_input_is_named(arguments: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        rsma.solve(**{"H": H, **arguments})


@pytest.mark.parametrize(
    ("precoder", "message"),
    [
        (np.ones((4, 3)), "calls for"),
        (np.ones((7, 4, 4)), "batch shapes"),
        (np.full((4, 4), np.inf), r"precoder\[0, 0\]"),
    ],
)
def test_a_bad_precoder_is_named(precoder: NDArray[Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        rsma.evaluate(H, precoder)


def test_results_can_be_pickled() -> None:
    solution = rsma.solve(H)
    restored = pickle.loads(pickle.dumps(solution))
    for field in dataclasses.fields(solution):
        assert_array_equal(getattr(restored, field.name), getattr(solution, field.name))


def test_other_threads_run_during_a_solve() -> None:
    """With no forced switches, this thread can see the other inside the extension only if that lets go of the GIL."""
    channels, is_inside, seen = np.tile(H, (2000, 1, 1)), False, False

    def watch(_frame: object, event: str, function: object) -> None:
        nonlocal is_inside
        is_inside = event == "c_call" and function is rsma._native.solve

    def solve() -> None:
        sys.setprofile(watch)
        rsma.solve(channels)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        solver = threading.Thread(target=solve)
        solver.start()
        while solver.is_alive():
            seen |= is_inside
            solver.join(0.001)
    finally:
        sys.setswitchinterval(interval)
    assert seen
