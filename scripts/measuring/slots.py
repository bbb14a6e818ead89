"""Work and deadlines in paced slots, from `rsma run`."""

from statistics import fmean, median

from .context import CORES, Context, Report, size_flags
from .pages import Figures, block, shell, table

CLOSED_LOOP = "--cell umi --no-baselines"
OPEN_LOOP = "--csit-error 0.03 --no-baselines"
# Size, subbands and further flags.
HEADLINE = ("32x8", 51, "")
CLOSED_CASES = [
    ("8x4", 69, ""),
    HEADLINE,
    ("32x8", 51, "--speed-kmh 60"),
    ("32x8", 51, "--power-limit per-antenna-band"),
    ("64x16", 16, ""),
]
OPEN_CASES = [("32x8", 273, ""), ("32x8", 273, "--power-limit per-antenna-band"), ("64x16", 69, "")]


def percent(runs: list[Report], count: str) -> float:
    return float(100 * sum(run[count] for run in runs) / sum(run["slots"] for run in runs))


def real_slots(context: Context) -> Figures:
    seeds, slots = context.count(5, 2), context.count(2000, 200)
    text = {"machine": context.machine()}

    def row(loop: str, case: tuple[str, int, str]) -> list[object]:
        size, subbands, more = case
        flags = f"{loop} {size_flags(size)} --subbands {subbands} --slots {slots} {more}"
        runs = [context.report(f"run {flags} --seed {seed}") for seed in range(seeds)]
        work = [run["work_us"] for run in runs]
        on_time, cut_short = (f"{percent(runs, count):.1f}%" for count in ("on_time", "cut_short"))
        cells = [size, subbands, more and f"`{more}`", f"{median(work):.0f} µs ({min(work):.0f} to {max(work):.0f})"]
        if loop == OPEN_LOOP:
            return [*cells, on_time, cut_short]
        if case == HEADLINE:
            text.update({"loop-work": f"{median(work):.0f} µs", "loop-on-time": on_time, "loop-cut-short": cut_short})
        simulated = context.report(f"simulate {flags} --drops {seeds}")["goodput"]
        return [*cells, on_time, cut_short, f"{fmean(run['goodput'] for run in runs) / simulated:.1%}"]

    header = ["Size", "Subbands", "With", "Work for a slot", "On time", "Cut short"]
    for marker, loop, cases, last in [
        ("closed-loop", CLOSED_LOOP, CLOSED_CASES, ["Goodput, over the simulation's"]),
        ("open-loop", OPEN_LOOP, OPEN_CASES, []),
    ]:
        command = f"run {loop} {size_flags('LxK')} --subbands N --slots {slots} --seed S    # S from 0 to {seeds - 1}"
        text[marker] = block(shell(command), table(header + last, [row(loop, case) for case in cases]))
    return Figures(text)


def workers(context: Context) -> Figures:
    # These slots are about three times the closed loop's work, so that no solve is cut short.
    command = f"run {size_flags('64x16')} --subbands 273 --step-us 500 --slots {context.count(200, 10)} --slot-us 15000"
    counts = [count for count in (1, 2, 4, 8) if count <= CORES]
    rows = (
        [f"`{loop}`", *(f"{context.report(f'{command} {loop} --workers {n}')['work_us']:.0f} µs" for n in counts)]
        for loop in (OPEN_LOOP, CLOSED_LOOP)
    )
    works = table(["With", *(f"`--workers {count}`" for count in counts)], rows)
    return Figures({"machine": context.machine(), "workers": block(shell(f"{command} --workers W"), works)})
