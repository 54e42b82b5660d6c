#!/usr/bin/env python3
"""Fails if modules side by side, in any crate of the workspace, import each other in a circle.

A module's imports include those of the modules inside it. A name that is re-exported counts
where it is defined. Tests may import anything.
"""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# A Rust path, such as ("crate", "links", "Loan"). A module's own path leaves out "crate".
RustPath = tuple[str, ...]
# For each module, the siblings that it imports, each with the places that do so.
Graph = dict[RustPath, dict[RustPath, set[str]]]

# `State` holds each projection, and each projection adds its methods to `State`.
EXEMPT: dict[str, RustPath] = {"shareledger-projections": ("state", "State")}

# For each step of a cycle. The step to remove is usually the one with the fewest.
MOST_PLACES = 20

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | \b[bc]?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])'""",
    re.DOTALL | re.VERBOSE,
)
TOKEN = re.compile(r"\#\[cfg\(test\)\] | (?:r\#)?\w+ | :: | \S", re.VERBOSE)


@dataclass
class Module:
    file: Path
    # The names that its `use` declarations bind.
    names: dict[str, RustPath] = field(default_factory=dict)
    # Every path that it mentions, in a `use` declaration or in its code.
    paths: list[RustPath] = field(default_factory=list)


Crate = dict[RustPath, Module]


def tokens_of(file: Path) -> deque[str]:
    code = COMMENT_OR_LITERAL.sub(" ", file.read_text(encoding="utf-8"))
    return deque(TOKEN.findall(code))


def skip_item(tokens: deque[str]) -> None:
    depth = 0
    while tokens:
        token = tokens.popleft()
        depth += (token in "{[(") - (token in "}])")
        if depth == 0 and token in ";}":
            return


def read_path(first: str, tokens: deque[str]) -> RustPath:
    path = [first]
    while len(tokens) > 1 and tokens[0] == "::" and tokens[1].isidentifier():
        tokens.popleft()
        path.append(tokens.popleft())
    return tuple(path)


def read_use(prefix: RustPath, tokens: deque[str], module: Module) -> None:
    """Reads one tree of a `use` declaration, such as `a::{b, c::d as e}`."""
    first = tokens.popleft()
    if first == "{":
        while tokens[0] != "}":
            read_use(prefix, tokens, module)
            if tokens[0] == ",":
                tokens.popleft()
        tokens.popleft()
    elif tokens[0] == "::":
        tokens.popleft()
        read_use((*prefix, first), tokens, module)
    else:
        path = prefix if first == "self" else (*prefix, first)
        name = path[-1]
        if tokens[0] == "as":
            tokens.popleft()
            name = tokens.popleft()
        module.names[name] = path
        module.paths.append(path)


def read_module(crate: Crate, at: RustPath, file: Path, tokens: deque[str]) -> None:
    """Adds the module at `at` to `crate`, and then the modules that it declares."""
    module = crate[at] = Module(file)
    depth = 0
    while tokens and depth >= 0:
        token = tokens.popleft()
        depth += (token == "{") - (token == "}")
        if token == "#[cfg(test)]":
            skip_item(tokens)
        elif token == "use" and tokens[0] != "<":
            read_use((), tokens, module)
        elif token == "mod":
            child = (*at, tokens.popleft())
            if tokens.popleft() == "{":
                read_module(crate, child, file, tokens)
            else:
                folder = crate[()].file.parent.joinpath(*child)
                source = folder.with_suffix(".rs")
                source = source if source.exists() else folder / "mod.rs"
                read_module(crate, child, source, tokens_of(source))
        elif token.isidentifier() and tokens and tokens[0] == "::":
            module.paths.append(read_path(token, tokens))


def resolve(crate: Crate, at: RustPath, path: RustPath) -> RustPath:
    """Where `path`, as written in the module `at`, is defined.

    A path into another crate comes out as a name in `at`, and so links no siblings.
    """
    for index, name in enumerate(path):
        imported = crate[at].names.get(name)
        if name == "crate":
            at = ()
        elif name == "super":
            at = at[:-1]
        elif (*at, name) in crate:
            at = (*at, name)
        elif imported and imported[0] != name:
            return resolve(crate, at, imported + path[index + 1 :])
        elif name != "self":
            return (*at, name)
    return at


def sibling_imports(crate: Crate, exempt: RustPath | None) -> Graph:
    graph: Graph = defaultdict(lambda: defaultdict(set))
    for at, module in crate.items():
        for path in module.paths:
            target = resolve(crate, at, path)
            shared = len(os.path.commonprefix([at, target]))
            importer, imported = at[: shared + 1], target[: shared + 1]
            are_siblings = len(importer) == len(imported) > shared and imported in crate
            if are_siblings and target != exempt:
                place = f"{os.path.relpath(module.file)} uses {'::'.join(target)}"
                graph[importer][imported].add(place)
    return graph


def shortest_cycle(graph: Graph, start: RustPath, second: RustPath) -> list[RustPath]:
    """The shortest way back to `start` that goes to `second` first. Empty if there is none."""
    ways = deque([[start, second]])
    seen = {second}
    while ways:
        way = ways.popleft()
        for following in sorted(graph.get(way[-1], {})):
            if following == start:
                return way
            if following not in seen:
                seen.add(following)
                ways.append([*way, following])
    return []


def cycles(root: Path, exempt: RustPath | None = None) -> Iterator[str]:
    """Describes each cycle in the crate whose `lib.rs` is `root`."""
    crate: Crate = {}
    read_module(crate, (), root, tokens_of(root))
    graph = sibling_imports(crate, exempt)
    reported: set[tuple[RustPath, RustPath]] = set()
    imports = [(start, second) for start in graph for second in graph[start]]
    for cycle in sorted((shortest_cycle(graph, *pair) for pair in sorted(imports)), key=len):
        steps = list(zip(cycle, cycle[1:] + cycle[:1], strict=True))
        if reported.isdisjoint(steps) and steps:
            reported.update(steps)
            title = " -> ".join("::".join(module) for module in [*cycle, cycle[0]])
            places = [place for a, b in steps for place in sorted(graph[a][b])[:MOST_PLACES]]
            yield "\n    ".join([title, *places])


def main() -> int:
    command = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    metadata = json.loads(subprocess.check_output(command))
    found = [
        f"{package['name']}: {cycle}"
        for package in metadata["packages"]
        for target in package["targets"]
        if target["kind"] in (["lib"], ["bin"])
        for cycle in cycles(Path(target["src_path"]), EXEMPT.get(package["name"]))
    ]
    for cycle in found:
        print(cycle)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
