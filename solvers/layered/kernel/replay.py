"""One mode sequence in plain floats, on the state (x, 1) of size n = d + 1.

`A` is (modes, n, n), `B` is (modes, n, channels), and `modes` is (T,).
"""

from ...jit.arrays import Floats, Ints


def condense(
    A: Floats,
    B: Floats,
    modes: Ints,
    start: Floats,
    times: Ints,
    forms: Floats,
    scratch: Floats,
    rows: Floats,
) -> None:
    """Write `forms[r]` · x(`times[r]`) as an affine function of the inputs, for x(0) = `start`.

    `rows[r]` gets the gain of each step and channel, and in its last entry the constant. `forms`
    (rows, n) and `scratch` (n,) are overwritten.
    """
    channels, size = B.shape[2], len(start)
    for row in range(len(times)):
        form, earlier = forms[row], scratch
        for t in range(times[row] - 1, -1, -1):
            for j in range(channels):
                total = 0.0
                for k in range(size):
                    total += form[k] * B[modes[t], k, j]
                rows[row, t * channels + j] = total
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += form[k] * A[modes[t], k, j]
                earlier[j] = total
            form, earlier = earlier, form
        rows[row, -1] = 0.0
        for k in range(size):
            rows[row, -1] += form[k] * start[k]


def simulate(A: Floats, B: Floats, modes: Ints, inputs: Floats, states: Floats) -> None:
    """Fill `states` (T + 1, n) from its first row, under `inputs` (T · channels,)."""
    for t in range(len(modes)):
        for k in range(states.shape[1]):
            total = 0.0
            for j in range(states.shape[1]):
                total += A[modes[t], k, j] * states[t, j]
            for j in range(B.shape[2]):
                total += B[modes[t], k, j] * inputs[t * B.shape[2] + j]
            states[t + 1, k] = total
