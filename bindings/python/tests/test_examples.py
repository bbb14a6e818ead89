import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rsma

PACKAGE = Path(__file__).parents[1]


def run(example: str, *arguments: str) -> list[str]:
    command = [sys.executable, str(PACKAGE / "examples" / example), *arguments]
    return subprocess.check_output(command, text=True, timeout=300).splitlines()


def test_the_plot_puts_rsma_first(tmp_path: Path) -> None:
    lines = run("rate_against_snr.py", "--instances", "50", "--out", str(tmp_path / "plot.svg"))
    rates = {line.split(":")[0]: float(line.split()[1]) for line in lines}
    assert rates["RSMA"] > rates["SDMA"] > rates["RZF"]
    assert "SNR (dB)" in (tmp_path / "plot.svg").read_text()


def test_rate_splitting_is_fairer(tmp_path: Path) -> None:
    lines = run("fairness.py", "--instances", "10", "--out", str(tmp_path / "plot.svg"))
    alike, alike_sdma, crowded, crowded_sdma = (float(line.split()[1]) for line in lines)
    assert alike > alike_sdma > 0
    assert crowded > 1.2 * crowded_sdma > 0
    assert "Mean max-min rate" in (tmp_path / "plot.svg").read_text()


def test_the_schemes_keep_their_order(tmp_path: Path) -> None:
    lines = run("schemes.py", "--instances", "2", "--out", str(tmp_path / "plot.svg"))
    for dpc, splitting, sdma, noma, oma in np.reshape([float(line.split()[1]) for line in lines], (2, 5)):
        assert dpc > splitting >= max(sdma, noma) >= min(sdma, noma) >= oma > 0
    assert "Ergodic sum rate" in (tmp_path / "plot.svg").read_text()


def test_the_cluster_agrees_with_one_process() -> None:
    table = np.loadtxt(run("dask_sweep.py", "--tasks", "3", "--instances", "40"), delimiter=",", skiprows=1)
    channels = [rsma.models.rayleigh(40, antennas=8, users=4, seed=seed) for seed in range(3)]
    expected = [rsma.solve(channels, 10 ** (snr_db / 10)).wsr.mean() for snr_db in (0, 10, 20, 30)]
    assert table[:, 1] == pytest.approx(expected, rel=1e-3)


def test_the_closed_loop_beats_zero_forcing() -> None:
    ours, theirs = (float(line.split(": ")[1].split()[0]) for line in run("closed_loop.py", "--slots", "300"))
    assert ours > theirs > 0


def test_the_package_carries_its_licences() -> None:
    texts = {file.name: file.read_text() for file in importlib.metadata.files("rsma") or [] if "LICENSE" in file.name}
    assert "Permission is hereby granted" in texts["LICENSE-MIT"]
    assert "Apache License" in texts["LICENSE-APACHE"]


@pytest.mark.parametrize("page", ["solve.md", "python.md"])
def test_the_manual_runs(page: str) -> None:
    blocks = re.findall(r"```python\n(.*?)```", (PACKAGE / "../../docs" / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})
