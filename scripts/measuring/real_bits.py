"""The station in a link of real bits, beside what `rsma station` promises on the same channels."""

import re
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from .context import ROOT, Context, Skipped, output_of
from .pages import Figures, block, gain, table

EXAMPLE = ROOT / "bindings/python/examples/real_bits.py"
# The scenario, antennas, users and PRBs in a subband, and whether there are common streams.
CASES = [
    ("umi", 4, 4, 2, True),
    ("umi", 4, 4, 4, True),
    ("uma", 4, 4, 4, True),
    ("uma", 2, 8, 2, True),
    ("uma", 2, 8, 2, False),
]
CELLS = {"umi": "Micro", "uma": "Macro"}


def run(context: Context, scenario: str, antennas: int, users: int, subband: int, common: bool) -> tuple[float, float]:
    """The typical user's Mbit/s with real bits, and in the simulated sector."""
    flags = f"--prbs 8 --prbs-per-subband {subband} --slots {context.count(500, 60)} --warm-up {context.count(100, 30)}"
    own = f"{flags} --scenario {scenario} --antennas {antennas} --users {users}" + " --sdma" * (not common)
    with tempfile.TemporaryDirectory() as folder:
        trace, config = Path(folder, "trace.npy"), Path(folder, "sector.toml")
        printed = output_of(sys.executable, EXAMPLE, *own.split(), "--trace", trace, env={"OMP_NUM_THREADS": "1"})
        config.write_text(EXAMPLE.with_suffix(".toml").read_text() + "[station]\ncommon_stream = false" * (not common))
        report = context.report(f"station {flags} --drops 4 --no-baselines --channels", trace, "--config", config)
    return float(re.findall(r"typical user: ([\d.]+)", printed)[0]), report["typical_mbps"]


def goodput(context: Context) -> Figures:
    if not (find_spec("sionna") and find_spec("rsma")):
        reason = 'it needs Sionna and the Python package: pip install "./bindings/python[real-bits]"'
        raise Skipped(reason, {"real-bits", "real-bits-gain"})
    results, rows = [run(context, *case) for case in CASES], []
    for (scenario, antennas, users, subband, common), (real, simulated) in zip(CASES, results, strict=True):
        case = [CELLS[scenario], f"{antennas} x {users}", subband, "On" if common else "Off"]
        rows.append([*case, f"{real:.2f}", f"{simulated:.2f}", f"{real / simulated:.0%}"])
    head = ["Cell", "Antennas x users", "PRBs in a subband", "Common streams", "Real bits", "Simulated", "Share"]
    return Figures({"real-bits": block(table(head, rows)), "real-bits-gain": gain(results[-2][0], results[-1][0])})
