"""Turns what users pass into the flat, contiguous arrays that the extension takes."""

import numbers
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Complex: TypeAlias = NDArray[np.complex64]
Real: TypeAlias = NDArray[np.float32]
Shape: TypeAlias = tuple[int, ...]


def convert(name: str, values: ArrayLike, dtype: type[np.generic]) -> NDArray[Any]:
    """An aligned row-major array, which is a copy only if it has to be."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked elements")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    is_complex = dtype is np.complex64
    if array.dtype.kind not in ("biufc" if is_complex else "biuf"):
        raise ValueError(f"{name} must hold {'' if is_complex else 'real '}numbers, not {array.dtype}")
    # What overflows becomes infinite, and is then refused by name.
    with np.errstate(over="ignore"):
        return np.require(array, dtype, ["C", "A"])


def matrices(name: str, values: ArrayLike, axes: str) -> Complex:
    array = convert(name, values, np.complex64)
    if array.ndim < 2:
        raise ValueError(f"{name} has shape {array.shape}, but must be [..., {axes}]")
    return array


def number(name: str, value: float) -> float:
    array = convert(name, value, np.float64)
    if array.size != 1:
        raise ValueError(f"{name} has shape {array.shape}, but must be one number")
    return float(array.item())


def count(name: str, value: int, limit: int = 2**31 - 1) -> int:
    if not isinstance(value, numbers.Integral) or not 0 <= int(value) <= limit:
        raise ValueError(f"{name} is {value!r}, but must be a whole number from 0 to {limit}")
    return int(value)


def spread(name: str, array: NDArray[Any], batch: Shape, each: Shape) -> NDArray[Any]:
    """Flat values of shape `each` if the whole batch shares them, or else of `batch + each`."""
    try:
        full = np.broadcast_to(array, batch + each)
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, which does not broadcast to {batch + each}") from None
    return (np.broadcast_to(array, each) if array.ndim <= len(each) else full).ravel()


def per_user(name: str, values: ArrayLike, batch: Shape, users: int) -> Real:
    array = convert(name, values, np.float32)
    return array.ravel() if array.ndim == 0 else spread(name, array, batch, (users,))


def check_finite(name: str, array: Complex, counts: NDArray[np.bool_] | bool = True) -> None:
    faults = ~np.isfinite(array) & counts
    if faults.any():
        index = np.unravel_index(faults.argmax(), array.shape)
        raise ValueError(f"{name}{[int(i) for i in index]} is {array[index]} in single precision, but must be finite")


@dataclass(frozen=True)
class Terms:
    """Everything about a problem but its channels."""

    power: float
    power_limit: str
    noise: Real
    weights: Real
    csit_error: Real
    active: NDArray[np.bool_]


def terms(
    channels: Shape,
    noise: ArrayLike,
    weights: ArrayLike | None,
    csit_error: ArrayLike,
    active: ArrayLike | None,
    power: float = 0.0,
    power_limit: str = "total",
) -> Terms:
    batch, users = channels[:-2], channels[-2]
    mask = np.ones(users, np.bool_) if active is None else convert("active", active, np.float64)
    if mask.shape != (users,) or not ((mask == 0) | (mask == 1)).all():
        raise ValueError(f"active must be True or False for each of the {users} users")
    return Terms(
        number("power", power),
        str(power_limit),
        per_user("noise", noise, batch, users),
        per_user("weights", 1.0 if weights is None else weights, batch, users),
        per_user("csit_error", csit_error, batch, users),
        mask == 1,
    )
