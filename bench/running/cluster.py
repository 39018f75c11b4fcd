"""Runs on a Dask cluster. Instances and plug-in files travel with the tasks."""

import pickle
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from itertools import islice
from typing import Any

from ...instances import InputError
from ...solvers import Result, Status, Stop
from ...solvers.registry import SolverSpec
from ...solvers.runtime.worker_pool import shared_pool
from ..planning.plan import Job
from ..records.manifest import describe_machine

_CONNECT_SECONDS = 15
_TASKS_IN_FLIGHT = 2_000


class ClusterExecutor:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install the extra with pip install '.[cluster]'"
            ) from None
        self._address = address
        self._tasks: dict[str, tuple[bytes, str]] = {}
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"scheduler {address}: cannot connect: {error}") from None
        if not self._client.nthreads():
            warnings.warn(f"waiting for a worker to join {address}", stacklevel=2)
            self._client.wait_for_workers(1)

    def machines(self) -> list[dict[str, Any]]:
        answers = self._client.run(describe_machine, on_error="ignore").values()
        if not answers:
            raise InputError(f"scheduler {self._address}: no worker has handsoff-control installed")
        return list({repr(machine): machine for machine in answers}.values())

    def version(self, spec: SolverSpec) -> str:
        packed = pickle.dumps(spec)
        version: str = self._client.submit(_version, packed, pure=False).result()
        self._tasks[spec.text] = packed, version
        return version

    def results(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Result]]:
        from distributed import KilledWorker, as_completed

        pending, indices = enumerate(jobs), {}
        finished = as_completed(loop=self._client.loop)

        def submit(count: int) -> None:
            for index, job in islice(pending, count):
                # As bytes, so that Dask does not search the matrices for tasks.
                work = pickle.dumps(job.task)
                future = self._client.submit(
                    _run, *self._tasks[job.entrant.spec.text], work, pure=False
                )
                indices[future.key] = index
                finished.add(future)

        submit(_TASKS_IN_FLIGHT)
        for future in finished:
            index = indices.pop(future.key)
            try:
                result = pickle.loads(future.result())
            except CancelledError:
                raise ConnectionError(f"lost the scheduler at {self._address}") from None
            except (KilledWorker, InputError, ImportError) as error:
                result = Result(
                    problem=jobs[index].case.problem,
                    solver=jobs[index].entrant.spec.title,
                    status=Status.ERROR,
                    stop=Stop.CRASH,
                    message=f"on the cluster: {error}",
                )
            future.release()
            yield index, result
            submit(1)

    def close(self) -> None:
        self._client.close()


@cache
def _version(spec: bytes) -> str:
    return shared_pool().version(pickle.loads(spec))


def _run(spec: bytes, expected_version: str, work: bytes) -> bytes:
    if _version(spec) != expected_version:
        raise InputError(f"this worker has {_version(spec)}, not {expected_version}")
    return pickle.dumps(shared_pool().solve(pickle.loads(spec), pickle.loads(work)))
