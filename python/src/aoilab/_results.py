"""Results, as pandas tables."""

import html
import json
import pathlib
from tempfile import TemporaryDirectory
from typing import TypedDict

import numpy as np
import pandas as pd

from ._program import BadInput, Error, Path
from ._sweep_table import read_table

Metrics = dict[str, dict[str, float]]
COLUMNS = ["theory", "bound", "simulated", "measured", "ci95"]


class Source(TypedDict, total=False):
    source: int
    name: str
    metrics: Metrics


class Policy(TypedDict, total=False):
    policy: str
    status: str
    objective: str
    metrics: Metrics
    sources: list[Source]


class Summary(TypedDict, total=False):
    """The fields of --json that this package reads. The others are there too."""

    scenario: str
    finding: str
    unit_ns: int
    slotted: bool
    results: list[Policy]
    resolved_scenario: dict[str, object]


class Result:
    """One experiment. Ages and times are in its unit, which is summary["unit_ns"]."""

    def __init__(
        self, text: bytes, folder: Path | None = None, scratch: "TemporaryDirectory[str] | None" = None
    ) -> None:
        self.summary: Summary = json.loads(text)
        self.folder = pathlib.Path(folder) if folder else None
        self._scratch = scratch

    @property
    def table(self) -> pd.DataFrame:
        """A row for each policy and metric. The metric "age" is the mean over time."""
        rows = [
            {"policy": r["policy"], "metric": name, "status": r["status"], **values}
            for r in self.summary["results"]
            for name, values in r["metrics"].items()
        ]
        frame = pd.DataFrame(rows, columns=["policy", "metric", *COLUMNS, "status"])
        return frame.set_index(["policy", "metric"]).dropna(axis="columns", how="all")

    @property
    def sources(self) -> pd.DataFrame:
        """A row for each policy, source and metric."""
        rows = [
            {"policy": r["policy"], "source": s.get("name", s["source"]), "metric": name, **values}
            for r in self.summary["results"]
            for s in r.get("sources", [])
            for name, values in s.get("metrics", {}).items()
        ]
        return pd.DataFrame(rows, columns=["policy", "source", "metric", *COLUMNS]).dropna(axis="columns", how="all")

    def updates(self, twin: bool = False) -> pd.DataFrame:
        """A row for each delivered update. Neither of its ages averages to the mean age: see age_over_time."""
        files = [self.folder / name for name in ["updates.csv", "twin.csv"][twin:]] if self.folder else []
        file = next((f for f in files if f.exists()), None)
        if file is None:
            raise Error("the single updates were not stored; give sim a folder, as out=")
        rows = pd.read_csv(file, dtype={"policy": str})
        labels = np.array([r["policy"] for r in self.summary["results"]])
        frame = pd.DataFrame({"policy": labels[rows["policy_index"]], "source": rows["source"], "seq": rows["seq"]})
        for name in ("sampled", "sent", "delivered"):
            frame[name + "_at"] = rows[name + "_ns"] / self.summary["unit_ns"]
        return frame.assign(age_just_before=rows["peak_age"], age_just_after=rows["age"], fresh=rows["fresh"] == 1)

    def age_over_time(self, policy: str | None = None, source: int = 0, points: int = 100_000) -> "pd.Series[float]":
        """One source's age at evenly spaced times, so that its mean is the mean age."""
        rows = self.updates()
        policy = policy or self.summary["results"][0]["policy"]
        rows = rows[(rows["policy"] == policy) & (rows["source"] == source) & rows["fresh"]]
        if len(rows) < 2:
            raise BadInput(f"source {source} has no age under a policy called {policy!r}")
        delivered, after = rows["delivered_at"].to_numpy(), rows["age_just_after"].to_numpy()
        if self.summary["slotted"]:
            delivered = np.floor(delivered) + 1
            times = np.arange(delivered[0], delivered[-1])
        else:
            times = delivered[0] + (np.arange(points) + 0.5) * (delivered[-1] - delivered[0]) / points
        last = np.searchsorted(delivered, times, side="right") - 1
        ages = after[last] + times - delivered[last]
        if cap := self.summary.get("resolved_scenario", {}).get("age_cap"):
            ages = np.minimum(ages, float(str(cap)))
        return pd.Series(ages, pd.Index(times, name="time"), name="age", dtype=float)

    def __repr__(self) -> str:
        return f"{self.table.to_string(na_rep='')}\n{self.summary.get('finding', '')}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.summary.get('finding', ''))}</p>{self.table.to_html(na_rep='')}"


class Sweep:
    """A sweep. table is its results.csv."""

    def __init__(self, text: bytes, folder: Path) -> None:
        summary = json.loads(text)
        self.summary: dict[str, object] = summary
        self.table = read_table(pathlib.Path(folder, "results.csv"), summary["axes"])

    def __repr__(self) -> str:
        return self.table.to_string(na_rep="", max_rows=40)

    def _repr_html_(self) -> str:
        return self.table.to_html(na_rep="", max_rows=40)
