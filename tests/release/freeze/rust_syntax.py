"""Prints the types, bounds and generics of rustdoc's JSON as Rust."""

from dataclasses import dataclass, replace
from typing import Any

Json = Any


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


def variant(node: Json) -> tuple[str, Json]:
    """The tag and the content of one of rustdoc's enums."""
    return (node, None) if isinstance(node, str) else next(iter(node.items()))


@dataclass(frozen=True)
class Syntax:
    paths: dict[int, str]
    """The path under which a client reaches each item."""
    this: str = "Self"
    elided: str = "'_"
    """What an elided lifetime stands for."""

    def within(self, this: Json) -> "Syntax":
        return replace(self, this=self.type(this))

    def lifetime(self, name: str | None) -> str:
        return self.elided if name is None or name == "'_" else name

    def path(self, path: Json, *constraints: str) -> str:
        name = self.paths[path["id"]]
        kind, args = variant(path["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            inner = replace(self, elided="'_")
            return f"{name}({', '.join(map(inner.type, args['inputs']))}){inner.returning(args['output'])}"
        bound = [f"{c['name']} = {self.type(c['binding']['equality']['type'])}" for c in args["constraints"]]
        return name + angled([*map(self.argument, args["args"]), *bound, *constraints])

    def argument(self, argument: Json) -> str:
        kind, value = variant(argument)
        if kind == "const":
            return str(value["expr"])
        return self.type(value) if kind == "type" else self.lifetime(value)

    def returning(self, output: Json) -> str:
        return "" if output is None else f" -> {self.type(output)}"

    def type(self, node: Json) -> str:
        kind, value = variant(node)
        match kind:
            case "resolved_path":
                return self.path(value)
            case "generic" | "primitive":
                return self.this if value == "Self" else str(value)
            case "borrowed_ref":
                lifetime = self.lifetime(value["lifetime"])
                prefix = ("" if lifetime == "'_" else f"{lifetime} ") + "mut " * value["is_mutable"]
                target = self.type(value["type"])
                return f"&{prefix}({target})" if " + " in target else f"&{prefix}{target}"
            case "slice":
                return f"[{self.type(value)}]"
            case "array":
                return f"[{self.type(value['type'])}; {value['len']}]"
            case "tuple":
                return f"({', '.join(map(self.type, value))}{',' * (len(value) == 1)})"
            case "impl_trait":
                return f"impl {self.bounds(value)}"
            case "dyn_trait":
                parts = [self.path(each["trait"]) for each in value["traits"]]
                return "dyn " + " + ".join(parts + ([value["lifetime"]] if value["lifetime"] else []))
        raise NotImplementedError(node)

    def bounds(self, bounds: list[Json]) -> str:
        def bound(kind: str, value: Json) -> str:
            if kind == "trait_bound":
                return ("?" if value["modifier"] == "maybe" else "") + self.path(value["trait"])
            if kind == "use":
                return f"use<{', '.join(self.lifetime(variant(captured)[1]) for captured in value)}>"
            return self.lifetime(value)

        return " + ".join(bound(*variant(each)) for each in bounds)

    def generics(self, *scopes: Json, extra: tuple[str, ...] = ()) -> tuple[str, str]:
        """The parameter list and the where clause of an item that has the generics of all `scopes`."""
        lifetimes, others, clauses = list(extra), [], []
        for scope in scopes:
            for parameter in scope["params"]:
                name, (kind, value) = parameter["name"], variant(parameter["kind"])
                if kind == "lifetime":
                    lifetimes.append(name)
                elif kind == "const":
                    others.append(f"const {name}: {self.type(value['type'])}")
                elif not value["is_synthetic"]:
                    others.append(f"{name}: {self.bounds(value['bounds'])}" if value["bounds"] else name)
            for predicate in (each["bound_predicate"] for each in scope["where_predicates"]):
                clauses.append(f"{self.type(predicate['type'])}: {self.bounds(predicate['bounds'])}")
        return angled(lifetimes + others), f" where {', '.join(clauses)}" if clauses else ""
