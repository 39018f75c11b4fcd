"""Exact inputs for a pattern that some floating-point solver has proposed."""

from collections.abc import Iterable
from fractions import Fraction

from ..instances import InputError, Problem
from ..instances.fields import read_mode
from ..instances.values.errors import counted
from .exact.sequence import ModeSequence
from .exact.system import System, as_control


def inputs_for_pattern(
    problem: Problem, modes: Iterable[int], times: Iterable[int]
) -> list[Fraction] | None:
    """Exact admissible inputs, zero outside `times`, that reach 0 under `modes`; or `None`.

    This turns a floating-point solver's answer into a control that the verifier accepts.
    Modes count from 1 and times from 0.
    """
    from .tree.kernel.runner import Runner
    from .tree.patterns import check_pattern

    sequence = [read_mode(mode, problem.mode_count) - 1 for mode in modes]
    if len(sequence) != problem.horizon:
        raise InputError(
            f"modes: has {counted(len(sequence), 'entry', 'entries')}, expected {problem.horizon}"
        )
    steps = set(times) & set(range(problem.horizon))
    inputs, _ = check_pattern(ModeSequence(System(problem), sequence), steps, Runner())
    return None if inputs is None else as_control(sequence, inputs)[1]
