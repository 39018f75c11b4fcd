"""The paper's objects: regions, abstractions, the transition graph and its walks."""

from .building import transition_graph
from .checker import AbstractionCheck, Fault, check_abstraction
from .edges import Edge
from .regions import Abstraction, Region
from .walks import TransitionGraph, Walk

__all__ = [
    "Abstraction",
    "AbstractionCheck",
    "Edge",
    "Fault",
    "Region",
    "TransitionGraph",
    "Walk",
    "check_abstraction",
    "transition_graph",
]
