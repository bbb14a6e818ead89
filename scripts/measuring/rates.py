"""Sum rates on seeded channels. Each is computed here, from the precoders that `rsma solve` writes."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .context import Context
from .pages import Figures, block, gain, table

Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]


class Cell(NamedTuple):
    antennas: int
    users: int
    snr_db: int
    csit_error: float = 0
    # The share of each user's channel energy that all users have in common.
    likeness: float = 0

    def __str__(self) -> str:
        error = f", CSIT error {self.csit_error}" if self.csit_error else ""
        alike = f", users {self.likeness:.0%} alike" if self.likeness else ""
        return f"{self.antennas}x{self.users}, {self.snr_db} dB{error}{alike}".replace("-", "\N{MINUS SIGN}")

    @property
    def power(self) -> float:
        return float(10 ** (self.snr_db / 10))

    def draw(self, count: int) -> Complexes:
        parts = np.random.default_rng(0).normal(scale=0.5**0.5, size=(2, count, self.users + 1, self.antennas))
        rows = parts[0] + 1j * parts[1]
        return np.asarray(self.likeness**0.5 * rows[:, :1] + (1 - self.likeness) ** 0.5 * rows[:, 1:])

    def sum_rates(self, channels: Complexes, precoders: Complexes) -> Reals:
        gains, powers = abs(channels @ precoders) ** 2, (abs(precoders) ** 2).sum(axis=1)
        private = np.einsum("nkk->nk", gains[..., 1:])
        after_common = gains[..., 1:].sum(axis=2) + self.csit_error * powers[:, 1:].sum(axis=1, keepdims=True) + 1
        common = np.log2(1 + gains[..., 0] / (after_common + self.csit_error * powers[:, :1])).min(axis=1)
        return np.asarray(common + np.log2(after_common / (after_common - private)).sum(axis=1))


TOTAL_LIMIT = [
    Cell(2, 2, 20),
    Cell(4, 4, 0),
    Cell(4, 4, 20),
    Cell(4, 8, 20),
    Cell(32, 8, 20),
    Cell(4, 4, 30, likeness=0.99),
    Cell(4, 4, 30, csit_error=0.03),
    Cell(64, 16, 20, csit_error=0.03),
]
PER_ANTENNA_LIMIT = [
    Cell(6, 2, -30),
    Cell(4, 4, 20),
    Cell(4, 8, 20),
    Cell(16, 4, 10),
]


def solve(context: Context, cell: Cell, channels: Complexes, flags: str = "") -> dict[str, NDArray[np.inexact]]:
    """The arrays of `--out`."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "channels.npy"), Path(folder, "results.npz")
        np.save(source, channels)
        context.report(f"solve --power {cell.power} --csit-error {cell.csit_error} {flags}", source, "--out", out)
        with np.load(out) as arrays:
            return dict(arrays)


def precode(context: Context, cell: Cell, channels: Complexes, flags: str = "") -> Complexes:
    return solve(context, cell, channels, flags)["precoders"].astype(np.complex128)


def total_limit(context: Context) -> Figures:
    draws = context.count(200, 8)
    methods = ["", "--effort best", "--algorithm rfp-hfpi-s", "--algorithm sdma", "--algorithm rzf"]
    rows, over_sdma = [], {}
    for cell in TOTAL_LIMIT:
        channels = cell.draw(draws)
        ours, *others = (cell.sum_rates(channels, precode(context, cell, channels, flags)).mean() for flags in methods)
        rows.append([cell, f"{ours:.2f}", *(f"{rate / ours:.1%}" for rate in others)])
        over_sdma[cell] = gain(ours, others[2])
    header = [f"{draws} draws of", "Default, bit/s/Hz", "`--effort best`", "`rfp-hfpi-s`", "`sdma`", "`rzf`"]
    return Figures(
        {
            "rates": block(table(header, rows)),
            "alike-gain": over_sdma[Cell(4, 4, 30, likeness=0.99)],
            "2x2-gain": over_sdma[Cell(2, 2, 20)],
            "4x4-gain": over_sdma[Cell(4, 4, 20)],
        }
    )


def per_antenna_limits(context: Context) -> Figures:
    draws, rows = context.count(32, 2), []
    for cell in PER_ANTENNA_LIMIT:
        channels = cell.draw(draws)
        total = precode(context, cell, channels)
        busiest = (abs(total) ** 2).sum(axis=2, keepdims=True).max(axis=1, keepdims=True)
        # The tolerance is in bit/s/Hz, so it must shrink with the rates.
        convex = f"--algorithm sca --outer-tolerance {1e-4 * min(cell.power, 1)}"
        precoders = [
            precode(context, cell, channels, f"--power-limit per-antenna {convex}"),
            precode(context, cell, channels, "--power-limit per-antenna"),
            total * np.sqrt(cell.power / cell.antennas / busiest),
            precode(context, cell, channels[np.newaxis], "--power-limit per-antenna-band --threads 1")[0],
            total,
        ]
        sca, ours, *others = (cell.sum_rates(channels, precoder) for precoder in precoders)
        shares = ours.mean() / sca.mean(), (ours / sca).min(), *(rates.mean() / sca.mean() for rates in others)
        rows.append([cell, *(f"{share:.1%}" for share in shares)])
    header = [f"{draws} draws of", "`per-antenna`", "Its worst draw", "Plain scaling", "`per-antenna-band`", "`total`"]
    return Figures({"per-antenna": block(table(header, rows))})
