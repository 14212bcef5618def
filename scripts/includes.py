"""Check that the includes of src point one way: includes.py FOLDER.

A module is a .c file with the header of its name. The modules and folders within any one folder
must not include each other in a cycle, and those at the top must keep to the order of LAYERS.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath

# Each may include only those before it. setidx.h just declares what the library runs on loading.
LAYERS = ["core", "layout", "rowset", "setidx.h", "compat", "server_host", "type", "store",
          "index", "stats", "exec", "scan", "join", "diag", "planner", "crack", "setidx"]

# These are tested and fuzzed without a server, so they include no header of it.
PLAIN_C = ["core", "layout", "rowset", "join/algorithm"]


@dataclass(frozen=True)
class Include:
    source: PurePath
    target: PurePath

    def __str__(self) -> str:
        return f"{self.source} includes {self.target}"


Graph = dict[str, dict[str, Include]]


def read_includes(root: Path) -> Iterator[Include]:
    for file in sorted(root.rglob("*.[ch]")):
        for name in re.findall(r'^\s*#\s*include\s+"(.+?)"', file.read_text(), re.MULTILINE):
            beside = file.parent / name
            target = beside.resolve().relative_to(root.resolve()) if beside.exists() else name
            yield Include(file.relative_to(root), PurePath(target))


def module_path(file: PurePath) -> tuple[str, ...]:
    """The file's folders, each with its slash, and then its module."""
    module = file.name if file.name in LAYERS and len(file.parts) == 1 else file.stem
    return (*(f"{folder}/" for folder in file.parts[:-1]), module)


def siblings(include: Include) -> tuple[str, str] | None:
    """The two members of one folder that the include leads between."""
    source, target = module_path(include.source), module_path(include.target)
    for depth, (here, there) in enumerate(zip(source, target)):
        if here != there:
            return "".join(source[:depth + 1]), "".join(target[:depth + 1])
    return None


def shortest_cycle(graph: Graph, start: str) -> list[Include]:
    paths: dict[str, list[Include]] = {start: []}
    queue = [start]
    for node in queue:
        for neighbour, include in graph.get(node, {}).items():
            if neighbour == start:
                return paths[node] + [include]
            if neighbour not in paths:
                paths[neighbour] = paths[node] + [include]
                queue.append(neighbour)
    return []


def faults(root: Path) -> Iterator[str]:
    graph: Graph = defaultdict(dict)
    for include in read_includes(root):
        is_ours = (root / include.target).exists()
        if any(include.source.is_relative_to(folder) for folder in PLAIN_C) and not (
                is_ours and any(include.target.is_relative_to(folder) for folder in PLAIN_C)):
            yield f"not plain C: {include}"
        if not is_ours or not (pair := siblings(include)):
            continue
        layers = [module_path(file)[0].rstrip("/") for file in (include.source, include.target)]
        if layers[0] == layers[1]:
            graph[pair[0]].setdefault(pair[1], include)
        elif unknown := [layer for layer in layers if layer not in LAYERS]:
            yield f'"{unknown[0]}" has no place in LAYERS: {include}'
        elif LAYERS.index(layers[0]) < LAYERS.index(layers[1]):
            yield f"wrong direction: {include}"

    reported = set()
    for node in graph:
        cycle = shortest_cycle(graph, node)
        if cycle and frozenset(cycle) not in reported:
            reported.add(frozenset(cycle))
            yield "cycle: " + "; ".join(map(str, cycle))


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1])))
    sys.exit("\n".join(found) or None)
