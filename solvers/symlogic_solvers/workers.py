"""Native solvers in worker processes, where a deadline or a memory limit can really stop them.

CaDiCaL and CUDD hold the interpreter and take no interrupt. A task here is a generator, so
whatever it yielded before it was stopped is kept.
"""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, BinaryIO, TypeVar

from symlogic_solvers.budget import POLL_SECONDS, Budget, BudgetSpent

Value = TypeVar("Value")

_log = logging.getLogger("symlogic")
_REUSABLE_MB = 400
_PR_SET_PDEATHSIG = 1
_LAUNCH = (
    "import sys; sys.path[:] = sys.argv[1:]; from symlogic_solvers.workers import serve; serve()"
)


class _Worker:
    def __init__(self) -> None:
        self.messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        launched: queue.SimpleQueue[subprocess.Popen[bytes] | OSError] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(launched,), daemon=True).start()
        process = launched.get()
        if isinstance(process, OSError):
            raise process
        self.process = process

    def _listen(self, launched: queue.SimpleQueue[subprocess.Popen[bytes] | OSError]) -> None:
        # Linux kills the worker when the thread that launched it ends, so this thread launches it.
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            launched.put(error)
            return
        launched.put(process)
        assert process.stdout
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), process:
            while True:
                self.messages.put(pickle.load(process.stdout))
        self.messages.put(("died", process.wait()))

    def send(self, task: Callable[[], object]) -> None:
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError):  # the listener reports the death
            pickle.dump(task, self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()

    def megabytes(self) -> float:
        import psutil

        try:
            return float(psutil.Process(self.process.pid).memory_info().rss) / 2**20
        except psutil.Error:
            return 0.0


_idle: list[_Worker] = []
_channels: list[BinaryIO] = []  # in a worker, the way back to its parent


@atexit.register
def _dismiss_idle() -> None:
    while _idle:
        _idle.pop().process.kill()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _hire() -> _Worker:
    with contextlib.suppress(IndexError):
        while True:
            if (worker := _idle.pop()).process.poll() is None:
                return worker
    return _Worker()


def stream(task: Callable[[], Iterator[Value]], budget: Budget) -> Generator[Value, None, None]:
    """Yield what a picklable generator yields, until it ends or the budget does."""
    if budget.spent():
        return
    worker, reusable = _hire(), False
    try:
        worker.send(task)
        while not budget.spent():
            if worker.messages.empty() and worker.megabytes() > budget.memory_mb:
                _log.info("a solver reached the memory limit of %d MB", budget.memory_mb)
                return
            try:
                kind, value = worker.messages.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == "value":
                yield value
            elif kind == "error":
                raise value
            else:
                if kind == "died":
                    _log.warning("a solver process ended with status %s", value)
                reusable = kind == "done" and worker.megabytes() < _REUSABLE_MB
                return
    finally:
        if reusable:
            _idle.append(worker)
        else:
            worker.process.kill()


def isolated(task: Callable[[], Value], budget: Budget) -> Value:
    """The value of a picklable function. Raises `BudgetSpent` if it did not finish."""
    values = list(stream(partial(_once, task), budget))
    if not values:
        raise BudgetSpent
    return values[0]


def _once(task: Callable[[], Value]) -> Iterator[Value]:
    yield task()


def publish(value: object) -> None:
    """Inside a worker's task: the same as yielding a value, for use from a callback."""
    _reply("value", value)


def _reply(kind: str, value: object = None) -> None:
    for channel in _channels:
        pickle.dump((kind, value), channel, pickle.HIGHEST_PROTOCOL)
        channel.flush()


def serve() -> None:
    """The worker's side: run tasks from standard input until it closes."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    _channels.append(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # what a native library prints must not reach the channel
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            task = pickle.load(sys.stdin.buffer)
            try:
                for value in task():
                    publish(value)
                _reply("done")
            except MemoryError:
                _reply("full")
            except Exception as error:
                _reply("error", error)
    os._exit(0)
