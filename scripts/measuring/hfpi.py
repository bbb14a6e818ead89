"""The real-time form of RFP-HFPI-s: what it keeps of its rate in real slots, and its time for an iteration."""

import re
import tempfile
from pathlib import Path

import numpy as np

from .context import Context, Failure, output_of
from .pages import Figures, block, shell, table
from .rates import Cell, Complexes, precode

SIZES = [(4, 4, 69), (8, 4, 69), (32, 8, 24)]
CSIT_ERRORS = [0, 0.05]
# 100 Hz, in slots of 0.5 ms.
DOPPLER_PER_SLOT = 0.05
RAYS = 16
# The slots that are also solved to convergence, spread over the run.
COMPARED_SLOTS = 25
# Those of the benchmark.
ITERATIONS_TIMED = 272 * 100


def fading(slots: int, *shape: int) -> Complexes:
    """Clarke's model along the first axis, and independent along the others."""
    angles, phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, RAYS, *shape))
    rays, turn = np.exp(1j * phases) / RAYS**0.5, np.exp(2j * np.pi * DOPPLER_PER_SLOT * np.cos(angles))
    trace = np.empty((slots, *shape), np.complex128)
    for slot in trace:
        slot[...] = rays.sum(axis=0)
        rays *= turn
    return trace


def real_slots(context: Context) -> Figures:
    slots, rows, kept = context.count(1000, 50), [], []
    command = "run --algorithm rfp-hfpi-s --no-baselines"
    compared = np.linspace(0, slots - 1, COMPARED_SLOTS + 1, dtype=int)[1:]
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "trace.npy"), Path(folder, "precoders.npy")
        for antennas, users, subbands in SIZES:
            trace = fading(slots, subbands, users, antennas)
            np.save(source, trace.astype(np.complex64))
            channels = trace[compared].reshape(-1, users, antennas)
            for error in CSIT_ERRORS:
                cell = Cell(antennas, users, 20, error)
                report = context.report(f"{command} --csit-error {error} --channels", source, "--out", out)
                in_force = np.load(out, mmap_mode="r")[compared].reshape(-1, antennas, users + 1)
                converged = precode(context, cell, channels, "--algorithm rfp-hfpi-s")
                kept.append(cell.sum_rates(channels, in_force).mean() / cell.sum_rates(channels, converged).mean())
                shares = (kept[-1], report["on_time"] / slots, report["cut_short"] / slots)
                rows.append([f"{antennas}x{users}", subbands, error, *(f"{share:.1%}" for share in shares)])
    header = ["Size", "Subbands", "CSIT error", "Of the converged rate", "On time", "Cut short"]
    shown = shell(f"{command} --csit-error E --channels TRACE --out FILE")
    return Figures(
        {
            "machine": context.machine(),
            "hfpi-slots": block(shown, table(header, rows)),
            "hfpi-kept": f"{min(kept):.0%} to {max(kept):.0%}",
        }
    )


def iterations(_: Context) -> Figures:
    printed = output_of("cargo", "bench", "--locked", "--bench", "solves", "--", "hfpi", "--output-format", "bencher")
    found = re.findall(r"hfpi/(\w+)/([\w-]+) \.\.\. bench: +([\d,]+) ns", printed)
    times = {(size, form): int(time.replace(",", "")) / ITERATIONS_TIMED for size, form, time in found}
    pairs = {size: (time, times[size, "double"]) for (size, form), time in times.items() if form == "real-time"}
    if not pairs:
        raise Failure(f"the benchmark's output has changed:\n{printed}")
    rows = ([size, f"{ours:.0f}", f"{double:.0f}", f"{double / ours:.0f}"] for size, (ours, double) in pairs.items())
    header = ["Size", "Real-time form, ns for a subband's iteration", "Double precision", "Ratio"]
    return Figures({"hfpi-iterations": block(table(header, rows))})
