"""A mode sequence in ball arithmetic, at one precision, which the caller must have set."""

from collections.abc import Iterator, Sequence

from flint import arb, arb_mat, fmpq, fmpq_mat

from ..exact.sequence import Limit, ModeSequence


class Balls:
    """`units` gives each lane's unit of input."""

    def __init__(self, sequence: ModeSequence, units: Sequence[fmpq]) -> None:
        system = self._system = sequence.system
        self._sequence, self._size = sequence, system.dim + 1
        self._start = arb_mat(fmpq_mat(self._size, 1, [*system.x0.entries(), 1]))
        steps = {mode: system.step(mode) for mode in set(sequence.modes)}
        self._A = {mode: arb_mat(step.A) / step.scale for mode, step in steps.items()}
        self._B, self._responses = {}, {}
        for mode, step in steps.items():
            columns = [
                (arb_mat(column) * arb(unit / step.scale)).entries()
                for column, unit in zip(step.B, units, strict=True)
            ]
            self._B[mode], self._responses[mode] = arb_mat(columns).transpose(), columns[::-1]

    def rows(self, limits: Sequence[Limit]) -> Iterator[tuple[list[arb], arb]]:
        """For limits of one time, each form as its gain on every column and its constant."""
        sequence, time = self._sequence, limits[0].time
        forms = arb_mat(fmpq_mat([[*limit.form, 0] for limit in limits]))
        backwards: list[list[arb]] = [[] for _ in limits]
        for mode, length in reversed(list(sequence.runs(0, time))):
            self._system.check_time()
            block = forms * self._response(mode, length).transpose()
            for row, gains in zip(backwards, block.tolist(), strict=True):
                row += gains
            forms *= self._A[mode] ** length
        later = [arb(0)] * (sequence.width - time * self._system.lanes)
        for row, constant in zip(backwards, (forms * self._start).entries(), strict=True):
            yield row[::-1] + later, constant

    def outputs(self, forms: fmpq_mat, inputs: Sequence[arb]) -> list[list[float]]:
        """Roughly, `forms` times (x(t), 1) for t from 1 to T."""
        lanes, state, observer = self._system.lanes, self._start, arb_mat(forms)
        outputs = []
        for t, mode in enumerate(self._sequence.modes):
            values = arb_mat(lanes, 1, inputs[t * lanes : (t + 1) * lanes])
            state = (self._A[mode] * state + self._B[mode] * values).mid()
            outputs.append([*map(float, (observer * state).entries())])
        return outputs

    def _response(self, mode: int, length: int) -> arb_mat:
        """The columns of a run as rows, the last first. Doubling loses fewer digits than steps."""
        known, lanes = self._responses[mode], self._system.lanes
        while len(known) < length * lanes:
            self._system.check_time()
            power = self._A[mode] ** (len(known) // lanes)
            known += (arb_mat(known[: length * lanes - len(known)]) * power.transpose()).tolist()
        return arb_mat(known[: length * lanes])
