"""Reads a sweep's results.csv, so that a user's text comes back as the same text."""

import pathlib
import re
from collections.abc import Hashable
from typing import TypedDict

import pandas as pd

TEXT_COLUMNS = ["policy", "status", "metric", "reason"]
TEXT_KEYS = ("label", "name")
# The apostrophe that keeps a spreadsheet from running a text as a formula.
FORMULA_GUARD = re.compile(r"^'(?=['\s]*[=+\-@])")
ZERO_PADDED = re.compile(r"[+-]?0\d")


class Axis(TypedDict, total=False):
    keys: list[str]
    values: list[str]
    x: list[float]
    unit: str


def _holds_text(axis: Axis) -> bool:
    sets_text = axis["keys"][0].rpartition(".")[2] in TEXT_KEYS
    if sets_text or any(ZERO_PADDED.match(value) for value in axis["values"]):
        return True
    numbers = "x" in axis and axis.get("unit") != "ms"  # a duration keeps its unit, as in 5ms
    switches = set(axis["values"]) <= {"true", "false"}
    return not (numbers or switches)


def read_table(file: pathlib.Path, axes: list[Axis]) -> pd.DataFrame:
    """The axes' columns follow that of the point. Only an empty cell is a missing value."""
    headings = pd.read_csv(file, nrows=0).columns
    texts = TEXT_COLUMNS + [headings[1 + i] for i, axis in enumerate(axes) if _holds_text(axis)]
    types: dict[Hashable, type[str]] = dict.fromkeys(texts, str)
    table = pd.read_csv(file, dtype=types, keep_default_na=False, na_values=[""])
    for column in texts:
        table[column] = table[column].str.replace(FORMULA_GUARD, "", regex=True)
    return table.rename(columns=lambda heading: FORMULA_GUARD.sub("", heading))
