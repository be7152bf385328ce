"""The commands. A scenario is a built-in name, a path or a dict, and set changes it as --set does."""

import subprocess
from collections.abc import Callable
from tempfile import TemporaryDirectory

from ._program import Path, Scenario, Settings, call, flags, named, set_flags
from ._results import Result, Sweep


def stored(
    arguments: list[str], out: Path | None, meanwhile: Callable[["subprocess.Popen[bytes]"], None] | None = None
) -> Result:
    """Run a command that stores its result: in out, or in a folder that lasts as long as the result."""
    scratch = None if out else TemporaryDirectory(prefix="aoilab-")
    folder = scratch.name if scratch else out
    return Result(call([arguments[0], "--json", f"--out={folder}", *arguments[1:]], meanwhile), folder, scratch)


def solve(scenario: Scenario, set: Settings | None = None) -> Result:
    """Compute each policy's rule and theory."""
    with named(scenario) as name:
        return Result(call(["solve", "--json", *set_flags(set), "--", name]))


def sim(scenario: Scenario, set: Settings | None = None, out: Path | None = None) -> Result:
    """Solve, and run each policy in the twin. With out, the single updates and a report are stored there."""
    with named(scenario) as name:
        arguments = ["sim", *set_flags(set), "--", name]
        return stored(arguments, out) if out else Result(call(["sim", "--json", *arguments[1:]]))


def run(scenario: Scenario, set: Settings | None = None, out: Path | None = None) -> Result:
    """Solve, simulate, and run each policy on real datagrams."""
    with named(scenario) as name:
        return stored(["run", *set_flags(set), "--", name], out)


def analyze(file: Path, set: Settings | None = None, out: Path | None = None, **options: object) -> Result:
    """Measure the age in a log or a capture. The options are the command's flags, such as unit="ms"."""
    return stored(["analyze", *set_flags(set), *flags(options), "--", str(file)], out)


def sweep(scenario: Scenario, set: Settings | None = None, out: Path | None = None, **options: object) -> Sweep:
    """Run a scenario's sweep. The options are the command's flags, such as mode="run", and vary may be a list."""
    with named(scenario) as name, TemporaryDirectory(prefix="aoilab-") as scratch:
        folder = out or scratch
        return Sweep(call(["sweep", "--json", f"--out={folder}", *set_flags(set), *flags(options), "--", name]), folder)


def open_run(folder: Path) -> Result:
    """Open a stored run, simulation or analysis."""
    return Result(call(["report", "--json", "--", str(folder)]), folder)
