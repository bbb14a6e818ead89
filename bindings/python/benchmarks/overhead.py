"""Times rsma.solve beside the Rust call, as `rsma solve` reports it, on the same 10,000 channels at 32x8."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import rsma


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", nargs="?", default="rsma", help="a release build of the rsma command")
    parser.add_argument("--rounds", type=int, default=15)
    args = parser.parse_args()

    channels = rsma.models.rayleigh(10_000, antennas=32, users=8)
    rust, python = [], []
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "channels.npy")
        np.save(path, channels)
        for _ in range(args.rounds):
            report = json.loads(subprocess.check_output([args.command, "solve", path, "--threads", "1", "--json"]))
            rust.append(report["solve_seconds"])
            start = time.perf_counter()
            solution = rsma.solve(channels)
            python.append(time.perf_counter() - start)
            np.testing.assert_allclose(solution.wsr.mean(), report["mean_wsr"], rtol=1e-4)
            del solution
    rust_s, python_s = statistics.median(rust), statistics.median(python)
    print(f"Rust {rust_s * 1e3:.1f} ms, Python {python_s * 1e3:.1f} ms, ratio {python_s / rust_s:.2f}")


if __name__ == "__main__":
    main()
