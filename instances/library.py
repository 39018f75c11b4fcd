"""The bundled examples and published plants."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "data"

_EXAMPLES = {
    "example-1": "Example 1 of Darsana U and Kundu",
    "example-2": "Example 2 of Darsana U and Kundu",
    "example-1-off-axis": "Example 1 from a state off the axes",
    "example-2-off-axis": "Example 2 from a state off the axes",
    "tail-costs-more": "the lightest walk has a costly tail",
    "tail-dead-end": "the lightest walk ends in a mode with no successor",
    "two-coordinates": "the propositions' last region has no way out",
    "region-too-coarse": "a valid abstraction that misses the cheapest move",
    "antidiagonal-feedback": "tells the two feedback indices of Proposition 2 apart",
    "rocket": "M. Nagahara, Sparsity Methods for Systems and Control, section 8.7; 5 ms steps",
    "cessna": "Nagahara, Quevedo and Østergaard, CDC 2012; 0.5 s steps",
    "darex-14": "the DAREX collection, by way of SciPy's tests",
    "buck-boost": "converter parameters from julioalvesMS/SwitchedSystem; 0.25 ms steps",
}


def example_names() -> dict[str, str]:
    """The names that `load` accepts in place of a file, each with its source or purpose."""
    return dict(_EXAMPLES)


def example_path(name: str) -> Path:
    return _FOLDER / f"{name}.json"
