"""What `help` shows."""

import pydoc
import typing
from collections.abc import Callable

import pytest
from numpy.typing import ArrayLike

import rsma


def test_the_help_of_solve_opens_with_its_arguments_and_their_defaults() -> None:
    lines = pydoc.plain(pydoc.render_doc(rsma.solve)).splitlines()
    assert "solve(H,power=100.0,noise=1.0,weights=None," in "".join("".join(lines).split())
    assert "".join(lines).index("Optimises") < 1000
    assert typing.get_type_hints(rsma.solve)["H"] == ArrayLike


@pytest.mark.parametrize(
    "call",
    [rsma.solve, rsma.evaluate, rsma.Tracker.track, rsma.Station.sound, rsma.Cell.submit, rsma.models.rayleigh],
)
def test_no_signature_spells_out_an_array_type(call: Callable[..., object]) -> None:
    assert "numpy." not in pydoc.render_doc(call)
