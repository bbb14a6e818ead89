"""What the station gains in whole sectors, from `rsma station`. It has no clock, so the runs share the cores."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean

from .context import CORES, Context, Report
from .pages import Figures, block, gain, table

# No setting of the station was tuned on the drops from this seed on.
SEED = 7000
# Each step turns one more part on, so the four factors multiply to the whole gain.
PARTS = {"selective": "Per-group selection", "predict": "Prediction", "common_stream": "Common streams"}


@dataclass(frozen=True)
class Sector:
    name: str
    antennas: int
    users: int
    user_antennas: int
    drops: int
    settings: dict[str, float | str]
    slots: int = 1300

    def size(self) -> str:
        return f"{self.antennas}, {self.users} x {self.user_antennas}"


SECTORS = [
    Sector("A prototype", 2, 8, 1, 8, {"scenario": "uma", "sounding_period": 10, "outdoor_kmh": 3}),
    Sector("A small cell", 4, 8, 1, 8, {"sounding_period": 10}),
    Sector("An isolated cell", 8, 8, 1, 6, {"neighbour_load": 0.001, "indoor_kmh": 15, "outdoor_kmh": 15}),
    Sector("File downloads", 16, 16, 2, 6, {"scenario": "uma", "neighbour_load": 0.3, "files_per_s": 4}, 2300),
    Sector("A TDD macro cell", 32, 24, 2, 4, {"scenario": "uma", "pattern": "DDDSU"}),
    Sector("A crowd", 64, 64, 2, 2, {"sounding_period": 40}),
]


def toml(settings: dict[str, float | str]) -> list[str]:
    return [f"{key} = {json.dumps(value)}" for key, value in settings.items()]


def run(context: Context, sector: Sector, parts_on: int) -> Report:
    """The station with the first so many parts. Only the whole station has the conventional one beside it."""
    parts: dict[str, float | str] = {part: index < parts_on for index, part in enumerate(PARTS)}
    flags = f"station --antennas {sector.antennas} --users {sector.users} --user-antennas {sector.user_antennas}"
    flags += f" --seed {SEED} --drops {context.count(sector.drops, 1)}"
    flags += f" --slots {context.count(sector.slots, sector.slots // 4)}"
    flags += " --no-baselines" * (parts_on < len(PARTS))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sector.toml")
        path.write_text("\n".join(["[sector]", *toml(sector.settings), "[station]", *toml(parts)]))
        return context.report(f"{flags} --config", path)


def gains(context: Context) -> Figures:
    steps = range(len(PARTS) + 1)
    with ThreadPoolExecutor(CORES) as pool:
        # The longest start first.
        jobs = [[pool.submit(run, context, sector, step) for step in steps] for sector in SECTORS[::-1]]
        results = [[job.result() for job in each] for each in jobs[::-1]]

    headline, rates = [], []
    for sector, reports in zip(SECTORS, results, strict=True):
        ours, usual = reports[-1], reports[-1]["conventional"]
        typical = [usual["typical_mbps"], *(report["typical_mbps"] for report in reports)]
        totals = [gain(ours[key], usual[key]) for key in ("typical_mbps", "edge_mbps")]
        headline.append([sector.name, sector.size(), *totals, *(gain(new, old) for old, new in pairwise(typical))])
        keys = {"typical_mbps": 2, "edge_mbps": 2, "cell_mbps": 0, "mean_delay_ms": 1}
        pairs = [f"{ours[key]:.{digits}f} ({usual[key]:.{digits}f})" for key, digits in keys.items()]
        settings = ", ".join(f"`{line}`" for line in toml(sector.settings))
        rates.append([sector.name, settings, f"{ours['drops']} x {ours['slots']}", *pairs])

    def mean(key: str) -> str:
        return gain(geometric_mean(reports[-1][key] for reports in results), 1)

    head = ["Sector", "Antennas, users x theirs", "Typical user", "Edge user", "Beams and link", *PARTS.values()]
    rates_head = ["Sector", "Settings", "Drops x slots", "Typical, Mbit/s", "Edge, Mbit/s", "Cell, Mbit/s", "Delay, ms"]
    return Figures(
        {
            "sector-typical": mean("typical_gain"),
            "sector-edge": mean("edge_gain"),
            "sector-headline": block(table(head, headline)),
            "sector-rates": block(table(rates_head, rates)),
        }
    )
