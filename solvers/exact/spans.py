"""Infeasibility from linear structure, such as a part of the state that no input can steer."""

from collections.abc import Container, Mapping

from flint import fmpq_mat

from .system import System


def span_excludes_start(
    system: System, fixed: Mapping[int, int] | None = None, times: Container[int] | None = None
) -> bool:
    """Whether x0 is outside the span of all states that can be steered to 0, U and X aside.

    `fixed` pins the modes of some steps, and `times` limits the steps with an input.
    """
    dim = system.dim
    # A space is kept as basis rows, with None for a mode from which the horizon cannot be filled.
    after: list[fmpq_mat | None] = [fmpq_mat(0, dim)] * len(system.modes)
    spaces: list[fmpq_mat | None] = []
    for t in reversed(range(system.horizon)):
        previous, spaces = spaces, []
        for mode, target in enumerate(after):
            system.check_time()
            if target is None or (fixed and fixed.get(t, mode) != mode):
                spaces.append(None)
            else:
                spaces.append(_preimage(system, mode, target, times is None or t in times))
        if spaces == previous and not fixed and times is None:
            break
        after = [_sum([spaces[j] for j in system.successors[i]]) for i in system.modes]
    start = system.x0.transpose()
    return all(space is None or _stack([space, start]).rank() > space.nrows() for space in spaces)


def _preimage(system: System, mode: int, target: fmpq_mat, with_input: bool) -> fmpq_mat:
    if with_input:
        target = _stack([target, system.b[mode].transpose()])
    return _complement(_complement(target) * system.A[mode])


def _complement(rows: fmpq_mat) -> fmpq_mat:
    """The echelon basis of all that is orthogonal to `rows`."""
    dim = rows.ncols()
    kernel, nullity = rows.numer_denom()[0].nullspace()
    return _basis(fmpq_mat(nullity, dim, kernel.transpose().entries()[: nullity * dim]))


def _sum(spaces: list[fmpq_mat | None]) -> fmpq_mat | None:
    present = [space for space in spaces if space is not None]
    return _basis(_stack(present)) if present else None


def _stack(blocks: list[fmpq_mat]) -> fmpq_mat:
    entries = [value for block in blocks for value in block.entries()]
    return fmpq_mat(sum(block.nrows() for block in blocks), blocks[0].ncols(), entries)


def _basis(rows: fmpq_mat) -> fmpq_mat:
    echelon, rank = rows.rref()
    return fmpq_mat(rank, rows.ncols(), echelon.entries()[: rank * rows.ncols()])
