"""The paper's claims and figures, from `rsma reproduce`."""

import re
import sys
import tempfile
from pathlib import Path

from .context import Context, Failure
from .pages import Figures, block

# Each marker's claim, by words that only it has, and whether docs/reproduction.md says that it holds.
CLAIMS = {
    "claim-rate": ("fp-hfpi has the same rate", True),
    "claim-rate-s": ("fp-hfpi-s has the same rate", True),
    "claim-time": ("fp-hfpi takes at most", False),
    "claim-time-s": ("fp-hfpi-s takes at most", False),
    "claim-time-sca": ("% less time than sca", False),
    "claim-time-gpi": ("% less time than gpi", False),
    "claim-tolerance-rate": ("loses under", True),
    "claim-tolerance-time": ("ten times faster", False),
    "claim-time-antennas": ("nearly flat in L", False),
    "claim-ergodic-rate": ("ergodic rate", False),
    "claim-ergodic-time": ("takes less time than gpi", False),
}


def results(context: Context) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        claims = context.report(f"reproduce {'--quick' if context.quick else ''} --out", folder)["claims"]
        plots = {f"reproduction/{path.name}": path.read_bytes() for path in Path(folder).glob("*.svg")}
        page = Path(folder, "results.md").read_text("utf-8")
    images = (f"![{title}](figures/reproduction/{name})" for title, name in re.findall(r"!\[(.*)\]\((.*)\)", page))
    text = {"reproduction-method": page.partition("\n")[0], "reproduction-figures": block("\n".join(images))}
    for marker, (words, holds) in CLAIMS.items():
        found = [claim for claim in claims if words in claim["claim"]]
        if len(found) != 1:
            raise Failure(f"{len(found)} of the command's claims say '{words}', and not one")
        text[marker] = found[0]["measured"]
        if found[0]["verdict"] != ("holds" if holds else "does_not_hold"):
            print(f"warning: the verdict on {marker} has changed, so revise the page and the README", file=sys.stderr)
    return Figures(text, plots)
