"""The program of a worker process: read a request, answer it, repeat."""

import contextlib
import faulthandler
import os
import pickle
import re
import sys
from pathlib import Path
from typing import Any, BinaryIO

from ...instances import InputError
from .execution import describe_exception, execute


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a backend reads or prints must stay out of the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            _answer(replies, *pickle.load(requests))
    os._exit(0)


def _answer(replies: BinaryIO, folder: str, spec: Any, task: Any) -> None:
    def send(event: str, detail: Any) -> None:
        replies.write(pickle.dumps((event, detail() if event == "progress" else detail)))
        replies.flush()

    with contextlib.suppress(OSError):
        os.chdir(folder)
    try:
        if task is None:
            send("done", {"version": spec.version()})
            return
        _reset_peak_memory()
        outcome = execute(spec, task, send)
        sys.stdout.flush()
        send("done", outcome | {"peak_memory_mb": _peak_memory_mb()})
    except InputError as error:
        send("refused", str(error))
    except (Exception, SystemExit) as error:
        send("failed", describe_exception(error))


def _reset_peak_memory() -> None:
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_bytes(b"5")


def _peak_memory_mb() -> float:
    with contextlib.suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes()):
            return int(peak[1]) / 1024
    import psutil

    return psutil.Process().memory_info().rss / 2**20


if __name__ == "__main__":
    main()
