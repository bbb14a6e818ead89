"""What the closed loop delivers, from `rsma simulate`. It has no clock, so the runs share the cores."""

import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .context import CORES, Context, Report, size_flags
from .pages import Figures, block, gain, shell, table

METHODS = {
    "rzf_hold": "RZF, last sounding",
    "hold": "RSMA, last sounding",
    "rzf": "RZF, predicted",
    "sdma": "SDMA, predicted",
    "in_force": "RSMA, predicted",
}
# Each changes one thing. SDMA over RZF is left out, since most of it comes from starving users.
FACTORS = {
    "From prediction": ("rzf", "rzf_hold"),
    "From rate splitting": ("in_force", "sdma"),
}
SIZES = ["4x4", "32x8"]


def study(context: Context) -> str:
    drops, slots = context.count(8, 1), context.count(1000, 100)
    return f"simulate --subbands 24 --drops {drops} --slots {slots} --warm-up {slots // 5} --distortion 1e-3"


def reports(context: Context, commands: Iterable[str]) -> list[Report]:
    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(context.report, commands))


def goodputs(report: Report) -> dict[str, float]:
    return {name: method["goodput"] for name, method in report["methods"].items()}


def against_speed(context: Context) -> Figures:
    command = f"{study(context)} --sweep-kmh 3,15,30,60,120"
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(CORES) as pool:

        def sweep(size: str) -> Report:
            return context.report(f"{command} {size_flags(size)} --plot", Path(folder, f"{size}.svg"))

        # The longest starts first.
        sweeps = dict(zip(SIZES[::-1], pool.map(sweep, SIZES[::-1]), strict=True))
        plot = Path(folder, "32x8.svg").read_bytes()
    points = {(size, round(point["speed_kmh"])): goodputs(point) for size in SIZES for point in sweeps[size]["sweep"]}
    rows = (
        [
            *key,
            *(f"{point[name]:.2f}" for name in METHODS),
            *(gain(point[to], point[base]) for to, base in FACTORS.values()),
        ]
        for key, point in points.items()
    )
    header = ["Size", "km/h", *METHODS.values(), *FACTORS]
    return Figures(
        {"goodput": block(shell(f"{command} {size_flags('LxK')}"), table(header, rows))},
        {"goodput-against-speed.svg": plot},
    )


def beside_alternatives(
    context: Context, command: str, cases: list[str], rates: Callable[[Report], dict[str, float]]
) -> tuple[str, list[str]]:
    """A table of RSMA for four users beside each simple alternative, and its gain over the best in each case."""
    rows, gains = [], []
    for case in cases:
        fewer = (f"{command} {case} --users {users} --algorithm sdma" for users in (1, 2, 3))
        four, *others = map(rates, reports(context, [f"{command} {case}", *fewer]))
        one, two, three = (max(other["rzf"], other["sdma"]) for other in others)
        alternatives = [one, max(two, three), four["rzf"], four["sdma"]]
        gains.append(gain(four["in_force"], max(alternatives)))
        rows.append([f"`{case}`", *(f"{rate:.2f}" for rate in (*alternatives, four["in_force"])), gains[-1]])
    header = ["With", "One user", "Two or three", "RZF", "SDMA", "RSMA", "RSMA over the best"]
    return block(shell(command), table(header, rows)), gains


def rate_splitting(context: Context) -> Figures:
    strong = f"{study(context)} --cell rayleigh --snr-db 35 --sounding-period 10 --csi-delay 2 --link nr"
    cases = ["--doppler-hz 70", "--doppler-hz 20", "--doppler-hz 70 --sic-residual 0.01"]
    fast, fast_gains = beside_alternatives(context, strong, cases, goodputs)
    aged = f"simulate --cell rayleigh --slots {context.count(200, 30)}"
    delays = [f"--csi-delay {delay}" for delay in (2, 4, 8)]
    old, old_gains = beside_alternatives(context, aged, delays, lambda report: report["comparison"])
    return Figures(
        {
            "fast-users": fast,
            "fast-gain": fast_gains[0],
            "fast-residual-gain": fast_gains[2],
            "old-estimates": old,
            "old-gain": old_gains[0],
            "old-loss": old_gains[1],
        }
    )
