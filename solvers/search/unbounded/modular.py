"""Drives the compiled filter, and settles over the rationals whatever it cannot rule out."""

import math
import threading
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpz

from ...exact.system import System
from ...run import Run
from . import kernel
from .suffixes import Ending, Suffix, Suffixes

_MAX_TABLE_ENTRIES = 30_000_000
_WORK_A_CALL = 4_000_000
_SMALLEST_BUDGET_TO_SHARE = 4
_PRIMES_TO_TRY = 20


class ModularSearch:
    def __init__(self, suffixes: Suffixes, run: Run) -> None:
        self._suffixes, self._run = suffixes, run
        system, backwards = suffixes.system, suffixes.backwards
        horizon, modes = system.horizon, len(system.modes)
        # Scaling a matrix or a vector changes no span, so denominators can simply go.
        data = [_primitive(matrix) for matrix in (*system.A, *system.B, system.x0)]
        self._prime = prime = choose_prime(system, data)
        reduced = [np.array([value % prime for value in part], np.uint32) for part in data]
        self._A = np.array(reduced[:modes]).reshape(modes, system.dim, system.dim)
        self._b = np.array(reduced[modes:-1])
        self._earlier = np.full((modes, modes + 1), -1, np.int64)
        for mode, listed in enumerate(backwards.successors):
            self._earlier[mode, : len(listed)] = listed
        self._head = np.array(
            [
                (min(to_rest, horizon), min(longest, horizon))
                for to_rest, longest in zip(
                    backwards.switches_to_rest, backwards.longest_run, strict=True
                )
            ],
            np.int64,
        )
        switched = max(map(len, backwards.successors)) * horizon * horizon // 2
        if modes == 1:
            switched = 0
        self._tabled = switched * modes * system.dim <= _MAX_TABLE_ENTRIES
        self._tables = kernel.build_tables(
            self._A, self._b, reduced[-1], self._earlier, horizon, switched * self._tabled, prime
        )
        random = np.random.default_rng(prime)
        self._projection = random.integers(1, prime, (system.dim + 1, system.dim), np.uint32)

    def find(self, ending: Ending) -> Suffix | None:
        """A solution that spends the ending's budget, given that none spends less."""
        shares = self._run.threads if ending.budget >= _SMALLEST_BUDGET_TO_SHARE else 1
        done, claimed = threading.Event(), np.zeros(1, np.int64)
        if shares == 1:
            return self._search_share(ending, claimed, done)
        with ThreadPoolExecutor(shares) as pool:
            tasks = [pool.submit(self._search_share, ending, claimed, done) for _ in range(shares)]
            try:
                wait(tasks, return_when=FIRST_EXCEPTION)
            finally:
                done.set()
        # A solution counts even if another thread then ran out of time.
        tasks.sort(key=lambda task: task.exception() is not None)
        return next(filter(None, (task.result() for task in tasks)), None)

    def _search_share(self, ending: Ending, claimed: Any, done: threading.Event) -> Suffix | None:
        system = self._suffixes.system
        rows = min(ending.budget, system.dim) + 1
        equations = np.empty((ending.longest + 1, rows, system.dim), np.uint32)
        equations[0] = self._projection[:rows]
        frames = np.zeros((ending.longest + 1, kernel.FRAME_FIELDS), np.int64)
        frames[0, kernel.BUDGET], frames[0, kernel.ROWS] = ending.budget, rows
        cursor = np.zeros(kernel.CURSOR_FIELDS, np.int64)
        settings = np.array(
            [
                ending.mode,
                ending.shortest,
                ending.longest,
                system.invertible[ending.mode],
                self._tabled,
                self._prime,
                _WORK_A_CALL,
            ],
            np.int64,
        )
        data = (self._A, self._b, self._earlier, self._head, *self._tables)
        arguments: tuple[Any, ...] = (*data, settings, equations, frames, cursor, claimed)
        while not done.is_set():
            self._run.check_time()
            event = kernel.advance(*arguments)
            if event == kernel.EXHAUSTED:
                break
            if event != kernel.PAUSED and (found := self._settle(ending, frames, cursor, event)):
                done.set()
                return found
        return None

    def _settle(self, ending: Ending, frames: Any, cursor: Any, event: int) -> Suffix | None:
        steps = frames[1 : cursor[kernel.DEPTH] + 2, [kernel.MODE, kernel.PUSHED]].tolist()
        suffix = [(mode, bool(pushed)) for mode, pushed in steps]
        self._run.count("exact checks")
        if event == kernel.HIT:
            whole = suffix + _completion(suffix[-1][0], *cursor[kernel.LENGTH :].tolist())
            if self._suffixes.control(whole):
                return whole
        # The prime or the projection hid something, or the input is of no use: decide exactly.
        return next(filter(None, self._suffixes.extend(ending, suffix)), None)


def _completion(
    mode: int, length: int, input_at: int, first_mode: int, first_length: int
) -> Suffix:
    """The steps before the current one, which is the last of `length`, the latest first."""
    staying = [(mode, back == input_at) for back in range(1, length - first_length)]
    return staying + [(first_mode, False)] * first_length


def _primitive(matrix: fmpq_mat) -> list[int]:
    entries = [int(value) for value in matrix.numer_denom()[0].entries()]
    common = math.gcd(*entries) or 1
    return [value // common for value in entries]


def choose_prime(system: System, data: list[list[int]]) -> int:
    """Any prime gives right answers, but one that divides the data leaves more to check."""
    primes = (n for n in range(kernel.largest_modulus(system.dim), 2, -1) if fmpz(n).is_prime())
    for prime in islice(primes, _PRIMES_TO_TRY):
        if all(value % prime for part in data for value in part if value):
            break
    return prime
