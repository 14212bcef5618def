"""Savnik's nodes visited on a word list"""

import string

import numpy as np

from ..datasets import letters_of
from ..methods import SETTRIE
from ..report import PAPERS, Section, number
from ..results import Results
from ..runner import INDEX, Runner
from ..searches import Search
from ..session import check_answer

OPERATIONS = {"existsSubset": "<@", "getAllSubsets": "<@",
              "existsSuperset": "@>", "getAllSupersets": "@>"}

# From the paper's figure 2, by length of the sought word, in the order above.
PAPER = {4: [6, 6, 12_444, 64_802], 8: [19, 46, 8_791, 10_405], 12: [20, 221, 2_808, 2_820],
         16: [19, 778, 895, 895], 20: [19, 1_758, 522, 522], 24: [19, 4_167, 327, 327]}
PAPER_WORDS, PAPER_NODES = 224_712, 570_462
WORDS = 50


def measure(runner: Runner) -> None:
    session, results = runner.session, runner.results
    sets, table = runner.sets("dictionary"), runner.table("dictionary", "intset")
    random = np.random.default_rng(0)
    method = SETTRIE.with_option("value", "element_order = value")
    with runner.index(table, method), session.settings({"enable_seqscan": "off"}):
        results["words", ] = len(sets)
        results["nodes", ] = session.index_stat(INDEX, "nodes")
        for length in PAPER:
            words = ["".join(random.choice(list(string.ascii_lowercase), length))
                     for _ in range(WORDS)]
            for operation, operator in OPERATIONS.items():
                before = session.index_stat(INDEX, "nodes visited")
                for word in words:
                    search = Search(sets, operator, np.array(letters_of(word), np.int32))
                    statement, answer = search.statement(table, method), search.answer
                    if operation.startswith("exists"):
                        statement = (f"SELECT EXISTS (SELECT FROM {table}"
                                     f" WHERE {search.condition(method)})::int")
                        answer = (answer[0] > 0,)
                    with session.settings({"enable_bitmapscan": "off"}):
                        check_answer(statement, session.time(statement).answer, answer)
                results[length, operation] = (
                    session.index_stat(INDEX, "nodes visited") - before) / WORDS


def report(results: Results) -> Section:
    section = Section("Savnik: nodes visited", PAPERS)
    section.text(f"""As in the paper, words of 5 to 24 letters are multisets in alphabetical order
        (`element_order = value`). Debian's wamerican-huge gives {number(results['words', ])} words
        and {number(results['nodes', ])} nodes; the paper has {PAPER_WORDS:,} and {PAPER_NODES:,}.
        The sought words are random letters. Each cell is the mean for {WORDS} of them, then the
        paper's figure. The counts differ in kind where setidx does: a chain of single children is
        one visit, and supersets come from Wang's lists, of which it counts the blocks, where Savnik
        walks the trie.""")
    section.table(["letters", *OPERATIONS], [
        [str(length), *(f"{number(results[length, operation])} / {theirs:,}"
                        for operation, theirs in zip(OPERATIONS, figures))]
        for length, figures in PAPER.items()])
    section.verdict("existsSubset visits a few dozen nodes at most", {
        f"{length} letters": results[length, "existsSubset"] <= 50 for length in PAPER
    }, "a word of random letters may have no subset, and then the whole search is made.")
    return section
