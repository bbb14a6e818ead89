"""Plots the field's standard figures: two-user rate regions, the sum rate against SNR, and the ergodic rate."""

import argparse
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import rsma

Scheme = Literal["dpc", "rsma", "sdma", "noma", "oma"]
SCHEMES: tuple[Scheme, ...] = get_args(Scheme)
SNRS_DB = np.arange(0, 36, 5)
EXPONENT = 0.6


def draw(axes: Axes, scheme: Scheme, x: ArrayLike, y: ArrayLike) -> None:
    """Each curve is thinner than the last and has its own dashes and hollow marker, so none can hide another."""
    n = SCHEMES.index(scheme)
    axes.plot(
        x,
        y,
        label=scheme.upper(),
        color=("0.75", "C3", "C0", "C2", "black")[n],
        linewidth=(6, 3, 1.8, 1.4, 1)[n],
        linestyle=("-", "-", "--", "-.", ":")[n],
        marker=("", "o", "s", "^", "x")[n],
        markersize=12 - 2 * n,
        markevery=(0.03 * n, 0.15),
        markerfacecolor="none",
    )


def rate_region(axes: Axes, gain: float, ninths_of_pi: int) -> None:
    """The boundary joins the best weighted sum rates, as the second user's weight sweeps."""
    channel = np.array([np.ones(4), gain * np.exp(1j * np.pi / 9 * ninths_of_pi * np.arange(4))])
    weights = np.array([[1, 10**exponent] for exponent in (-3, *np.linspace(-1, 1, 41), 3)])
    for scheme in SCHEMES:
        rates = rsma.solve(np.broadcast_to(channel, (len(weights), 2, 4)), weights=weights, scheme=scheme).rate
        draw(axes, scheme, *np.vstack([[rates[0, 0], 0], rates, [0, rates[-1, 1]]]).T)
    axes.set(xlabel="Rate of user 1 (bit/s/Hz)", ylabel="Rate of user 2 (bit/s/Hz)")
    axes.set_title(f"4 antennas at 20 dB, gain {gain}, angle {ninths_of_pi}π/9")


def sum_rate(axes: Axes, instances: int) -> None:
    channels = rsma.models.rayleigh(instances, antennas=4, users=3, seed=1)
    for scheme in SCHEMES:
        rates = rsma.solve(channels, 10 ** (SNRS_DB[:, None] / 10), scheme=scheme).wsr.mean(axis=1)
        draw(axes, scheme, SNRS_DB, rates)
        print(f"{scheme}: {rates[-1]:.2f} bit/s/Hz at {SNRS_DB[-1]} dB with perfect CSIT")
    axes.set(xlabel="SNR (dB)", ylabel="Sum rate (bit/s/Hz)", title="4 antennas, 3 users, perfect CSIT")


def ergodic_rate(axes: Axes, instances: int) -> None:
    """Each precoder is optimised over draws of the error, and rated on others."""
    powers = 10 ** (SNRS_DB / 10)
    known = [rsma.models.scaling_error(instances, antennas=2, users=2, snr=p, exponent=EXPONENT) for p in powers]
    for scheme in SCHEMES:
        solutions = (
            rsma.solve(each.estimate, power, csit_error=power**-EXPONENT, scheme=scheme, samples=200)
            for each, power in zip(known, powers, strict=True)
        )
        rates = [solution.wsr.mean() for solution in solutions]
        draw(axes, scheme, SNRS_DB, rates)
        print(f"{scheme}: {rates[-1]:.2f} bit/s/Hz at {SNRS_DB[-1]} dB with scaling error")
    axes.set(xlabel="SNR (dB)", ylabel="Ergodic sum rate (bit/s/Hz)")
    axes.set_title(f"2 antennas, 2 users, error SNR$^{{-{EXPONENT}}}$; DPC has none")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=100)
    parser.add_argument("--out", type=Path, default=Path("schemes.png"))
    args = parser.parse_args()

    figure = Figure(figsize=(15, 9), layout="constrained")
    panels = figure.subplots(2, 3)
    for row, gain in zip(panels, (1, 0.3), strict=True):
        rate_region(row[0], gain, 1)
        rate_region(row[1], gain, 3)
    sum_rate(panels[0, 2], args.instances)
    ergodic_rate(panels[1, 2], args.instances)
    for axes in panels.flat:
        axes.grid(alpha=0.3)
        axes.legend(handlelength=4)
    figure.savefig(args.out)


if __name__ == "__main__":
    main()
