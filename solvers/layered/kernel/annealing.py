"""The Metropolis steps of `heuristics.annealing`.

The energy of a mode sequence is its number of switches plus a penalty times its violation of X and
the target. A trial is accepted if its energy is below the current one minus temperature · log r,
for a uniform r. Drawing r first lets the simulation stop as soon as the violation is too large.
"""

import math

from ...jit.arrays import Ints
from .layout import AutonomousPlant, Chain

_MODULUS, _MULTIPLIER = 2**31 - 1, 48271  # the Lehmer generator MINSTD


def anneal(
    plant: AutonomousPlant,
    chain: Chain,
    trials: int,
    temperature: float,
    penalty: float,
    fewest: int,
) -> int:
    """Go on from `chain.current.modes`, and return the new `fewest` switches with no violation.

    If that has fallen, the sequence is in `chain.best_modes`.
    """
    current, trial, horizon = chain.current, chain.trial, len(chain.best_modes)
    _copy(current.modes, trial.modes, 0)
    _simulate_trial(plant, chain, 0, math.inf)
    _accept_trial(chain, 0)
    energy = _switches(plant, trial.modes) + penalty * current.violations[horizon]
    for _ in range(trials):
        _perturb(trial.modes, len(plant.f), chain.seed)
        first = 0
        while first < horizon and trial.modes[first] == current.modes[first]:
            first += 1
        switches = _switches(plant, trial.modes) if first < horizon else math.inf
        allowed = (energy - temperature * math.log(_uniform(chain.seed)) - switches) / penalty
        if allowed >= 0.0 and _simulate_trial(plant, chain, first, allowed):
            _accept_trial(chain, first)
            energy = switches + penalty * current.violations[horizon]
            if current.violations[horizon] == 0.0 and switches < fewest:
                fewest = int(switches)
                _copy(current.modes, chain.best_modes, 0)
        else:
            _copy(current.modes, trial.modes, first)
    return fewest


def _switches(plant: AutonomousPlant, modes: Ints) -> float:
    """Infinite if the sequence breaks a rule."""
    count, location, last = 0, 0, plant.initial_mode
    for mode in modes:
        location = plant.successors[location, mode]
        if location < 0:
            return math.inf
        count, last = count + (last >= 0 and mode != last), mode
    return float(count)


def _simulate_trial(plant: AutonomousPlant, chain: Chain, first: int, allowed: float) -> bool:
    """From its first changed step on. False as soon as its violation is more than allowed."""
    trial, dim, total = chain.trial, plant.f.shape[1], chain.current.violations[first]
    state = chain.current.states[first]
    for t in range(first, len(trial.modes)):
        mode, following = trial.modes[t], trial.states[t + 1]
        for k in range(dim):
            value = plant.f[mode, k]
            for j in range(dim):
                value += plant.A[mode, k, j] * state[j]
            following[k] = value
        state = following
        for index in range(plant.starts[t + 1], plant.starts[t + 2]):
            row = plant.members[index]
            excess = -plant.bounds[row]
            for k in range(dim):
                excess += plant.rows[row, k] * state[k]
            if not excess <= 1e-12:  # each violation counts for at most 10
                total += excess / (1.0 + 0.1 * excess) if excess < 1e100 else 10.0
        trial.violations[t + 1] = total
        if total > allowed:
            return False
    return True


def _accept_trial(chain: Chain, first: int) -> None:
    current, trial = chain.current, chain.trial
    _copy(trial.modes, current.modes, first)
    for t in range(first + 1, len(trial.states)):
        current.violations[t] = trial.violations[t]
        for k in range(trial.states.shape[1]):
            current.states[t, k] = trial.states[t, k]


def _perturb(modes: Ints, mode_count: int, seed: Ints) -> None:
    """One to three random changes, to neighbouring runs of equal modes."""
    horizon = len(modes)
    at = _below(seed, horizon)
    for _ in range(1 + _below(seed, 2) * (1 + _below(seed, 2))):
        start, stop, kind = at, at + 1, _uniform(seed)
        while start and modes[start - 1] == modes[at]:
            start -= 1
        while stop < horizon and modes[stop] == modes[at]:
            stop += 1
        length = int((horizon / 2 + 1) ** (_uniform(seed) ** 3))
        if kind < 0.2:  # the run starts earlier
            _fill(modes, start - length, start, modes[at])
        elif kind < 0.4:  # the run ends later
            _fill(modes, stop, stop + length, modes[at])
        elif kind < 0.7:  # the switches of a stretch move together
            end = stop + int(horizon ** (1.3 * _uniform(seed)))
            _shift(modes, start, min(end, horizon), length if kind < 0.55 else -length)
        elif kind < 0.85:  # a new run
            _fill(modes, at, at + length, _below(seed, mode_count))
        else:  # the run takes another mode, which may well delete it
            _fill(modes, start, stop, _below(seed, mode_count))
        at = min(stop, horizon - 1) if _below(seed, 2) else max(start - 1, 0)


def _fill(modes: Ints, start: int, stop: int, mode: int) -> None:
    for t in range(max(start, 0), min(stop, len(modes))):
        modes[t] = mode


def _shift(modes: Ints, start: int, stop: int, steps: int) -> None:
    for index in range(stop - start):
        t = stop - 1 - index if steps > 0 else start + index
        modes[t] = modes[min(max(t - steps, start), stop - 1)]


def _copy(source: Ints, target: Ints, first: int) -> None:
    for t in range(first, len(source)):
        target[t] = source[t]


def _uniform(seed: Ints) -> float:
    seed[0] = seed[0] * _MULTIPLIER % _MODULUS
    return float(seed[0] / _MODULUS)


def _below(seed: Ints, count: int) -> int:
    return int(_uniform(seed) * count)
