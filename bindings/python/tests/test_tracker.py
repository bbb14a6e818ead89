import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rsma

TRACE = rsma.models.fading(30, antennas=8, users=4, subbands=20, seed=3)


def test_tracking_keeps_the_rate_in_fewer_iterations() -> None:
    tracker = rsma.Tracker()
    tracked = [tracker.track(slot, csit_error=0.01) for slot in TRACE]
    cold = rsma.solve(TRACE, csit_error=0.01)
    assert np.mean([slot.wsr for slot in tracked]) > 0.99 * cold.wsr.mean()
    assert np.sum([slot.iterations for slot in tracked]) < cold.iterations.sum()


def test_a_bad_subband_keeps_its_precoder() -> None:
    tracker, broken = rsma.Tracker(), TRACE[1].copy()
    broken[7, 0, 0] = np.nan
    before, after = tracker.track(TRACE[0]), tracker.track(broken)
    assert np.flatnonzero(after.status == rsma.Status.REJECTED).tolist() == [7]
    assert np.flatnonzero((after.precoder == before.precoder).all(axis=(1, 2))).tolist() == [7]
    assert after.wsr[7] == 0


def test_the_shape_is_fixed_until_a_reset() -> None:
    tracker = rsma.Tracker(common_stream=False)
    with pytest.raises(ValueError, match="power is -1"):
        tracker.track(TRACE[0, :3], power=-1)
    first = tracker.track(TRACE[0])
    with pytest.raises(ValueError, match="reset"):
        tracker.track(TRACE[1, 0])
    tracker.reset()
    assert_array_equal(tracker.track(TRACE[0]).precoder, first.precoder)
    assert not first.precoder[..., 0].any()
