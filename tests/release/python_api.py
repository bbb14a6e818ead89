"""Lists the public API of the installed package, or checks it against the lists of the releases."""

import enum
import inspect
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import rsma


def parameters(function: Callable[..., object]) -> Iterator[str]:
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "by keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position} or by keyword"
        default = "is required" if parameter.default is parameter.empty else f"defaults to {parameter.default!r}"
        yield f"{parameter.name} {place} {default}"


def describe(name: str, value: object) -> Iterator[tuple[str, list[str]]]:
    """Each public name, with the facts about it that a program can rely on."""
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value) and issubclass(value, enum.Enum):
        yield name, [f"{member.name} is {member.value}" for member in value]
    elif inspect.isclass(value):
        # A pickle names the module.
        bases = [f"derives from {base.__name__}" for base in value.__mro__[1:-1]]
        yield (
            name,
            [f"lives in {value.__module__}", *bases, *([] if issubclass(value, Exception) else parameters(value))],
        )
        for key, member in inspect.getmembers(value):
            if not key.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
                yield from describe(f"{name}.{key}", member)
    elif inspect.isfunction(value):
        yield name, list(parameters(value))
    elif isinstance(value, tuple):
        yield name, [f"holds {each}" for each in value]
    else:
        yield name, [f"is a {type(value).__name__}"]


def breaks(released: dict[str, list[str]], current: dict[str, list[str]]) -> Iterator[str]:
    for name, facts in released.items():
        if name not in current:
            yield f"{name} is gone"
            continue
        yield from (f"{name}: no longer true that {fact}" for fact in facts if fact not in current[name])
        yield from (f"{name}: new {fact}" for fact in current[name] if fact.endswith("required") and fact not in facts)


def main() -> None:
    current = dict(describe("rsma", rsma))
    if sys.argv[1:] == ["--list"]:
        print(json.dumps(current, indent=1))
        return
    lists = sorted(Path(__file__).parent.glob("*/python.json"))
    found = [f"{path.parent.name}: {each}" for path in lists for each in breaks(json.loads(path.read_text()), current)]
    if found or not lists:
        sys.exit("\n".join(found) or "no release is listed")
    print(f"the Python API of {', '.join(path.parent.name for path in lists)} is intact")


if __name__ == "__main__":
    main()
