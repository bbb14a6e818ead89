"""A Monte Carlo sweep over SNR on a Dask cluster. Prints each mean sum rate and its standard error as CSV."""

import argparse

import numpy as np
from distributed import Client

import rsma

SNRS_DB = (0, 10, 20, 30)


def trial(snr_db: float, seed: int, instances: int) -> rsma.Solution:
    """Draws its channels on the worker, so that only a seed is sent there."""
    channels = rsma.models.rayleigh(instances, antennas=8, users=4, seed=seed)
    return rsma.solve(channels, power=10 ** (snr_db / 10))


def sum_rates(solution: rsma.Solution) -> list[float]:
    return [float(rate) for rate in solution.wsr]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheduler", help="address of a cluster whose workers have rsma [default: a local cluster]")
    parser.add_argument("--tasks", type=int, default=8, help="tasks for each SNR")
    parser.add_argument("--instances", type=int, default=1000, help="channels in each task")
    args = parser.parse_args()

    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with Client(args.scheduler) if args.scheduler else Client(**local) as client:
        # Every SNR sees the same channels. The precoders stay on the cluster.
        futures = {
            snr_db: client.map(
                sum_rates, [client.submit(trial, snr_db, seed, args.instances) for seed in range(args.tasks)]
            )
            for snr_db in SNRS_DB
        }
        print("snr_db,mean_wsr,standard_error")
        for snr_db, parts in futures.items():
            rates = np.concatenate(client.gather(parts))
            print(f"{snr_db},{rates.mean():.4f},{rates.std(ddof=1) / np.sqrt(rates.size):.4f}")


if __name__ == "__main__":
    main()
