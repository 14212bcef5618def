"""The report's plots."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .joins import JOINS
from .report import times
from .results import Results
from .suites import crack, search

OURS, OURS_LIGHT = "#0b62a4", "#6fb1e0"
GREYS = ["#555555", "#909090", "#c4c4c4"]
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,g}")


def new_plot(title: str, height: float) -> Axes:
    axes = Figure(figsize=(8, height), layout="constrained").subplots()
    axes.set_title(title, loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    return axes


def save(axes: Axes, path: Path) -> None:
    axes.figure.savefig(path, dpi=110, metadata={"Software": None})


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


def plot_searches(results: Results, path: Path) -> None:
    styles = {"settrie": (OURS, "o"), "setinv": (OURS_LIGHT, "D"), "scan": (GREYS[0], "s"),
              "gin": (GREYS[1], "^"), "rum": (GREYS[2], "v")}
    axes = new_plot("Subset search (<@), and settrie's gain over the best peer", 3.4)
    dot_rows(axes, search.DATA, {
        name: (*style, [1000 * results[data, name, "<@"] for data in search.DATA])
        for name, style in styles.items()}, "milliseconds a search")
    for row, data in enumerate(search.DATA):
        label_gain(axes, row, 1000 * results[data, "settrie", "<@"],
                   times(search.subset_speedup(results, data)))
    save(axes, path)


def plot_joins(results: Results, path: Path) -> None:
    styles = {"floor": ("floor", GREYS[2], "s"), "auto": ("setidx, no index", OURS, "o"),
              "gin": ("nested loop over GIN", GREYS[0], "^")}
    axes = new_plot("Containment join, and setidx's gain over the nested loop", 3)
    dot_rows(axes, JOINS, {
        label: (colour, marker, [results[name, method] for name in JOINS])
        for method, (label, colour, marker) in styles.items()}, "seconds")
    for row, name in enumerate(JOINS):
        label_gain(axes, row, results[name, "auto"],
                   times(results[name, "gin"] / results[name, "auto"]))
    save(axes, path)


def plot_cracking(results: Results, path: Path) -> None:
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
    save(axes, path)


# For a suite, its image's name and what draws it.
PLOTS = {"search": ("searches", plot_searches), "joins": ("joins", plot_joins),
         "crack": ("cracking", plot_cracking)}
