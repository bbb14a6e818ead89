"""Signatures for `help`, without the annotations, in which each `ArrayLike` would expand to 300 characters."""

import inspect
from collections.abc import Iterable


def simplify(members: Iterable[object]) -> None:
    """Covers this package's functions among `members`, or within those that are modules or classes.

    The annotations stay in the source and in `__annotations__`, for type checkers and `typing.get_type_hints`.
    """
    for member in members:
        if inspect.ismodule(member):
            simplify(getattr(member, name) for name in member.__all__)
        elif inspect.isclass(member):
            simplify(getattr(value, "__func__", value) for value in vars(member).values())
        elif inspect.isfunction(member) and str(member.__module__).startswith(f"{__package__}."):
            parameters = inspect.signature(member).parameters.values()
            bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
            vars(member)["__signature__"] = inspect.Signature(bare)
