from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

import rsma

# More users than antennas is meant.
pytestmark = pytest.mark.filterwarnings("ignore::rsma.ChannelWarning")

H = rsma.models.rayleigh(3, antennas=2, users=3, seed=1)


def stream_rates(samples: NDArray[Any], precoder: NDArray[Any], decoders: NDArray[Any]) -> NDArray[Any]:
    heard, rates = abs(samples @ precoder) ** 2, []
    for own, users in enumerate(decoders):
        left = ~decoders.T | (np.arange(len(decoders)) > own)
        rates.append(np.log2(1 + heard[..., own] / (1 + (heard * left).sum(-1))).mean(0)[users].min())
    return np.array(rates)


def test_the_arrays_give_the_reported_rates() -> None:
    known = rsma.models.quantised_feedback(2, antennas=2, users=3, bits=4, samples=12)
    found = rsma.solve(known.estimate, scheme="two-layer", groups=[0, 0, 1], channel_samples=known.samples)
    assert found.precoder.shape == (2, 2, 6)
    for n in range(2):
        expected = stream_rates(known.samples[n], found.precoder[n], found.decoders[n])
        assert found.stream_rate[n] == pytest.approx(expected, abs=1e-4)
    assert found.shares.sum(-2) == pytest.approx(found.rate)
    assert found.rate.sum(-1) == pytest.approx(found.wsr)


def test_powers_broadcast_and_instances_stand_alone() -> None:
    sweep = rsma.solve(H, [[100], [1]], weights=[[1, 2, 3]] * 3, scheme="noma", trace=True)
    alone = rsma.solve(H[2], 1, weights=[1, 2, 3], scheme="noma")
    assert isinstance(alone.wsr, float)
    assert alone.wsr == sweep.wsr[1, 2]
    assert sweep.trace is not None
    assert sweep.trace[..., -1] == pytest.approx(sweep.wsr, rel=1e-4)
    assert rsma.solve(H[:0], scheme="noma").precoder.shape == (0, 2, 3)
    assert rsma.solve(H, scheme="dpc").precoder.shape == (3, 2, 0)


def test_a_list_of_streams_is_a_scheme() -> None:
    streams = [rsma.Stream([0, 1, 2]), *(rsma.Stream([user]) for user in range(3))]
    assert rsma.solve(H, scheme=streams).wsr == pytest.approx(rsma.solve(H, scheme="rsma").wsr)


def test_a_trace_begins_at_the_start() -> None:
    start = np.full((2, 4), (100 / 8) ** 0.5)
    paper = rsma.solve(H, algorithm="fp-hfpi", start=start, trace=True)
    for found in (paper, rsma.solve(H, scheme="rsma", start=start, trace=True)):
        assert found.trace is not None
        assert found.trace[:, 0] == pytest.approx(rsma.evaluate(H, start).wsr, rel=1e-5)
        assert found.trace[:, -1] == pytest.approx(rsma.evaluate(H, found.precoder).wsr, rel=1e-3)
    assert paper.rate.sum(-1) == pytest.approx(paper.wsr, rel=1e-5)


def test_the_scaling_error_has_its_variance() -> None:
    known = rsma.models.scaling_error(50, antennas=4, users=2, snr=100, exponent=0.5)
    assert np.var(known.samples - known.estimate[:, None]) == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scheme": "tdma"}, "two-layer"),
        ({"groups": [0, 0, 1]}, "need a scheme"),
        ({"scheme": "noma", "algorithm": "gpi"}, "leave out"),
        ({"scheme": "rsma", "channel_samples": np.ones((5, 2, 3))}, "samples, 3, 2"),
        ({"scheme": "rsma", "start": np.ones((2, 3))}, "2, 4"),
        ({"scheme": [rsma.Stream([True, False, True])]}, "by number"),
    ],
)
def test_bad_arguments_are_named(options: dict[str, Any], words: str) -> None:
    with pytest.raises(ValueError, match=words):
        rsma.solve(H, **options)
