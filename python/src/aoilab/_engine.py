"""The client of aoilab env, which steps the twin."""

import contextlib
import copy
import io
import json
import subprocess
import sys
import weakref
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from ._program import Error, Scenario, Settings, failure, flags, named, program, set_flags

Array = NDArray[np.float64]
Observation = dict[str, Array]


class Description(TypedDict, total=False):
    slotted: bool
    sources: int
    choices: int
    objective: str
    seed: int
    duration: float
    age_cap: int
    max_wait: float | None
    mean_delay: float | None
    budgets: list[float | None]
    max_ages: list[float]
    policies: object


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.communicate()


class Engine:
    """Some environments in one process, which ends with this object."""

    def __init__(self, scenario: Scenario, settings: Settings | None, count: int, max_steps: int | None = None) -> None:
        options = flags({"count": count, "max_steps": max_steps})
        self._given = copy.deepcopy(scenario), [*options, *set_flags(settings)]
        self._count, self._begun = count, False
        self.description = self._start()
        n = self.description["sources"]
        self.fields: dict[str, slice] = {}
        self.width = 0
        for key, size in dict(age=n, cached_age=n, query=n, used=2, time=1, outcome=1, delay=1).items():
            self.fields[key] = slice(self.width, self.width + size)
            self.width += size
        self._size = count * (self.width + 4)
        self.request = np.zeros(1 + 2 * count, "<f8")

    def _start(self) -> Description:
        pipe, (scenario, options) = subprocess.PIPE, self._given
        with named(scenario) as name:
            arguments = [program(), "env", *options, "--", name]
            # Ctrl-C is for Python alone. The process ends when its input does.
            process = subprocess.Popen(arguments, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True)
            self._process, self._end = process, weakref.finalize(self, _end, process)
            assert process.stdin and isinstance(process.stdout, io.BufferedReader)
            self._write, self._flush, self._read = process.stdin.write, process.stdin.flush, process.stdout.readinto
            if sys.platform == "linux" and self._count > 1:
                import fcntl

                with contextlib.suppress(OSError):  # a whole answer then fits the pipe; a smaller one is only slower
                    fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, 1 << 20)
            line = process.stdout.readline()
        if not line:
            raise self._failure()
        self._ready = True  # each request has had its whole answer
        description: Description = json.loads(line)
        return description

    def close(self) -> None:
        self._ready = False
        self._end()

    def _failure(self) -> Error:
        said = self._process.communicate()[1].decode(errors="replace")
        self._end.detach()
        return failure(self._process.returncode, said)

    def exchange(self, stepping: bool) -> Array:
        """Send the request, which holds actions or else seeds, and return the rows one after another."""
        if stepping and not (self._ready and self._begun):
            raise Error("call reset first: this environment is new or closed, or its last step did not end")
        if not self._ready:
            self.close()
            self._start()
        self._ready, self._begun = False, True
        self.request[0] = stepping
        try:
            self._write(self.request.data)
            self._flush()
        except BrokenPipeError:
            raise self._failure() from None
        answer = np.empty(self._size, "<f8")
        if self._read(answer.data) < answer.nbytes:
            raise self._failure()
        self._ready = True
        return answer
