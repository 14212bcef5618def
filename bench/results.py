"""The figures of one suite, saved as JSON."""

import json
import math
from pathlib import Path


class Results:
    """Figures by a tuple of names. One not measured is NaN, and a timed-out one is infinite."""

    def __init__(self) -> None:
        self.figures: dict[str, float] = {}
        self.notes: dict[str, str] = {}

    def __setitem__(self, key: tuple[object, ...], value: float) -> None:
        """Counts are kept whole, and the rest to six digits."""
        kept = value if float(value).is_integer() else float(f"{value:.6g}")
        self.figures[" / ".join(map(str, key))] = float(kept)

    def __getitem__(self, key: tuple[object, ...]) -> float:
        return self.figures.get(" / ".join(map(str, key)), math.nan)

    @staticmethod
    def read(path: Path) -> "Results":
        results = Results()
        if path.exists():
            saved = json.loads(path.read_text())
            results.notes = saved["notes"]
            results.figures = {key: float(value) for key, value in saved["figures"].items()}
        return results

    def write(self, path: Path) -> None:
        figures = {key: value if math.isfinite(value) else str(value)
                   for key, value in self.figures.items()}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"notes": self.notes, "figures": figures}, indent=1) + "\n")
