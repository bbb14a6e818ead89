"""Runs the rsma command under an emulator, and compares its rates with a native build's."""

import argparse
import json
import random
import shlex
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# Rounding differs with fused multiply-add and the vector's width, and can tip an instance to another local optimum.
TOLERANCE = 1e-3
# Instances, users, antennas and flags.
CASES = [
    (37, 4, 4, "--snr-db 20"),
    (37, 6, 4, "--snr-db 30 --weights 1,2,3,1,2,3"),
    (21, 8, 32, "--snr-db 20 --csit-error 0.05"),
    (21, 4, 8, "--snr-db 10 --power-limit per-antenna"),
    (17, 16, 64, "--snr-db 20"),
    (2, 3, 3, "--snr-db 20 --algorithm rfp-hfpi-s"),
]


def save_rayleigh(path: Path, instances: int, users: int, antennas: int) -> None:
    generator = random.Random(users * antennas)
    parts = [generator.gauss(0, 0.5**0.5) for _ in range(2 * instances * users * antennas)]
    header = f"{{'descr': '<c8', 'fortran_order': False, 'shape': {(instances, users, antennas)}}}".ljust(117) + "\n"
    path.write_bytes(b"\x93NUMPY\x01\x00\x76\x00" + header.encode() + struct.pack(f"<{len(parts)}f", *parts))


def report(command: list[str], *arguments: str) -> dict[str, Any]:
    return dict(json.loads(subprocess.check_output([*command, *arguments, "--json"], timeout=600)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("native", help="path of the native command")
    parser.add_argument("simd", help="the instruction set that the emulated command must choose")
    parser.add_argument("emulated", nargs=argparse.REMAINDER, help="the emulator, its flags and the command")
    args = parser.parse_args()

    worst = 0.0
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "channels.npy")
        for instances, users, antennas, flags in CASES:
            save_rayleigh(path, instances, users, antennas)
            native, emulated = (
                report(command, "solve", str(path), *flags.split())["mean_wsr"]
                for command in ([args.native], args.emulated)
            )
            print(f"{antennas}x{users} {flags}: {emulated:.5f}, natively {native:.5f}")
            worst = max(worst, abs(emulated / native - 1))
    print(f"{args.simd}: the mean rates differ by at most {worst:.1e}")

    loop = report(args.emulated, *shlex.split("run --subbands 5 --slots 10 --slot-us 200000"))
    bench = report(args.emulated, *shlex.split("bench --sizes 4x2 --subbands 4 --slots 2 --deadline-us 1"))
    host = report(args.emulated, "host", "--seconds", "0.05")
    checks = {
        f"the rates are within {TOLERANCE}": worst <= TOLERANCE,
        f"the instruction set is {args.simd}": loop["simd"] == bench["simd"] == host["simd"] == args.simd,
        "the ledger adds up": sum(loop[fate] for fate in ("on_time", "late", "dropped", "rejected")) == 10,
        "the slot loop delivers a rate": loop["mean_wsr"] > 0,
    }
    if failed := [claim for claim, holds in checks.items() if not holds]:
        sys.exit(f"it does not hold that {', or that '.join(failed)}")


if __name__ == "__main__":
    main()
