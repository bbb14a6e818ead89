"""Writes Rust that compiles only while every public item of the crate keeps its name, signature and traits."""

import json
import os
import re
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rust_syntax import Json, Syntax, angled, variant

# An item is checked under the first of these features that offers it.
FEATURES = ["", "nalgebra", "std", "study", "reference"]
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin"}
# Stands for the name of a function, which is made unique at the end.
NAME = "$name"


def public_path(path: list[str]) -> str:
    """Rustdoc gives the private module in which a foreign item is defined."""
    modules = 3 if path[1:3] == ["sync", "atomic"] else 2 if path[0] in ("core", "alloc", "std") else 1
    return "::".join([*path[:modules], path[-1]])


class Client:
    def __init__(self, crate: Json) -> None:
        self.index = {int(key): item for key, item in crate["index"].items()}
        self.public = list(self.exports(crate["root"], "rsma"))
        paths = {int(key): public_path(item["path"]) for key, item in crate["paths"].items() if item["crate_id"]}
        self.syntax = Syntax(paths | {key: path for path, key in reversed(self.public) if key in self.index})

    def exports(self, module: int, prefix: str) -> Iterator[tuple[str, int]]:
        for key in self.index[module]["inner"]["module"]["items"]:
            kind, inner = variant(self.index[key]["inner"])
            name, target = (inner["name"], inner["id"]) if kind == "use" else (self.index[key]["name"], key)
            if kind == "module":
                yield from self.exports(key, f"{prefix}::{name}")
            elif kind == "use" and inner["is_glob"]:
                yield from self.exports(target, prefix)
            else:
                yield f"{prefix}::{name}", target

    def lines(self) -> Iterator[tuple[str, str]]:
        """Each line of the client, after the name of the item that it is about."""
        for path, key in sorted(self.public):
            yield from ((path.split("::")[-1], line) for line in self.item(path, key))

    def item(self, path: str, key: int) -> Iterator[str]:
        if key not in self.index:
            yield f"fn {NAME}(x: {path}) -> {self.syntax.paths[key]} {{ x }}"
            return
        item = self.index[key]
        kind, inner = variant(item["inner"])
        if kind == "function":
            yield self.call(self.syntax, path, inner)
        elif kind == "constant":
            yield f"const _: {self.syntax.type(inner['type'])} = {path};"
        elif kind == "trait":
            yield from self.trait(path, inner)
            yield from self.impls(inner["implementations"], foreign_only=True)
        else:
            yield from {"struct": self.struct, "enum": self.enum}[kind](path, inner, "non_exhaustive" in item["attrs"])
            yield from self.impls(inner["impls"])

    def call(self, syntax: Syntax, path: str, function: Json, *scopes: Json) -> str:
        """A function of the same signature that calls it."""
        inputs, output = function["sig"]["inputs"], function["sig"]["output"]
        # A method's result borrows from `self`, which a free function has to spell out.
        borrows = bool(inputs) and inputs[0][0] == "self" and "borrowed_ref" in inputs[0][1]
        tied = replace(syntax, elided="'s") if borrows else syntax
        types = [(syntax if n else tied).type(node) for n, (_, node) in enumerate(inputs)]
        generics, clause = syntax.generics(*scopes, function["generics"], extra=("'s",) * borrows)
        parameters = ", ".join(f"a{n}: {each}" for n, each in enumerate(types))
        signature = f"fn {NAME}{generics}({parameters}){tied.returning(output)}{clause}"
        arguments = ", ".join(f"a{n}" for n in range(len(types)))
        return ("const " if function["header"]["is_const"] else "") + f"{signature} {{ {path}({arguments}) }}"

    def named(self, path: str, inner: Json) -> tuple[str, str]:
        """A type's parameter list, and the type with those parameters."""
        names = [parameter["name"] for parameter in inner["generics"]["params"]]
        return self.syntax.generics(inner["generics"])[0], path + angled(names)

    def fields(self, keys: list[int]) -> dict[str, str]:
        return {self.index[key]["name"]: self.syntax.type(self.index[key]["inner"]["struct_field"]) for key in keys}

    def struct(self, path: str, inner: Json, is_open: bool) -> Iterator[str]:
        kind, content = variant(inner["kind"])
        generics, this = self.named(path, inner)
        if kind == "unit":
            yield f"const _: {path} = {path};"
            return
        keys = content["fields"] if kind == "plain" else content
        is_open |= content["has_stripped_fields"] if kind == "plain" else None in keys
        fields = self.fields([key for key in keys if key is not None])
        for name, field in fields.items():
            yield f"fn {NAME}{generics}(x: &mut {this}, field: {field}) {{ x.{name} = field }}"
        if not is_open:
            yield f"fn {NAME}{generics}(x: {this}) {{ let {path} {{ {', '.join(f'{f}: _' for f in fields)} }} = x; }}"

    def enum(self, path: str, inner: Json, is_open: bool) -> Iterator[str]:
        generics, this = self.named(path, inner)
        variants = [self.index[key] for key in inner["variants"]]
        is_castable = all(each["inner"]["variant"]["kind"] == "plain" for each in variants)
        for position, each in enumerate(variants):
            name, (kind, content) = f"{path}::{each['name']}", variant(each["inner"]["variant"]["kind"])
            fields = self.fields([] if kind == "plain" else content if kind == "tuple" else content["fields"])
            parameters = ", ".join(f"a{n}: {field}" for n, field in enumerate(fields.values()))
            names = [f"{field}: a{n}" if kind == "struct" else f"a{n}" for n, field in enumerate(fields)]
            value = {"plain": "", "tuple": f"({', '.join(names)})", "struct": f" {{ {', '.join(names)} }}"}[kind]
            if is_castable:
                yield f"const _: () = assert!({name} as usize == {position});"
            elif "non_exhaustive" in each["attrs"]:
                for field, of in fields.items():
                    body = f"if let {name} {{ {field}: a, .. }} = x {{ Some(a) }} else {{ None }}"
                    yield f"fn {NAME}{generics}(x: {this}) -> Option<{of}> {{ {body} }}"
            else:
                yield f"fn {NAME}{generics}({parameters}) -> {this} {{ {name}{value} }}"
        if not is_open:
            arms = " | ".join(f"{path}::{each['name']} {{ .. }}" for each in variants)
            yield f"fn {NAME}{generics}(x: {this}) {{ match x {{ {arms} => {{}} }} }}"

    def trait(self, path: str, inner: Json) -> Iterator[str]:
        """Implements it with the required methods, and with all of them, and calls each."""
        methods = {self.index[key]["name"]: self.index[key]["inner"]["function"] for key in inner["items"]}

        def stub(name: str, method: Json) -> str:
            inputs = [f"{n if n == 'self' else '_'}: {self.syntax.type(node)}" for n, node in method["sig"]["inputs"]]
            return f"fn {name}({', '.join(inputs)}){self.syntax.returning(method['sig']['output'])} {{ loop {{}} }}"

        for everything in (False, True):
            body = " ".join(stub(name, each) for name, each in methods.items() if everything or not each["has_body"])
            # The pointer keeps the type from having the auto traits that the trait does not ask for.
            marker = "()" if inner["bounds"] else "*const ()"
            yield f"const _: () = {{ struct Own({marker}); impl {path} for Own {{ {body} }} }};"
        if inner["is_dyn_compatible"]:
            yield f"fn {NAME}(_: &dyn {path}) {{}}"
        implementor = replace(self.syntax, this=f"impl {path}")
        yield from (self.call(implementor, f"{path}::{name}", method) for name, method in methods.items())

    def impls(self, keys: list[int], foreign_only: bool = False) -> Iterator[str]:
        traits = defaultdict(list)
        for block in (self.index[key]["inner"]["impl"] for key in keys):
            is_own = block["for"].get("resolved_path", {}).get("id") in self.index
            if block["is_negative"] or block["blanket_impl"] or (foreign_only and is_own):
                continue
            trait, members = block["trait"], [self.index[key] for key in block["items"]]
            if trait is None:
                yield from self.members(block, members)
            elif trait["id"] in self.syntax.paths and trait["path"].split("::")[-1] not in UNSTABLE_TRAITS:
                syntax = self.syntax.within(block["for"])
                associated = {each["name"]: each["inner"].get("assoc_type") for each in members}
                bound = [f"{name} = {syntax.type(each['type'])}" for name, each in associated.items() if each]
                # A lifetime is free in an impl's header, but would be tied in a function's result.
                free = replace(syntax, elided="'e")
                name = free.path(trait, *bound)
                generics = syntax.generics(block["generics"], extra=("'e",) * ("'e" in name))
                traits[syntax.this, generics].append(name)
        for (this, (parameters, clause)), names in traits.items():
            yield f"fn {NAME}{parameters}(x: {this}) -> impl {' + '.join(sorted(names))}{clause} {{ x }}"

    def members(self, block: Json, members: list[Json]) -> Iterator[str]:
        # An impl's elided lifetime needs a name once it is spread over a signature.
        this = replace(self.syntax, elided="'i").type(block["for"])
        implied = [{"name": "'i", "kind": "lifetime"}] * ("'i" in this)
        scope = {**block["generics"], "params": implied + block["generics"]["params"]}
        syntax = replace(self.syntax, this=this)
        for member in members:
            kind, inner = variant(member["inner"])
            path = f"<{this}>::{member['name']}"
            if kind == "function":
                yield self.call(syntax, path, inner, scope)
            else:
                constant = replace(syntax, elided="'static").type(inner["type"])
                yield f"const fn {NAME}{syntax.generics(scope)[0]}() -> {constant} {{ {path} }}"


def document(feature: str) -> Json:
    command = ["cargo", "rustdoc", "--quiet", "--locked", "--lib", "--no-default-features", "--features", feature]
    unstable = ["--", "-Zunstable-options", "--output-format=json"]
    with tempfile.TemporaryDirectory() as scratch:
        # Only rustdoc may see this variable, since it would make cargo rebuild the dependencies.
        rustdoc = Path(scratch, "rustdoc")
        rustdoc.write_text('#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@"\n')
        rustdoc.chmod(0o700)
        subprocess.run(command + unstable, env={**os.environ, "RUSTDOC": str(rustdoc)}, check=True)
    return json.loads(Path(os.environ.get("CARGO_TARGET_DIR", "target"), "doc/rsma.json").read_text())


def source(version: str) -> str:
    text = [f"//! Every public item of rsma {version}, as `freeze` found it. Do not edit.\n"]
    seen: set[str] = set()
    for feature in FEATURES:
        text += [f'#[cfg(feature = "{feature}")]'] * bool(feature) + [f"mod with_{feature or 'no_feature'} {{"]
        counts: Counter[str] = Counter()
        for item, line in Client(document(feature)).lines():
            if line not in seen:
                seen.add(line)
                name = re.sub("(?<=[a-z])(?=[A-Z])", "_", item).lower()
                counts[name] += 1
                text.append("    " + line.replace(NAME, f"{name}_{counts[name]}"))
        text.append("}")
    return "\n".join(text) + "\n"
