"""The line that shows a solve's time, best cost and bound on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...solvers import Result


@contextmanager
def status_line() -> Iterator[Callable[[Result], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, TextColumn, TimeElapsedColumn

    columns = TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as line:
        task = line.add_task("solving", total=None)

        def show(result: Result) -> None:
            cost = "no control yet" if result.cost is None else f"best cost {result.cost}"
            line.update(task, description=f"{cost}, lower bound {result.lower_bound or 0}")

        yield show
