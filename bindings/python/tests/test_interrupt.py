import os
import signal
import threading
import time
from collections.abc import Callable

import numpy as np
import pytest

import rsma
from rsma.models import rayleigh


def wait_for_an_hour() -> None:
    with rsma.Cell(antennas=1, users=1, subbands=1, waiting="sleep") as cell:
        cell.wait_until(cell.slot(7_200_000).start_ns)


# Each would take from a minute to hours.
CALLS = {
    "many instances": lambda: rsma.solve(rayleigh(100_000, antennas=4, users=3), algorithm="sca", threads=2),
    "one instance": lambda: rsma.solve(rayleigh(1, antennas=32, users=8), algorithm="wmmse", outer_tolerance=0),
    "the paper's": lambda: rsma.solve(
        rayleigh(1, antennas=4, users=3), algorithm="fp-hfpi", outer_tolerance=0, max_iterations=10**9
    ),
    "vectorised": lambda: rsma.solve(np.tile(rayleigh(10, antennas=8, users=16), (5000, 1, 1)), effort="best"),
    "scoring": lambda: rsma.evaluate(np.ones((10_000, 1, 256)), np.ones((256, 2)), csit_covariance=np.eye(256)),
    "waiting": wait_for_an_hour,
}


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_long_call_ends_soon_after_ctrl_c(call: Callable[[], object]) -> None:
    # A background job inherits SIGINT as ignored, and then Python installs no handler.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer, began = threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)), time.process_time()
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, inherited)
    # Processor time, which a busy machine does not stretch.
    assert time.process_time() - began < 5
