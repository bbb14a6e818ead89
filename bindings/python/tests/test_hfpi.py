"""The real-time form of RFP-HFPI-s, against its double-precision form."""

from typing import Any

import numpy as np
import pytest

import rsma

H = np.random.default_rng(0).normal(size=(6, 3, 4, 2)).view(np.complex128)[..., 0] / 2**0.5


@pytest.mark.parametrize("settings", [{}, {"rho": 20.0}, {"common_start": 0.2}, {"outer_tolerance": 100.0}])
def test_the_tracker_and_the_workers_take_the_same_steps_as_solve(settings: dict[str, Any]) -> None:
    given = {"algorithm": "rfp-hfpi-s", "max_iterations": 4, **settings}
    expected = rsma.solve(H, **given)
    with rsma.Cell(antennas=4, users=3, subbands=6, csi=None, slot_ns=10**10, waiting="sleep", **given) as cell:
        cell.submit(0, H)
        cell.flush()
        on_workers = cell.fetch_for(0)
    for found in (rsma.Tracker(**given).track(H), on_workers):
        np.testing.assert_allclose(found.wsr, expected.wsr, rtol=1e-3)
        np.testing.assert_array_equal(found.iterations, expected.iterations)


def test_what_cannot_be_tracked_is_refused_by_name() -> None:
    with pytest.raises(ValueError, match="rfp-hfpi-s cannot serve the objective max-min"):
        rsma.Tracker(algorithm="rfp-hfpi-s").track(H, objective="max-min")
    with pytest.raises(ValueError, match="rho is -1"):
        rsma.Tracker(algorithm="rfp-hfpi-s", rho=-1).track(H)
    with pytest.raises(ValueError, match="are for rfp-hfpi-s"):
        rsma.Tracker(rho=1).track(H)
    with pytest.raises(ValueError, match="wmmse cannot track"):
        rsma.Tracker(algorithm="wmmse").track(H)
