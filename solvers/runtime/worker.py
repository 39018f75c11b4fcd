"""A warm child process whose time and memory limits are enforced from outside.

It is a fresh interpreter, not a `multiprocessing` child, so scripts need no `__main__` guard.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from typing import IO, Any

from ...instances import InputError
from ..registry import SolverSpec
from ..result import Result, Stop
from .execution import Limits, Task
from .watch import POLL_SECONDS, Watch

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class Worker:
    """Serves one request at a time, and starts a new process after losing one."""

    def __init__(self, threads: int = 1) -> None:
        self._threads = threads
        self._process: subprocess.Popen[bytes] | None = None
        self._lifeline: int | None = None
        self._events: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._guard = threading.Lock()
        self._closed = False

    def solve(self, spec: SolverSpec, task: Task) -> Result:
        return Result(problem=task.problem, solver=spec.title, **self._request(spec, task))

    def version(self, spec: SolverSpec) -> str:
        """Raises on a bad name or option. A backend that fails to load fails in its runs."""
        return str(self._request(spec, None).get("version", "unknown"))

    def close(self) -> None:
        """End the process for good. This may be called from another thread."""
        self._closed = True
        self._kill()

    def _request(self, spec: SolverSpec, task: Task | None) -> dict[str, Any]:
        request = pickle.dumps((os.getcwd(), spec, task))
        if self._process is not None and self._process.poll() is not None:
            self._kill()
        process = self._process or self._start()
        try:
            assert process.stdin is not None
            with contextlib.suppress(OSError):  # a death shows as the event "ended"
                process.stdin.write(request)
                process.stdin.flush()
            outcome = self._watch(process, task.limits if task else Limits())
        except BaseException:
            self._kill()
            raise
        if outcome.get("stop") in (Stop.CRASH, Stop.MEMORY):
            self._kill()  # its state could spoil the next run
        return outcome

    def _watch(self, process: subprocess.Popen[bytes], limits: Limits) -> dict[str, Any]:
        watch = Watch(process.pid, limits)
        while True:
            try:
                event, detail = self._events.get(timeout=POLL_SECONDS)
            except queue.Empty:
                event, detail = "quiet", None
            if event == "done":
                return watch.finished(detail)
            if event == "refused":
                raise InputError(detail)
            if event in ("failed", "ended"):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(1 if event == "ended" else 0)
                return watch.stopped(Stop.CRASH, detail or _cause_of_death(process.returncode))
            watch.record(event, detail)
            if stopped := watch.over_limit():
                self._kill()
                return stopped

    def _start(self) -> subprocess.Popen[bytes]:
        environment = os.environ | {
            f"{name}_NUM_THREADS": str(self._threads) for name in _THREAD_VARIABLES
        }
        environment["PYTHONPATH"] = os.pathsep.join(filter(os.path.exists, sys.path))
        with self._guard:
            if self._closed:
                raise RuntimeError("the worker is closed")
            inherited = []
            if os.name == "posix":
                far_end, self._lifeline = os.pipe()
                inherited = [far_end]
            command = [sys.executable, "-P", "-m", f"{__package__}.worker_process"]
            self._process = process = subprocess.Popen(
                [*command, *map(str, inherited)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=environment,
                pass_fds=inherited,
                start_new_session=True,
            )
            for descriptor in inherited:
                os.close(descriptor)
            self._events = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(process.stdout, self._events), daemon=True).start()
        return process

    def _kill(self) -> None:
        with self._guard:
            process, self._process = self._process, None
            if process is None:
                return
            if self._lifeline is not None:
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
                os.close(self._lifeline)
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()


def _relay(pipe: IO[bytes], events: "queue.SimpleQueue[tuple[str, Any]]") -> None:
    with pipe, contextlib.suppress(Exception):
        while True:
            events.put(pickle.load(pipe))
    events.put(("ended", None))


def _cause_of_death(code: int | None) -> str:
    if code is not None and code < 0:
        names = {item.value: item.name for item in signal.Signals}
        return f"the process was killed by {names.get(-code, f'signal {-code}')}"
    return f"the process ended with exit status {code}"
