"""Turns what users pass into the flat, contiguous arrays that the extension takes."""

import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Complex: TypeAlias = NDArray[np.complex64]
Real: TypeAlias = NDArray[np.float32]
Mask: TypeAlias = NDArray[np.bool_]
Shape: TypeAlias = tuple[int, ...]

LARGEST_U32, LARGEST_U64 = 2**32 - 1, 2**64 - 1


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


def exactly(name: str, values: ArrayLike, shape: Shape) -> Complex:
    """Flat complex values that must have this shape. A transposed array would have the right length."""
    array = convert(name, values, np.complex64)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, but must be {shape}")
    return array.ravel()


def mask(name: str, values: ArrayLike, length: int, of: str) -> Mask:
    """Booleans whose last axis has this length."""
    array = convert(name, values, np.float64)
    if array.shape[-1:] != (length,) or not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{name} must be True or False for each of the {length} {of}")
    return array.astype(np.bool_)


def number(name: str, value: ArrayLike) -> float:
    if isinstance(value, float | np.float32):
        return float(value)
    array = convert(name, value, np.float64)
    if array.size != 1:
        raise ValueError(f"{name} has shape {array.shape}, but must be one number")
    return float(array.item())


def count(name: str, value: int, limit: int = 2**31 - 1) -> int:
    if not isinstance(value, int | numbers.Integral) or not 0 <= int(value) <= limit:
        raise ValueError(f"{name} is {value!r}, but must be a whole number from 0 to {limit}")
    return int(value)


def optional_number(name: str, value: float | None) -> float | None:
    return None if value is None else number(name, value)


def optional_count(name: str, value: int | None, limit: int = 2**31 - 1) -> int | None:
    return None if value is None else count(name, value, limit)


def scaled_report(
    report: bytes | bytearray | memoryview, gain: float | None, mean_power: float | None
) -> tuple[bytes, float, float | None]:
    """A FAPI report, with the gain or the mean power that it is scaled by."""
    if gain is not None and mean_power is not None:
        raise ValueError("gain and mean_power both set the scale; give one of them")
    factor = 1.0 if gain is None else number("gain", gain)
    return memoryview(report).tobytes(), factor, optional_number("mean_power", mean_power)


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


def equal_groups(values: Real) -> list[NDArray[np.intp]]:
    """The flat indices of each distinct value."""
    order = np.argsort(values, axis=None, kind="stable")
    return np.split(order, np.unique(values.ravel()[order], return_index=True)[1][1:])


def check_finite(name: str, array: Complex, counts: Mask | bool = True) -> None:
    faults = ~np.isfinite(array) & counts
    if faults.any():
        index = np.unravel_index(faults.argmax(), faults.shape)
        value = np.broadcast_to(array, faults.shape)[index]
        raise ValueError(f"{name}{[int(i) for i in index]} is {value} in single precision, but must be finite")
