"""The report's plots."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .joins import JOINS
from .report import times
from .results import Results
from .suites import applications, crack, search, soak

OURS, OURS_LIGHT = "#0b62a4", "#6fb1e0"
GREYS = ["#555555", "#909090", "#c4c4c4"]
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,g}")


def new_plot(title: str, height: float) -> Axes:
    axes = Figure(figsize=(8, height), layout="constrained").subplots()
    axes.set_title(title, loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    return axes


def dot_rows(axes: Axes, rows: Sequence[str], series: dict[str, tuple[str, str, list[float]]],
             unit: str) -> None:
    """A row of marks for each label; a series is a colour, a marker and a value for each row."""
    for name, (colour, marker, values) in series.items():
        axes.plot(values, range(len(rows)), marker, color=colour, markersize=9, label=name)
    axes.set_yticks(range(len(rows)), rows)
    axes.set_ylim(len(rows) - 0.5, -0.7)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.set_xlabel(f"{unit} (log scale; further left is faster)")
    axes.grid(color="#e6e6e6")
    axes.margins(x=0.08)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def label_gain(axes: Axes, row: int, value: float, text: str) -> None:
    axes.annotate(text, (value, row), xytext=(0, 9), textcoords="offset points", ha="center",
                  color=OURS, fontsize=9, fontweight="bold")


def plot_applications(results: Results) -> Figure | None:
    """For the README's first screen: what an application asks of a tagged table."""
    labels = {"count-one": "count the posts with a tag", "count-but": "... and without another",
              "facets": "their ten commonest tags", "feed-one": "the newest twenty",
              "feed-score": "the best twenty by score", "rows-jsonb": "two tags in a jsonb",
              "rows-equals-any": "two tags by = ANY", "rows-any": "read all posts of two tags"}
    data = applications.DATA[0]
    shown = [name for name in labels if applications.gain(results, data, name, "setinv") > 0]
    if not shown:
        return None
    axes = new_plot("A million tagged posts: the same SQL, another index", 4.2)
    times_of = {side: [1000 * results[data, name, side] for name in shown]
                for side in ["setinv", "stock"]}
    axes.hlines(range(len(shown)), times_of["setinv"], times_of["stock"], GREYS[2])
    dot_rows(axes, [labels[name] for name in shown], {
        "setinv": (OURS, "o", times_of["setinv"]),
        "GIN and\nbtrees": (GREYS[0], "^", times_of["stock"])}, "milliseconds")
    for row, name in enumerate(shown):
        label_gain(axes, row, times_of["setinv"][row],
                   times(applications.gain(results, data, name, "setinv")))
    return axes.figure


def plot_searches(results: Results) -> Figure | None:
    styles = {"settrie-int4": (OURS, "o"), "setinv-int4": (OURS_LIGHT, "D"),
              "scan": (GREYS[0], "s"), "gin": (GREYS[1], "^"), "rum": (GREYS[2], "v")}
    shown = [data for data in search.DATA
             if search.subset_speedup(results, data, "settrie-int4") > 0]
    if not shown:
        return None
    axes = new_plot("Subset search (<@) on int4[], and settrie's gain over the best peer", 3.6)
    dot_rows(axes, shown, {
        name.removesuffix("-int4"): (*style, [1000 * results[data, name, "<@"] for data in shown])
        for name, style in styles.items()}, "milliseconds a search")
    for row, data in enumerate(shown):
        label_gain(axes, row, 1000 * results[data, "settrie-int4", "<@"],
                   times(search.subset_speedup(results, data, "settrie-int4")))
    return axes.figure


def plot_joins(results: Results) -> Figure:
    styles = {"floor": ("floor", GREYS[2], "s"), "auto": ("setidx, no index", OURS, "o"),
              "gin": ("nested loop over GIN", GREYS[0], "^")}
    axes = new_plot("Containment join, and setidx's gain over the nested loop", 3)
    dot_rows(axes, JOINS, {
        label: (colour, marker, [results[name, method] for name in JOINS])
        for method, (label, colour, marker) in styles.items()}, "seconds")
    for row, name in enumerate(JOINS):
        label_gain(axes, row, results[name, "auto"],
                   times(results[name, "gin"] / results[name, "auto"]))
    return axes.figure


def plot_cracking(results: Results) -> Figure:
    axes = new_plot("Range queries on eight columns, CREATE INDEX included", 3.8)
    for name, colour, line in [("crackkd", OURS, "-"), *zip(crack.PEERS, GREYS, ["-", "--", ":"])]:
        axes.loglog(crack.MARKS, [results[name, "after", mark] for mark in crack.MARKS], line,
                    color=colour, linewidth=2, label=name)
    for axis in [axes.xaxis, axes.yaxis]:
        axis.set_major_formatter(PLAIN_NUMBERS)
    axes.set_xlabel("queries")
    axes.set_ylabel("seconds in all")
    axes.grid(color="#e6e6e6")
    axes.legend(frameon=False)
    return axes.figure


def plot_soak(results: Results) -> Figure:
    figure = Figure(figsize=(8, 8), layout="constrained")
    minutes = [(interval + 1) * results["seconds", ] / soak.INTERVALS / 60
               for interval in range(soak.INTERVALS)]
    panels = figure.subplots(len(soak.CURVES), sharex=True)
    for axes, what in zip(panels, soak.CURVES):
        unit, factor = ("MB", 2**-20) if what == "size" else ("ms", 1000)
        for name, colour in zip(soak.INDEXES, [OURS_LIGHT, OURS, GREYS[0]]):
            axes.plot(minutes, [factor * value for value in soak.curve(results, name, what)],
                      color=colour, label=name)
        axes.set_title(f"{what}, {unit}", loc="left", fontweight="bold")
        axes.set_ylim(bottom=0)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6")
    panels[0].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    panels[-1].set_xlabel("minutes")
    return figure


# For a suite, its image's name and what draws it. Nothing is drawn without the figures for it.
PLOTS: dict[str, tuple[str, Callable[[Results], Figure | None]]] = {
    "applications": ("applications", plot_applications), "search": ("searches", plot_searches),
    "joins": ("joins", plot_joins), "crack": ("cracking", plot_cracking),
    "soak": ("soak", plot_soak)}


def draw_plots(suite: str, results: Results, caption: str, folder: Path) -> None:
    """The caption says what was measured, as an image is also shown apart from its page."""
    if suite not in PLOTS:
        return
    name, draw = PLOTS[suite]
    if figure := draw(results):
        figure.supxlabel(caption, x=0.99, ha="right", fontsize=8, color=GREYS[1])
        figure.savefig(folder / f"{name}.png", dpi=110, metadata={"Software": None})
