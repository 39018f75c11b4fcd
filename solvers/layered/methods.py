"""The methods for a switched plant, and the share of a run's time that each gets."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...instances.checks.diagrams.automaton import choices_of
from ..exact.envelope import Propagator
from ..exact.spans import span_excludes_start
from ..exact.system import System
from ..jit.loops import Loops
from ..run import Run
from ..sparse_inputs.kernel.runner import Runner
from ..time_slicing import Turns, share_time
from .bounds import LowerBounds
from .coordinates import geometries
from .diagram.forward import Workers
from .heuristics.annealing import coolings
from .heuristics.grid_beam import grid_beams
from .heuristics.guided_beam import guided_beams
from .heuristics.local_search import LocalSearch
from .heuristics.sampled_beam import sampled_beams
from .input_ranges import with_implied_input_bounds
from .sequences import SequenceSolver, cheapest_sequences

_HEAD_START = 0.03
"""The seconds for which the heuristics go first."""
_URGENCY = 6
"""A heuristic has this many times its share until there is a control."""
_FAR = 3
"""A control is far from the bound if it costs this many times as much."""


def search_layers(
    system: System, run: Run, runner: Runner, compiled: bool | None, partners: Sequence[Turns] = ()
) -> None:
    """`partners` take turns with these methods."""
    system = with_implied_input_bounds(system)
    if not choices_of(system.problem):  # each mode forces more inputs than `max_active` allows
        run.prove_infeasible()
        return
    loops = Loops(run.untimed, compiled)
    sequences = SequenceSolver(system, run, runner, loops)
    run.prove_bound(system.switching.least_cost(system.horizon))
    for modes in cheapest_sequences(system):  # a first control, for one LP or replay
        if run.cost == math.inf and not run.closed:
            run.check_time()
            next(sequences.solve(modes), None)
    if run.closed:
        return
    with np.errstate(all="ignore"), ThreadPoolExecutor(run.threads, initializer=_quiet) as pool:
        candidates, survey = geometries(system.problem, run.check_time)
        workers = Workers(loops, run.threads, pool.map)
        bounds = LowerBounds(system, run, sequences, candidates, workers)
        methods = [_heuristic(run, grid_beams(sequences, bounds.for_better_controls), 0.6, 0.6)]
        if sequences.has_inputs:
            methods.append(_heuristic(run, LocalSearch(system, run, sequences).turns(), 2, 2))
            if survey:
                beams = sampled_beams(system, sequences, survey.plant)
                methods.append(_heuristic(run, beams, 0.5, 1))
        elif survey:
            near_miss: list[int] = []  # from the beams, for the annealing to repair
            methods += [
                _heuristic(run, guided_beams(system, sequences, survey, near_miss), 0.8, 3),
                _heuristic(run, coolings(system, run, sequences, survey, loops, near_miss), 2.2, 1),
            ]
        methods += [
            Turns(bounds.from_above(), 3 if sequences.has_inputs else 8, _HEAD_START),
            Turns(bounds.from_below(), 5 if sequences.has_inputs else 0.7, _HEAD_START),
            Turns(_infeasibility(system, run, bounds), 1, _HEAD_START),
        ]
        share_time(run, [*methods, *partners])


def _heuristic(run: Run, search: Iterator[None], share: float, share_if_far: float) -> Turns:
    """Its share of the time follows the gap."""

    def method() -> Iterator[None]:
        for _ in search:
            if run.cost < math.inf:
                due = share_if_far if run.cost > _FAR * run.exact_bound else share
                turns.seconds, turns.share = turns.seconds * due / turns.share, due
            yield

    turns = Turns(method(), share * _URGENCY)
    return turns


def _infeasibility(system: System, run: Run, bounds: LowerBounds) -> Iterator[None]:
    """Three ways to show that there is no control, the quickest first."""
    if run.cost == math.inf and system.target_equations.nrows() and span_excludes_start(system):
        run.prove_infeasible()
        return
    yield
    # Exact boxes follow an unstable plant beyond the range of the layers' floats.
    if run.cost == math.inf and Propagator(system).envelope() is None:
        run.prove_infeasible()
        return
    yield from bounds.feasibility()


def _quiet() -> None:
    """NumPy keeps this setting for each thread."""
    np.seterr(all="ignore")
