"""Compares tshark's reading of a station's frames with the sections that `examples/station_frames.rs` lists."""

import subprocess
import sys
from collections import Counter

PRBS_PER_SUBBAND, SUBBANDS, PORTS, FIRST_BEAM, BEAM_SETS = 4, 27, 12, 16528, 4
HEADER = ["frameId", "subframe_id", "slotId", "ru_port_id", "sectionId", "startPrbc", "numPrbc", "startSymbolId"]
FIELDS = [*HEADER, "numSymbol", "sequence_id", "beamId", "bfwI", "bfwQ"]


def main(capture: str, listing: str) -> None:
    names = ["frame.len", "_ws.expert", *(f"oran_fh_cus.{name}" for name in FIELDS)]
    command = ["tshark", "-r", capture, "-T", "fields", *(f"-e{name}" for name in names)]
    decoded = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    frames: Counter[int] = Counter()
    pairs, lit, symbol_counts = [], set(), set()
    for line, listed in zip(decoded, listing.splitlines(), strict=True):
        length, complaints, *header, beams, real, imaginary = line.split("\t")
        frame, subframe, half, port, section, first, prbs, first_symbol, symbols, sequence = map(int, header)
        slot, sent = 20 * frame + 2 * subframe + half, listed.split()
        assert int(length) <= 1514, line[:200]
        assert not complaints, line[:200]
        assert [slot, port, section, first, prbs, first_symbol, symbols] == [*map(int, sent[:7])], line[:200]
        assert sequence == frames[port] % 256, line[:200]
        frames[port] += 1
        symbol_counts.add((slot % 5, symbols))
        own = {(slot, port, prb) for prb in range(first, first + prbs)}
        assert not own & lit, line[:200]
        lit |= own
        first_beam = FIRST_BEAM + (slot % BEAM_SETS * PORTS + port) * SUBBANDS + first // PRBS_PER_SUBBAND
        bundles = range(first_beam, first_beam - (-prbs // PRBS_PER_SUBBAND))
        assert [*map(int, beams.split(","))] == [0x7FFF, *bundles], line[:200]
        for parts, read in [(sent[7::2], real), (sent[8::2], imaginary)]:
            pairs += zip(map(float, parts), map(float, read.split(",")), strict=True)

    assert symbol_counts == {(0, 12), (1, 12), (2, 12), (3, 8)}, symbol_counts
    assert len(frames) > 1, "several layers are sent"
    assert max(frames.values()) > 256, "some counter wraps"
    # The factor depends on tshark's version.
    energy = sum(sent**2 for sent, _ in pairs)
    factor = sum(sent * read for sent, read in pairs) / energy
    error = sum((read / factor - sent) ** 2 for sent, read in pairs) / energy
    print(f"a station's {len(decoded)} frames on {len(frames)} ports: the error is {error:.1e} of the weights' power")
    assert factor > 0
    assert error < 10**-4.4


if __name__ == "__main__":
    main(sys.argv[1], sys.stdin.read())
