"""Runs `commands.txt`, and keeps the inputs, the JSON reports and the files that come out."""

import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np


def expand(line: str) -> Iterator[str]:
    if braces := re.search("{(.*?)}", line):
        for choice in braces[1].split(","):
            yield from expand(line[: braces.start()] + choice + line[braces.end() :])
    else:
        yield line


def unused_words(command: Path, lines: list[str]) -> set[str]:
    """The flags in the help that no line uses, and the listed values that no line of any command uses."""

    def help_of(*words: str) -> str:
        return subprocess.check_output([command, *words, "--help"], text=True).split("Examples:")[0]

    unused = set()
    for name in set(re.findall(r"^  ([a-z]+)  ", help_of(), re.MULTILINE)) - {"help"}:
        text = help_of(name)
        flags = set(re.findall(r"^ {6}(--[a-z-]+)", text, re.MULTILINE))
        unused |= {f"{name} {flag}" for flag in flags - set(" ".join(x for x in lines if x.startswith(name)).split())}
        values = " ".join(re.findall(r"\[possible\s+values:(.*?)\]", text, re.DOTALL)).replace(",", " ")
        described = re.findall(r"^ +- ([a-z0-9-]+)(?::|$)", text, re.MULTILINE)
        unused |= {*values.split(), *described} - set(" ".join(lines).split())
    return unused


def write_inputs(folder: Path) -> None:
    folder.mkdir()
    parts = np.random.default_rng(0).normal(size=(4, 2, 2, 3, 2)).astype(np.float32)
    trace = parts.view(np.complex64)[..., 0]
    np.save(folder / "trace.npy", trace)
    np.save(folder / "channels.npy", trace[:, 0])
    covariances = np.eye(3)[..., None] * [0.1, 0.02]
    np.savez(folder / "cell.npz", pairs=parts[:, 0].transpose(2, 1, 0, 3), error=[0.01, 0.1], Phi=covariances)
    # These bytes are moderate numbers in each of the raw types.
    (folder / "dump.bin").write_bytes(np.random.default_rng(1).choice([0x3E, 0x3F, 0xBF], 48).astype("u1").tobytes())
    # Four FAPI sounding reports of 16-bit samples, each for 3 antennas, 1 port and 2 PRGs of 4 PRBs.
    header = b"\x01" + np.array([3, 1, 4, 2], "<u2").tobytes()
    samples = np.random.default_rng(2).integers(-1000, 1000, (4, 12)).astype("<i2")
    (folder / "reports.bin").write_bytes(b"".join(header + report.tobytes() for report in samples))


def abridge(fields: dict[str, Any]) -> dict[str, Any]:
    """The first element of a list shows the keys of all."""
    return {key: value[:1] if isinstance(value, list) else value for key, value in fields.items()}


def record(command: Path, release: Path) -> None:
    listed = Path(__file__).with_name("commands.txt").read_text().splitlines()
    lines = [each for line in listed if not line.startswith("#") for each in expand(line)]
    if unused := unused_words(command, lines):
        raise SystemExit(f"commands.txt does not use {', '.join(sorted(unused))}")
    write_inputs(release / "inputs")
    (release / "outputs").mkdir()
    with tempfile.TemporaryDirectory() as scratch, (release / "commands.jsonl").open("w") as log:
        shutil.copytree(release / "inputs", scratch, dirs_exist_ok=True)
        for line in lines:
            printed = subprocess.check_output([command, *line.split()], cwd=scratch, text=True)
            report = json.loads(printed, object_hook=abridge) if "--json" in line else None
            print(json.dumps({"line": line, "report": report}, separators=(",", ":")), file=log)
        patterns = ("stored*.*", "stored*/*.csv", "stored*/*.jsonl")
        for path in (path for pattern in patterns for path in Path(scratch).glob(pattern)):
            kept = release / "outputs" / path.relative_to(scratch)
            kept.parent.mkdir(exist_ok=True)
            shutil.copy(path, kept)
