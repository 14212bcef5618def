"""The data sets: public files from a folder, a word list, and generated ones."""

import gzip
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .sets import Sets, generate

WORD_LIST = Path("/usr/share/dict/american-english-huge")


@dataclass(frozen=True)
class Shape:
    rows: int
    sizes: tuple[int, int]
    domain: int
    skew: float


GENERATED = {
    "uniform": Shape(250_000, (5, 15), 2_000, 0),
    "zipf": Shape(250_000, (5, 15), 2_000, 1),
    "topics": Shape(1_000_000, (2, 8), 20_000, 0.9),
    "readers": Shape(500_000, (1, 4), 20_000, 0.5),
    "five-tags": Shape(500_000, (5, 5), 20_000, 0.9),
    "stream": Shape(4_000_000, (8, 10), 50_000, 0.7),
    "wide-r": Shape(10_000, (45, 55), 10_000, 0),
    "wide-s": Shape(10_000, (90, 110), 10_000, 0),
    "skills-r": Shape(50_000, (4, 8), 2_000, 0.8),
    "skills-s": Shape(50_000, (20, 60), 2_000, 0.8),
    "skills-r-500k": Shape(500_000, (4, 8), 2_000, 0.8),
    "zipf-2500k": Shape(2_500_000, (5, 15), 2_000, 1),
    "zipf-2m": Shape(2_000_000, (5, 15), 100_000, 1),
    "zipf-6m": Shape(6_000_000, (5, 15), 100_000, 1),
    "zipf-wide": Shape(250_000, (50, 150), 20_000, 1),
    "huge-sets": Shape(300, (10_000, 10_000), 100_000, 0),
}

# NAME.dat.gz has one set a line: ascending integers between spaces.
FILES = {
    "retail": "baskets of a Belgian store; Tom Brijs, FIMI repository",
    "t10i4d100k": "synthetic baskets; IBM Almaden Quest generator, FIMI repository",
    "mushroom": "mushroom records; UCI, Jeff Schlimmer, prepared by Roberto Bayardo for FIMI",
    "tags-math": "Math Stack Exchange tags; Benson, Abebe, Schaub, Jadbabaie and Kleinberg",
    "wiki-crocodile": "neighbours of Wikipedia pages; Rozemberczki, Allen and Sarkar (MUSAE)",
    "words-letters": "letters of English words; dwyl's english-words",
}


def letters_of(word: str) -> list[int]:
    """A word as a multiset: the second "e" is another element than the first."""
    return sorted(32 * (ord(letter) - ord("a")) + word.count(letter, 0, place)
                  for place, letter in enumerate(word))


def read_words() -> Sets:
    words = WORD_LIST.read_text(encoding="utf-8").split()
    return Sets.of([letters_of(word) for word in words if re.fullmatch("[a-z]{5,24}", word)])


def read_file(path: Path) -> Sets:
    text = gzip.decompress(path.read_bytes())
    sizes = [len(line.split()) for line in text.splitlines()]
    return Sets(np.array(sizes, np.int64), np.array(text.split(), np.int32))


def file_of(name: str, folder: Path) -> Path:
    return folder / f"{name}.dat.gz"


def load(name: str, folder: Path | None, scale: float) -> Sets:
    if name in GENERATED:
        shape = GENERATED[name]
        return generate(zlib.crc32(name.encode()), max(10, int(shape.rows * scale)),
                        shape.sizes, shape.domain, shape.skew)
    if name == "dictionary":
        sets = read_words()
    else:
        assert folder is not None
        sets = read_file(file_of(name, folder))
    return sets.head(max(10, int(len(sets) * scale)))
