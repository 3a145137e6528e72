"""0-1 programs solved by python-mip, in a process of its own because CBC can hang or crash."""

import contextlib
import pickle
import queue
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any, Self

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from planner.solvers.clock import Clock, OutOfTime
from planner.solvers.linear import Program

COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("cbc_worker.py"))]
PATIENCE = 60.0  # s for one program; the node limit ends a healthy solve long before
MAX_FAULTS = 3


class Cbc:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.faults: list[str] = []
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def solve(self, program: Program, gap: float, nodes: int) -> Floats | None:
        """The best columns found within `nodes` branches, or None."""
        self.clock.check()
        small, free = program.reduced()
        x = program.lower.copy()
        if len(free):
            answer = None if len(self.faults) >= MAX_FAULTS else self._ask(small, gap, nodes)
            if answer is None:
                return None
            x[free] = np.array(answer, float)
        # CBC has called a broken answer optimal, so take none on trust.
        return x.clip(program.lower, program.upper) if program.obeyed_by(x) else None

    def _ask(self, program: Program, gap: float, nodes: int) -> Any:
        arrays = {
            name: getattr(program, name) for name in ("cost", "lower", "upper", "integer", "least", "most")
        }
        arrays |= {
            "start": program.matrix.indptr,
            "index": program.matrix.indices,
            "value": program.matrix.data,
        }
        seconds = max(min(self.clock.left, PATIENCE), 0.01)
        job = ({name: array.tolist() for name, array in arrays.items()}, gap, nodes, 0.8 * seconds)
        if self._process is None:
            try:
                self._process = subprocess.Popen(
                    COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
                )
            except OSError:
                self.faults.append(tr("could not be started"))
                return None
        answers: queue.Queue[Any] = queue.Queue()
        talk = threading.Thread(target=_exchange, args=(self._process, job, answers), daemon=True)
        talk.start()
        wait = Clock(seconds)
        while talk.is_alive() and min(wait.left, self.clock.left) > 0:
            talk.join(0.05)  # short waits, or Windows would not hear Ctrl-C
        hung = talk.is_alive()
        if not hung and not answers.empty():
            return answers.get()
        self._stop()
        if hung and self.clock.left <= 0:
            self.faults += [tr("was still running at the time limit")] if seconds > 1 else []
            raise OutOfTime
        self.faults.append(tr("hung") if hung else tr("crashed"))
        return None

    def _stop(self) -> None:
        if (process := self._process) is not None:
            self._process = None
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with contextlib.suppress(OSError):
                    if pipe is not None:
                        pipe.close()


def _exchange(process: subprocess.Popen[bytes], job: object, answers: queue.Queue[Any]) -> None:
    assert process.stdin is not None
    assert process.stdout is not None
    with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
        pickle.dump(job, process.stdin)
        process.stdin.flush()
        answers.put(pickle.load(process.stdout))
