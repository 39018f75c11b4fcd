"""The paper's objects: regions, abstractions, the transition graph and its walks."""

from .abstraction.checker import AbstractionCheck, Fault, check_abstraction
from .abstraction.edges import Edge
from .abstraction.regions import Abstraction, Region
from .building import transition_graph
from .walks.transition_graph import TransitionGraph, Walk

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
