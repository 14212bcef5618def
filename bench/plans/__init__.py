"""The tables, statements and timing of the suite "plans"."""
