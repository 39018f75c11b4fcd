"""The names of the bundled examples, with their sources."""

from pathlib import Path

_FOLDER = Path(__file__).parent

_FOURTH_ORDER = "Nagahara, Quevedo and Nešić, IEEE TAC 2016, Example 16"
_CHAINS = "a chain of integrators, as in M. Nagahara's book and scripts"
_GEARS = "a car with seven modes, from SamuelMallick/hybrid-vehicle-platoon"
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
    "fourth-order-t100": f"{_FOURTH_ORDER}; 0.1 s steps",
    "fourth-order-t1000": f"{_FOURTH_ORDER}; 10 ms steps",
    "three-integrators-t100": f"{_CHAINS}; 0.1 s steps",
    "four-integrators-t1000": f"{_CHAINS}; 10 ms steps",
    "oscillator-t1000": "a generic, lightly damped oscillator; 10 ms steps",
    "pitch-t200": "aircraft pitch, from Control Tutorials for MATLAB and Simulink; 50 ms steps",
    "cart-t60": "a textbook cart and inverted pendulum; 50 ms steps",
    "cessna-box-t60": "the aircraft of cessna in 0.25 s steps, with an input and a state bounded",
    "masses-d6-t100": "a generic chain of three masses on springs; 0.3 s steps",
    "masses-d10-t100": "a generic chain of five masses on springs; 0.3 s steps",
    "brake-t50": "a generic vehicle with a brake as its second mode; 0.1 s steps",
    "brake-t100": "the same in 50 ms steps",
    "gears-t100": _GEARS,
    "rotations-t20": "Bemporad and Morari's example, by way of MPT2",
    "three-actuators-t40": "Vasudevan and others, by way of M. Claeys's code",
    "buck-boost-t40": "converter parameters from julioalvesMS/SwitchedSystem, with a bounded input",
    "springs-t40": "a generic mass that switches between two springs",
    "rover": "two inputs; from KoheiMukogawa/sparse-optimal-control",
    "fuel": "a point target; Boyd and Vandenberghe's minimum-fuel exercise",
    "oscillator-free-speed": "a generic oscillator whose final speed is free",
    "rendezvous-impulses": "three inputs, counted by step; from SergioCdV/ADMM-library",
    "cubesat": "three inputs and a target box; from RoboticExplorationLab/L1CostOptimizer.jl",
    "own-bounds-dwell": "bounds by mode; hallboyone/Stability_Ext_Switched_Sys_Under_MPC_2020",
    "fuller-switches": "no input; Fuller's problem, by way of czeile/ampl_mintoc",
    "gears-dwell": f"{_GEARS}, with dwell times and a target box",
    "buck-start-up": "a converter with no input; from mtguerreiro/pydsim",
}


def example_names() -> dict[str, str]:
    """The names that `load` accepts in place of a file, each with its source or purpose."""
    return dict(_EXAMPLES)


def example_path(name: str) -> Path:
    return _FOLDER / f"{name}.json"
