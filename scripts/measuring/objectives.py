"""Max-min fairness, minimum rates, least power and efficiency, and the other schemes."""

import re
from itertools import combinations

import numpy as np

from .context import Context, Failure, output_of
from .pages import Figures, block, gain, table
from .rates import Cell, Complexes, Reals, solve

TURNS = 2000
# For each bit/s/Hz that a user is behind.
WEIGHT_STEP = 0.05


def taking_turns(cell: Cell, channels: Complexes) -> Reals:
    """Each draw's max-min rate when sets of users share the time, and each set gets RZF at equal powers.

    The shares come from multiplicative weights, so they are feasible and a little short of the best.
    """
    sets = [list(users) for size in range(cell.antennas) for users in combinations(range(cell.users), size + 1)]
    rates = np.zeros((len(channels), len(sets), cell.users))
    for index, users in enumerate(sets):
        rows, share = channels[:, users], cell.power / len(users)
        beams = np.linalg.solve(rows @ rows.conj().swapaxes(1, 2) + np.eye(len(users)) / share, rows).conj()
        received = share * abs(rows @ (beams / np.linalg.norm(beams, axis=2, keepdims=True)).swapaxes(1, 2)) ** 2
        total = 1 + received.sum(axis=2)
        rates[:, index, users] = np.log2(total / (total - np.einsum("nkk->nk", received)))
    served = np.zeros((len(channels), cell.users))
    for _ in range(TURNS):
        weights = np.exp(WEIGHT_STEP * (served.min(axis=1, keepdims=True) - served))
        served += rates[np.arange(len(channels)), (rates @ weights[..., np.newaxis])[..., 0].argmax(axis=1)]
    return np.asarray(served.min(axis=1) / TURNS)


def gains(context: Context) -> Figures:
    draws, text = context.count(500, 20), {}

    def values(cell: Cell, channels: Complexes, flags: str) -> Reals:
        """Each draw's value, or infinity where the minimum rates are not met."""
        arrays = solve(context, cell, channels, flags)
        return np.where(arrays["target_fraction"].astype(float) == 1, arrays["value"].astype(float), np.inf)

    rows = []
    for cell in (Cell(4, 4, 20), Cell(4, 8, 20)):
        channels, size = cell.draw(draws), f"{cell.antennas}x{cell.users}"
        rsma, sdma = (values(cell, channels, f"--objective max-min {more}").mean() for more in ("", "--algorithm sdma"))
        turns = taking_turns(cell, channels).mean()
        text[f"max-min-{size}"] = gain(rsma, max(sdma, turns))
        rates = (f"{rate:.2f}" for rate in (sdma, turns, rsma))
        rows.append(["Max-min rate at 20 dB", size, *rates, text[f"max-min-{size}"]])

    for cell, rate in ((Cell(4, 4, 60), 3), (Cell(4, 6, 60), 2)):
        channels, users, least = cell.draw(draws), np.arange(cell.users), "--objective min-power --min-rates"
        ours, together = (values(cell, channels, f"{least} {rate} {more}") for more in ("", "--algorithm sdma"))
        # Each run of neighbours has an equal part of the time, and makes up for its absence with a higher rate.
        rotations = []
        for count in range(1, cell.antennas + 1):
            flags = f"{least} {rate * cell.users / count} --algorithm sdma"
            powers = [values(cell, channels[:, np.roll(users, first)[:count]], flags) for first in users]
            rotations.append(np.mean(powers, axis=0))
        sdma, turns, rsma = (10 * np.log10(np.median(each)) for each in (together, np.min(rotations, axis=0), ours))
        shown = (f"{power:.1f} dB" if np.isfinite(power) else "Not met" for power in (sdma, turns, rsma))
        saved = min(sdma, turns) - rsma
        verdict = f"{abs(saved):.1f} dB {'less' if saved > 0 else 'more'}"
        rows.append([f"Median power for {rate} bit/s/Hz each", f"{cell.antennas}x{cell.users}", *shown, verdict])

    header = [f"{draws} draws of", "Size", "SDMA, all at once", "Taking turns", "RSMA", "RSMA over the better"]
    return Figures({**text, "objective-gains": block(table(header, rows))})


def times(context: Context) -> Figures:
    header = ["Size", "Max-min", "Sum rate with minimum rates", "Least power", "Efficiency"]
    printed = output_of("cargo", "bench", "--locked", "--bench", "objectives")
    # The second column is the sum rate's own time, which `peers` gives.
    rows = [[size, *ratios] for size, _, *ratios in map(str.split, printed.splitlines()[1:])]
    if not rows or any(len(row) != len(header) for row in rows):
        raise Failure(f"the benchmark's table has changed:\n{printed}")
    return Figures({"machine": context.machine(), "objective-times": block(table(header, rows))})


def scheme_times(context: Context) -> Figures:
    header = ["Scheme", "L x K", "SNR", "Channels", "ms"]
    printed = output_of("cargo", "bench", "--locked", "--bench", "objectives", "--", "schemes")
    rows = [re.split(r" {2,}", line) for line in printed.splitlines()[1:]]
    if not rows or any(len(row) != len(header) for row in rows):
        raise Failure(f"the benchmark's table has changed:\n{printed}")
    return Figures({"machine": context.machine(), "scheme-times": block(table(header, rows))})
