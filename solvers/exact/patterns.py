"""The exact check of one pattern: a mode sequence and the steps that have an input."""

import math
from collections.abc import Iterable
from fractions import Fraction

from flint import fmpq

from ...instances import InputError, Problem
from ...instances.errors import counted
from ...instances.fields import read_mode
from .input_search import InputSearch
from .sequence import ModeSequence
from .system import System, as_control


def inputs_for_pattern(
    problem: Problem, modes: Iterable[int], times: Iterable[int]
) -> list[Fraction] | None:
    """Exact admissible inputs, zero outside `times`, that reach 0 under `modes`; or `None`.

    This turns a floating-point solver's answer into a control that the verifier accepts.
    Modes count from 1 and times from 0.
    """
    sequence = [read_mode(mode, problem.mode_count) - 1 for mode in modes]
    if len(sequence) != problem.horizon:
        raise InputError(
            f"modes: has {counted(len(sequence), 'entry', 'entries')}, expected {problem.horizon}"
        )
    steps = set(times) & set(range(problem.horizon))
    inputs, _ = check_pattern(ModeSequence(System(problem), sequence), steps)
    return None if inputs is None else as_control(sequence, inputs)[1]


def check_pattern(
    sequence: ModeSequence, times: set[int], max_nodes: float = math.inf
) -> tuple[list[fmpq] | None, bool]:
    """Inputs for the pattern if any were found, and whether it is proved that there are none."""
    search, nodes = InputSearch(sequence, times), 0
    while search.bound < math.inf and nodes < max_nodes:
        nodes += 1
        if (inputs := search.advance(math.inf)) is not None:
            return inputs, False
    return None, search.bound == math.inf
