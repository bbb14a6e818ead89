"""The solver's times, on slots that run back to back."""

import os
import sys
from pathlib import Path

from .context import Context, Failure, output_of
from .pages import Figures, block, shell, table, table_rows

HEADLINES = {
    "RZF in our lanes": "Plain RZF, in our own SIMD layout",
    "Cold": "The solver, from scratch",
    "Tracking": "The solver, from the last slot",
    "Tracking, per antenna over the band": "The same, with each antenna limited over the band",
    "Closed loop": "The whole closed loop",
}
# Each x86 path also runs those before it.
SIMD_PATHS = {"avx512": ["avx512", "avx2", "scalar"], "avx2": ["avx2", "scalar"], "neon": ["neon", "scalar"]}


def mkl_environment() -> dict[str, str]:
    """Finds what `pip install mkl-devel` installed, unless MKLROOT is set."""
    found = [prefix for prefix in (sys.prefix, sys.base_prefix) if Path(prefix, "include/mkl.h").is_file()]
    return {"MKLROOT": found[0]} if found and "MKLROOT" not in os.environ else {}


def peers(context: Context) -> Figures:
    tables = output_of("cargo", "bench", "--locked", "--bench", "peers", env=mkl_environment()).strip().split("\n\n")
    if len(tables) != 2:
        raise Failure(f"the benchmark printed {len(tables)} paragraphs, and not two tables")
    (_, *sizes), *rows = table_rows(tables[1])
    ratios = {name: cells for name, *cells in rows}
    libraries = list(ratios)[: list(ratios).index("RZF in our lanes")]
    if "MKL" not in libraries:
        print("warning: MKL was not found, so the ratios flatter us", file=sys.stderr)
    headlines = ([label, *ratios[name]] for name, label in HEADLINES.items())
    compiler = f"GCC {output_of('g++', '-dumpversion').strip()}"
    return Figures(
        {
            "machine": context.machine(),
            "peers": block(tables[0]),
            "peers-compiler": compiler,
            "peers-libraries": f"{', '.join(libraries[:-1])} and {libraries[-1]}",
            "peers-headline": block(table(["Time, over the fastest RZF's", *sizes], headlines)),
        }
    )


def scaling(context: Context) -> Figures:
    slots = context.count(100, 5)
    # No size meets this deadline, which ends the search for one at once.
    command = f"bench --algorithm accelerated --csit-error 0.03 --doppler-hz 97 --slots {slots} --deadline-us 1"

    def over_the_first(*cases: str) -> list[str]:
        """The cases take turns, and each keeps its best median."""
        turns = range(context.count(3, 1))
        reports = [[context.report(f"{command} {case}") for case in cases] for _ in turns]
        best = [min(run["sizes"][0]["latency_us"]["p50"] for run in case) for case in zip(*reports, strict=True)]
        return [f"{time / best[0]:.1f}" for time in best]

    shapes = [("25x8", 272), ("25x8", 2720), ("250x8", 272)]
    growth = over_the_first(*(f"--sizes {size} --subbands {subbands}" for size, subbands in shapes))
    paths = SIMD_PATHS.get(context.report(f"{command} --sizes 2x2")["simd"], ["scalar"])
    by_path = [
        [size, *over_the_first(*(f"--sizes {size} --subbands 272 --simd {path}" for path in paths))]
        for size in ("4x4", "32x8", "64x16")
    ]
    by_shape = ([*shape, ratio] for shape, ratio in zip(shapes, growth, strict=True))
    tables = (
        table(["Size", "Subbands", "Time, over the first row's"], by_shape),
        table(["272 subbands at", *(f"`--simd {path}`" for path in paths)], by_path),
    )
    return Figures(
        {"machine": context.machine(), "scaling": block(shell(f"{command} --sizes LxK --subbands N"), *tables)}
    )
