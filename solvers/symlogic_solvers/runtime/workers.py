"""Native solvers in worker processes, where a deadline or a memory limit can really stop them.

CaDiCaL and CUDD hold the interpreter and take no interrupt. A task here is a generator, so
whatever it yielded before it was stopped is kept.
"""

from __future__ import annotations

import atexit
import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import islice
from typing import IO, Any, BinaryIO, TypeVar

from symlogic_solvers.runtime import orphans
from symlogic_solvers.runtime.budget import POLL_SECONDS, Budget, BudgetSpent, available_cores

Value = TypeVar("Value")

_log = logging.getLogger("symlogic")
_REUSABLE_MB = 400
_USUAL_STACK_BYTES = 1 << 20 if sys.platform == "win32" else 8 << 20
_LAUNCH = (
    "import sys; sys.path[:] = sys.argv[2:]; from symlogic_solvers.runtime.workers import serve;"
    "serve(int(sys.argv[1]))"
)


def _write(pipe: IO[bytes], message: object) -> None:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    for part in (len(body).to_bytes(8), body):
        left = memoryview(part)
        while left:
            left = left[pipe.write(left) :]
    pipe.flush()


def _read(pipe: IO[bytes]) -> Any:
    """The parent's pipes have no buffer, whose lock a forked child would find taken for good."""

    def take(size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            if not (piece := pipe.read(min(size - len(data), 1 << 16))):
                raise EOFError
            data += piece
        return data

    return pickle.loads(take(int.from_bytes(take(8))))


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
        parent = os.getpid() if orphans.BY_KERNEL else 0
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, str(parent), *sys.path],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
                # Each further arena of the allocator would reserve 64 MB of addresses.
                env={"MALLOC_ARENA_MAX": "1", **os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            launched.put(error)
            return
        orphans.watch(process.pid)
        launched.put(process)
        assert process.stdout
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), process:
            while True:
                self.messages.put(_read(process.stdout))
        orphans.forget(process.pid)
        self.messages.put(("died", process.wait()))

    def send(self, task: Callable[[], object]) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError, ValueError):  # the listener reports the death
            _write(self.process.stdin, task)

    def megabytes(self) -> float:
        import psutil

        try:
            return float(psutil.Process(self.process.pid).memory_info().rss) / 2**20
        except psutil.Error:
            return 0.0


_idle: list[_Worker] = []
_channels: list[BinaryIO] = []  # in a worker, the way back to its parent
_stack = threading.local()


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


def hire_ahead() -> None:
    """Let a worker start on a spare core, while the caller prepares its task."""
    if available_cores() > 1:
        _idle.append(_hire())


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
        _write(channel, (kind, value))


class _ShallowStack(BaseException):
    """Ends a task, so that it can start again on a stack of `args[0]` bytes."""


def need_stack(size: int) -> None:
    """Inside a worker's task: native code is about to recurse through so many bytes."""
    if _channels and size > getattr(_stack, "size", _USUAL_STACK_BYTES):
        raise _ShallowStack(2 * size + _USUAL_STACK_BYTES >> 20 << 20)


def _run(task: Callable[[], Iterator[object]], given: int = 0, size: int = 0) -> None:
    """A task repeats itself exactly, so a new start skips the values already `given`."""
    _stack.size = size or _USUAL_STACK_BYTES
    try:
        for value in islice(task(), given, None):
            publish(value)
            given += 1
    except _ShallowStack as wanted:
        size = wanted.args[0]
    except MemoryError:
        return _reply("full")
    except Exception as error:
        return _reply("error", error)
    else:
        return _reply("done")
    try:
        threading.stack_size(size)
        (deeper := threading.Thread(target=_run, args=(task, given, size))).start()
    except (ValueError, RuntimeError):
        return _reply("full")
    return deeper.join()


def serve(parent: int) -> None:
    """The worker's side: run tasks from standard input until it closes."""
    if parent:
        orphans.end_with(parent)
    _channels.append(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # what a native library prints must not reach the channel
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            _run(_read(sys.stdin.buffer))
    os._exit(0)
