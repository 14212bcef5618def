"""The table that shows what Runner.race() recorded."""

from collections.abc import Sequence

from ..methods import Method
from ..report import Section, mb, ms, number
from ..results import Results

LEGEND = """Searches are in milliseconds. A dagger marks those for which the planner mostly chose a
    scan over the index."""


def search_cell(results: Results, data: str, method: str, kind: str) -> str:
    unused = results[data, method, kind, "indexed"] < 0.5
    return ("† " if unused else "") + ms(results[data, method, kind])


def profile_table(section: Section, results: Results, datasets: Sequence[str],
                  methods: Sequence[Method], kinds: Sequence[str]) -> None:
    rows = []
    for data in datasets:
        rows += [[data, label, *(number(results[data, figure, kind]) for kind in kinds), "-", "-"]
                 for figure, label in [("searches", "*searches*"), ("rows", "*rows found*")]]
        rows += [[data, method.name,
                  *(search_cell(results, data, method.name, kind) for kind in kinds),
                  mb(results[data, method.name, "size"]),
                  number(results[data, method.name, "build"])] for method in methods]
    section.table(["data", "method", *(f"`{kind}`" for kind in kinds), "MB", "build s"], rows, 2)


def note_losses(section: Section, results: Results, datasets: Sequence[str],
                ours: Sequence[Method], peers: Sequence[Method], kinds: Sequence[str]) -> None:
    for data in datasets:
        for method in ours:
            for kind in kinds:
                what = kind if kind in ("size", "build") else f"`{kind}`"
                section.compare(f"{method.name}, {what} on {data}",
                                results[data, method.name, kind],
                                {peer.name: results[data, peer.name, kind] for peer in peers})
