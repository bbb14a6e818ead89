"""Plots the mean sum rate against SNR for RSMA, SDMA and RZF, with an imperfect channel estimate."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import rsma

LABELS = {"accelerated": "RSMA", "sdma": "SDMA", "rzf": "RZF"}
CSIT_ERROR = 0.02


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=500)
    parser.add_argument("--out", type=Path, default=Path("rate_against_snr.png"))
    args = parser.parse_args()

    estimate = rsma.models.rayleigh(args.instances, antennas=4, users=4, seed=1)
    channel = estimate + CSIT_ERROR**0.5 * rsma.models.rayleigh(args.instances, antennas=4, users=4, seed=2)
    snrs_db = np.arange(0, 41, 5)

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for (algorithm, label), marker in zip(LABELS.items(), "os^", strict=True):
        solutions = (
            rsma.solve(estimate, 10 ** (snr / 10), csit_error=CSIT_ERROR, algorithm=algorithm) for snr in snrs_db
        )
        rates = [rsma.evaluate(channel, solution.precoder).wsr.mean() for solution in solutions]
        axes.plot(snrs_db, rates, marker=marker, label=label)
        print(f"{label}: {rates[-1]:.2f} bit/s/Hz at {snrs_db[-1]} dB")
    axes.set(xlabel="SNR (dB)", ylabel="Sum rate on the true channel (bit/s/Hz)")
    axes.set_title(f"4 antennas, 4 users, CSIT error variance {CSIT_ERROR}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(args.out)


if __name__ == "__main__":
    main()
