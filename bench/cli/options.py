"""Options that several commands share."""

import re
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from ...instances import InputError, load

time_limit = click.option("--time-limit", type=float, metavar="S", help="Seconds for each run.")
memory_limit = click.option(
    "--memory-limit", type=float, metavar="MB", help="Megabytes for each run."
)
threads = click.option(
    "--threads", type=click.IntRange(1), help="Threads for each run.  [default: 1]"
)
PATH = click.Path(path_type=Path)


def instance_overrides(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --x0, --horizon and --dt, and pass the command a `loader` that applies them."""

    @click.option("--x0", metavar="X1,X2,...", help="Supply or override the initial state.")
    @click.option("--horizon", metavar="T", help="Supply or override the number of steps.")
    @click.option("--dt", metavar="S", help="Take the modes as continuous-time, and sample them.")
    @wraps(command)
    def with_loader(x0: str | None, horizon: str | None, dt: str | None, **arguments: Any) -> Any:
        if x0 is None and horizon is None and dt is None:
            return command(loader=load, **arguments)
        state = None if x0 is None else split_numbers(x0)
        return command(loader=partial(load, x0=state, horizon=horizon, dt=dt), **arguments)

    return with_loader


def split_numbers(text: str) -> list[str]:
    return re.split(r"\s*[,;]\s*|\s+", text.strip(" []()"))


def refuse_to_overwrite(target: Path, *sources: str) -> None:
    if blocker := next((parent for parent in target.parents if parent.is_file()), None):
        raise InputError(f"{target}: {blocker} is a file, not a folder")
    if any(target.exists() and Path(item).exists() and target.samefile(item) for item in sources):
        raise InputError(f"{target}: is also the input; choose another name")
