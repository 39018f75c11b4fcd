"""Problems, controls, the exact verifier, file formats, generators and bundled examples."""

from .control import Control
from .errors import InputError
from .formats.instance_files import load, save
from .formats.solution_files import load_control
from .generators import family_names, generate
from .library import example_names
from .problem import Problem
from .propositions import check_proposition
from .sampling import from_continuous, from_systems
from .verifier import Verdict, verify

__all__ = [
    "Control",
    "InputError",
    "Problem",
    "Verdict",
    "check_proposition",
    "example_names",
    "family_names",
    "from_continuous",
    "from_systems",
    "generate",
    "load",
    "load_control",
    "save",
    "verify",
]
