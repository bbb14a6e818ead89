"""The table whose rows the test of weight compression prints."""

from .context import Context, Failure, output_of
from .pages import Figures, block, table, table_rows

BITS = ["9", "12", "16"]
HEADER = ["L x K", "SNR", "Bit/s/Hz", "8 bits", *BITS, "Uncompressed 8", *BITS]


def compression(_: Context) -> Figures:
    test = "compression_loses_little_rate"
    printed = output_of("cargo", "test", "--locked", "--test", "radio", test, "--", "--show-output")
    rows = table_rows(printed)
    if not rows or any(len(row) != len(HEADER) for row in rows):
        raise Failure(f"the test's table has changed:\n{printed}")
    return Figures({"compression": block(table(HEADER, rows))})
