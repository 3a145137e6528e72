"""A process that does one job at a time, and can be stopped at any moment."""

import asyncio
import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr

Answer = TypeVar("Answer")
_pipe: Any = None  # in a worker, the way back to the app


class Stopped(Exception):
    """The job was cancelled."""


class Worker:
    def __init__(self) -> None:
        self._process: Any = None
        self._pipe: Any = None
        self._turn = asyncio.Lock()

    async def do(
        self, job: Callable[..., Answer], *args: Any, on_update: Callable[[Any], object] = id
    ) -> Answer:
        """`job(*args)` in the other process. Any failure there is an `InputError` here."""
        async with self._turn:
            self.start()
            process, pipe = self._process, self._pipe
            try:
                pipe.send((job, args))
                while True:
                    kind, content = await asyncio.to_thread(pipe.recv)
                    if self._process is not process:
                        raise Stopped
                    if kind == "answer":
                        return content
                    if kind == "error":
                        raise content
                    on_update(content)
            except asyncio.CancelledError:
                self.stop()
                raise
            except (EOFError, OSError):
                if self._process is not process:
                    raise Stopped from None
                self.stop()
                raise InputError(tr("The work was ended from outside, or ran out of memory.")) from None

    def start(self) -> None:
        if self._process is None or not self._process.is_alive():
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(theirs,))
            self._process.start()
            theirs.close()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            _end_with_children(process.pid)
            process.kill()
            process.join(5)


def send_update(update: Any) -> None:
    """From inside a job: progress, or a part of the answer."""
    if _pipe is not None:
        _pipe.send(("update", update))


def _end_with_children(pid: int) -> None:
    """The solver runs in a process of its own."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(pid)], capture_output=True, check=False)
    else:
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _serve(pipe: Any) -> None:
    global _pipe
    _pipe = pipe
    if sys.platform != "win32":
        os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")  # jobs hand back those that the user should see
    threading.Thread(target=_end_with_the_app, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(_outcome(*pipe.recv()))


def _outcome(job: Callable[..., Any], args: tuple[Any, ...]) -> tuple[str, Any]:
    try:
        return "answer", job(*args)
    except InputError as error:
        plain = InputError(error.args[0])  # a subclass would make the app import its package
        plain.notes = error.notes
        return "error", plain
    except MemoryError:
        return "error", InputError(
            tr("There is not enough memory. Raise the block size, or use a smaller file.")
        )
    except Exception as error:
        traceback.print_exc()
        return "error", InputError(
            tr("dumpplan itself failed ({cause}). The console has the details.", cause=repr(error))
        )


def _end_with_the_app() -> None:
    if app := multiprocessing.parent_process():
        app.join()
        _end_with_children(os.getpid())
