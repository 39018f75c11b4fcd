"""Files that grow by whole lines, so that a kill or a full disk tears nothing."""

import json
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

_SECONDS_BETWEEN_SYNCS = 1.0
_BLOCK = 2**16


class AppendLog:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("ab+", buffering=0)
        self._size = self._end_of_last_line()
        self._file.truncate(self._size)
        self._synced = time.monotonic()

    def append(self, line: str) -> None:
        data = line.encode()
        try:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            # A killed process loses nothing that was written. Syncing is against a power cut.
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except BaseException as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            if isinstance(error, OSError):
                error.filename = str(self._path)
            raise
        self._size += len(data)

    def append_record(self, record: dict[str, Any]) -> None:
        self.append(json.dumps(record, separators=(",", ":")) + "\n")

    def close(self) -> None:
        with suppress(OSError, ValueError), self._file:
            os.fsync(self._file.fileno())

    def _end_of_last_line(self) -> int:
        end = self._file.seek(0, os.SEEK_END)
        while end:
            start = self._file.seek(max(0, end - _BLOCK))
            if (found := self._file.read(end - start).rfind(b"\n")) >= 0:
                return start + found + 1
            end = start
        return 0


def read_records(path: Path, key: str) -> Iterator[dict[str, Any]]:
    """The whole records of a file, if it exists. Each must have `key`."""
    if not path.exists():
        return
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if line.endswith(b"\n"):
                try:
                    record = json.loads(line)
                except ValueError:
                    record = None
                if isinstance(record, dict) and key in record:
                    yield record
                else:
                    warnings.warn(f"{path}: line {number} is damaged and skipped", stacklevel=2)
