"""Runs the programs that are measured, and describes the machine."""

import json
import os
import platform
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
CORES = len(os.sched_getaffinity(0))

Report = dict[str, Any]


class Failure(Exception):
    """A failure that its message explains."""


class Skipped(Exception):
    """Why a section cannot run here. Its markers keep their figures."""

    def __init__(self, reason: str, markers: set[str]) -> None:
        super().__init__(reason)
        self.markers = markers


def output_of(*command: str | Path, env: dict[str, str] | None = None) -> str:
    done = subprocess.run(command, cwd=ROOT, env=os.environ | (env or {}), capture_output=True, text=True, check=False)
    if done.returncode:
        raise Failure(f"{' '.join(map(str, command))} exited with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def build() -> Path:
    messages = output_of("cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics")
    return Path(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))


def size_flags(size: str) -> str:
    antennas, users = size.split("x")
    return f"--antennas {antennas} --users {users}"


@dataclass(frozen=True)
class Context:
    rsma: Path
    quick: bool

    def count(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def report(self, flags: str, *paths: str | Path) -> Report:
        """The command's JSON. `flags` is split at its spaces, and `paths` follow it unsplit."""
        report: Report = json.loads(output_of(self.rsma, *flags.split(), *paths, "--json"))
        if report.get("complete") is False:
            raise Failure(f"rsma {flags} stopped early")
        return report

    def machine(self) -> str:
        lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
        cpu = {key.strip(): value.strip() for key, _, value in lines}
        name = cpu.get("model name", platform.machine())
        family = f" (family {cpu['cpu family']}, model {cpu['model']})" if "cpu family" in cpu else ""
        kind = "a virtual machine" if "hypervisor" in cpu.get("flags", "").split() else "a machine"
        simd = self.report("bench --sizes 2x2 --slots 1 --deadline-us 1")["simd"]
        kernel = ".".join(platform.release().split(".")[:2])
        rust = output_of("rustc", "--version").split()[1]
        text = f"{kind} with {CORES} {name} cores{family}, the `{simd}` path, Linux {kernel} and Rust {rust}"
        return text + (", in a quick run that is only a rough guide" if self.quick else "")
