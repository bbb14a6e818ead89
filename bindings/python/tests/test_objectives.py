import pickle
from typing import Any

import numpy as np
import pytest

import rsma

# Two users on antennas of their own. Rates of 3 take a power of 8.75, and rates of 4 and 2 take 6.75.
H = np.diag([2 + 0j, 1])
CASES = [
    ({"objective": "max-min", "power": 8.75}, (3, 8.75, 1)),
    ({"objective": "min-power", "min_rates": [4, 2]}, (6.75, 6.75, 1)),
    ({"objective": "efficiency", "circuit_power": 1, "min_rates": [4, 3]}, (7 / 11.75, 10.75, 1)),
    ({"power": 6.75, "min_rates": [8, 4]}, (6, 6.75, 0.5)),
]


@pytest.mark.parametrize(("given", "expected"), CASES)
def test_every_way_in_meets_the_closed_forms(given: dict[str, Any], expected: tuple[float, ...]) -> None:
    results: list[rsma.Rates] = [rsma.solve(H, algorithm=name, **given) for name in ("accelerated", "sdma", "sca")]
    tracked = rsma.Tracker().track(H, **given)
    scored = rsma.evaluate(H, tracked.precoder, **{key: value for key, value in given.items() if key != "power"})
    with rsma.Cell(antennas=2, users=2, subbands=1, csi=None, slot_ns=10**10, waiting="sleep") as cell:
        cell.submit(0, [H], rsma.Conditions(**given))
        cell.flush()
        results += [tracked, scored, cell.fetch_for(0)]
    for result in results:
        assert np.ravel([result.value, result.power, result.target_fraction]) == pytest.approx(expected, rel=0.01)


def test_minimum_rates_follow_their_instances_through_a_power_sweep() -> None:
    solution = rsma.solve(H, [8.75, 6.75, 8.75], min_rates=[[6, 6], [16, 8], [1, 1]])
    assert solution.target_fraction == pytest.approx([0.5, 0.25, 1], rel=0.01)
    assert solution.power == pytest.approx([8.75, 6.75, 8.75], rel=1e-3)


def test_the_common_shares_achieve_the_value() -> None:
    weights = np.array([1.0, 2.0, 1.0, 0.5])
    solution = rsma.solve(rsma.models.rayleigh(8, antennas=2, users=4, seed=1), weights=weights, objective="max-min")
    assert (solution.rate / weights).min(-1) == pytest.approx(solution.value, rel=1e-4)
    assert solution.common_share.sum(-1) == pytest.approx(solution.common_rate.min(-1), rel=1e-4)
    assert (solution.common_share.sum(-1) > 0.1).all()


def test_a_solution_from_before_the_objectives_still_loads() -> None:
    solution = rsma.solve(H)
    for name in ("value", "power", "target_fraction", "trace"):
        del vars(solution)[name]
    assert np.isnan(pickle.loads(pickle.dumps(solution)).value)
    assert np.isnan(rsma.Solution(*vars(solution).values()).power)


def test_the_closed_loop_delivers_what_users_are_owed() -> None:
    simulation = rsma.Simulation(antennas=2, users=2, subbands=1, sounding_period=1, link="shannon", rate_window=30)
    for _ in range(600):
        simulation.step([H], rsma.Conditions(8.75, objective="max-min", min_rates=[2, 1]))
    totals = simulation.totals
    assert totals.max_min_rate == pytest.approx(3, rel=0.04)
    assert (totals.min_rates.tolist(), totals.target_fraction) == ([2, 1], 1)

    tracker, scheduler = rsma.Tracker(), rsma.Scheduler(antennas=2, users=2, subbands=1, link="shannon", rate_window=30)
    for slot in range(400):
        scheduler.grant(slot, tracker.track([H], 6.75, min_rates=[8, 4], scheduler=scheduler))
        for user in range(2):
            scheduler.feedback(slot, user, success=True)
    assert scheduler.recent_rates == pytest.approx([4, 2], rel=0.04)
    assert scheduler.target_fraction == pytest.approx(0.5, rel=0.04)


def test_what_cannot_be_served_is_refused_by_name() -> None:
    size: dict[str, Any] = {"antennas": 2, "users": 2, "subbands": 1}
    with pytest.raises(ValueError, match="gpi cannot serve the objective max-min"):
        rsma.solve(H, algorithm="gpi", objective="max-min")
    with pytest.raises(ValueError, match="must be sum-rate or max-min or"):
        rsma.solve(H, objective="fair")  # type: ignore[call-overload]
    with pytest.raises(ValueError, match=r"min_rates\[1\] is -1"):
        rsma.solve(H, min_rates=[1, -1])
    with pytest.raises(ValueError, match="closed loop cannot serve the objective efficiency"):
        rsma.Simulation(**size, sounding_period=1).step([H], rsma.Conditions(objective="efficiency"))
    with rsma.Cell(**size, algorithm="rzf", slot_ns=10**10, waiting="sleep") as cell:
        with pytest.raises(ValueError, match="rzf cannot serve minimum rates"):
            cell.submit(0, [H], rsma.Conditions(min_rates=1))
        with pytest.raises(ValueError, match="without a scheduler cannot serve minimum rates"):
            cell.request(0, rsma.Conditions(min_rates=1))
