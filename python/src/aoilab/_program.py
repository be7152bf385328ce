"""Finds the program, and turns Python's values into its arguments."""

import contextlib
import json
import os
import shutil
import subprocess
import sysconfig
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping

import numpy as np

Path = str | os.PathLike[str]
Settings = Mapping[str, object]
Scenario = Path | Settings
REPEATABLE = ("vary", "metric", "format", "sbatch")


class Error(RuntimeError):
    """aoilab failed. The message is its own."""


class BadInput(Error, ValueError):
    """aoilab refused a scenario, a setting or a file."""


def program() -> str:
    """Return the program: AOILAB, or else the one that came with this package, or else the one on PATH."""
    name = os.environ.get("AOILAB")
    found = shutil.which(name) if name else shutil.which("aoilab", path=sysconfig.get_path("scripts"))
    found = found or shutil.which(name or "aoilab")
    if not found:
        raise Error(f"cannot find the program {name or 'aoilab'}; put it on PATH, or its path in AOILAB")
    return found


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise BadInput(f"a {type(value).__name__} cannot be part of a scenario")


def encode(value: object) -> str:
    return json.dumps(value, default=_plain, ensure_ascii=False)


def set_flags(settings: Settings | None) -> list[str]:
    """A string is taken as on the command line, so it may hold YAML."""
    return [f"--set={key}={v if isinstance(v, str) else encode(v)}" for key, v in (settings or {}).items()]


def _repeats(name: str, value: object) -> list[object]:
    """Return the value of each use of a flag."""
    if value is None:
        return []
    if not isinstance(value, list | tuple):
        return [value]
    if name not in REPEATABLE:
        raise BadInput(f"{name} takes one value, not a list")
    return list(value)


def flags(options: Settings) -> list[str]:
    return [
        f"--{name.replace('_', '-')}={encode(value) if isinstance(value, Mapping | bool) else value}"
        for name, given in options.items()
        for value in _repeats(name, given)
    ]


@contextlib.contextmanager
def named(scenario: Scenario) -> Iterator[str]:
    """Give a scenario a name. A dict gets a file in this folder, so that its relative paths hold."""
    if not isinstance(scenario, Mapping):
        yield os.fspath(scenario)
        return
    handle, path = tempfile.mkstemp(".json", ".aoilab-", "." if os.access(".", os.W_OK) else None)
    try:
        with open(handle, "w", encoding="utf-8") as file:
            file.write(encode({"name": "scenario", **scenario}))
        yield path
    finally:
        os.remove(path)


def failure(status: int, stderr: str) -> Error:
    message = stderr.partition("aoilab: ")[2].strip() or stderr.strip() or f"aoilab ended with status {status}"
    return BadInput(message) if status == 2 else Error(message)


def stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def call(arguments: list[str], meanwhile: Callable[["subprocess.Popen[bytes]"], None] | None = None) -> bytes:
    """Run the program, and return what it printed. Its warnings become Python's."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        process = subprocess.Popen([program(), *arguments], stdin=subprocess.DEVNULL, stdout=out, stderr=err)
        try:
            if meanwhile:
                meanwhile(process)
            process.wait()
        finally:
            stop(process)
        out.seek(0)
        err.seek(0)
        said = err.read().decode(errors="replace")
        if process.returncode:
            raise failure(process.returncode, said)
        for line in said.splitlines():
            if line.startswith("warning: "):
                warnings.warn(line.removeprefix("warning: "), stacklevel=4)
        return out.read()
