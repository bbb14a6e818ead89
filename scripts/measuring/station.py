"""A station's time for a slot: the cores that each size needs, real slots, and growth with the pool."""

import math
from statistics import median

from .context import CORES, Context, Failure, Report, output_of
from .pages import Figures, block, shell, table

SIZES = "4x4,8x4,16x8,32x8,64x16"
SLOT_US = 500
# The mean may fill this much of a slot. The rest takes the slots with more soundings or layers than most.
LOAD = 0.8
TURNS = 3
REAL_TIME = "station --antennas 32 --users 24 --user-antennas 2 --prbs 48 --prbs-per-subband 4 --realtime"


def cores(one: float, two: float) -> str:
    """By Amdahl's law, n workers take serial + parallel/n, and the two times give both terms."""
    most, serial, parallel = LOAD * SLOT_US, 2 * two - one, 2 * (one - two)
    if min(one, two) <= most:
        return "1" if one <= most else "2"
    return f"{math.ceil(parallel / (most - serial))}, projected" if serial < most else "too slow"


def sizes(context: Context) -> Figures:
    if CORES < 2:
        raise Failure("two workers need two cores")
    flags = f"bench --station --sizes {SIZES} --slots {context.count(300, 20)} --workers"
    turns = [
        [context.report(f"{flags} {workers}")["sizes"] for workers in (1, 2)] for _ in range(context.count(TURNS, 1))
    ]

    def carriers(size: int, workers: int, mhz: int) -> list[Report]:
        return [next(it for it in turn[workers - 1][size]["carriers"] if it["mhz"] == mhz) for turn in turns]

    rows = []
    for index, size in enumerate(turns[0][0]):
        runs = [carriers(index, workers, mhz) for workers, mhz in ((1, 20), (1, 100), (2, 100))]
        narrow, one, two = (median(it["work_us"] for it in each) for each in runs)
        share = runs[2][0]["cell_mbps"] / runs[1][0]["cell_mbps"]
        times = [f"{time:.0f} µs" for time in (narrow, one, two)]
        rows.append(
            [f"{size['antennas']}x{size['max_layers']}", size["users"], *times, f"{share:.1%}", cores(one, two)]
        )
    head = ["Antennas x layers", "Users", "20 MHz", "100 MHz", "On two workers", "Their throughput", "Workers needed"]
    return Figures({"station-cores": block(shell(f"{flags} W"), table(head, rows)), "station-widest": rows[-1][3]})


def real_slots(context: Context) -> Figures:
    flags = f"{REAL_TIME} --slots {context.count(2000, 400)}"
    reports = [context.report(f"{flags} --seed {seed}") for seed in range(context.count(5, 1))]

    def spread(values: list[float]) -> str:
        return f"{median(values):.1%} ({min(values):.1%} to {max(values):.1%})"

    row = [
        f"{median(it['work_us'] for it in reports):.0f} µs",
        spread([1 - it["miss_rate"] for it in reports]),
        spread([it["real_time_share"] for it in reports]),
    ]
    head = ["Work for a slot", "On time", "Typical user's throughput, over that with no clock"]
    return Figures({"station-slots": block(shell(f"{flags} --seed S    # S from 0 to 4"), table(head, [row]))})


def growth(_: Context) -> Figures:
    lines = output_of("cargo", "bench", "--locked", "--bench", "station").splitlines()
    idle, busy = (line.split() for line in lines[-2:])
    return Figures({"station-idle": idle[-2].rstrip("x"), "station-busy": busy[-1].rstrip("x")})
