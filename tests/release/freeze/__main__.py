"""Records the interfaces of the checkout as those of a release. See ../README.md."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import command_lines
import rust_client

parser = argparse.ArgumentParser(prog="freeze", description=__doc__)
parser.add_argument("command", type=Path, help="the rsma command, built from this checkout")
command = parser.parse_args().command.resolve()

version = subprocess.check_output([command, "--version"], text=True).split()[1]
release = Path("tests/release", version)
if release.exists():
    sys.exit(f"{release} exists, and a release never changes")
release.mkdir()
command_lines.record(command, release)
shutil.copy("bindings/c/include/rsma.h", release)
(release / "api.rs").write_text(rust_client.source(version))
(release / "python.json").write_bytes(subprocess.check_output([sys.executable, release / "../python_api.py", "--list"]))
