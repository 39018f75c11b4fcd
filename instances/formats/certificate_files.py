"""Certificates on disk."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..checks.certificates import FORMAT, Established, check_certificate
from ..problem import Problem
from ..values.errors import InputError, located
from .replacing import require_no_plant
from .syntax.disk import PathLike, write_atomically
from .syntax.text import read_data, require_format


def verify_certificate(problem: Problem, certificate: PathLike | Mapping[str, Any]) -> Established:
    """Check a certificate, given as a file or as plain data, against `problem`.

    The answer has the `cost` of its control and the `lower_bound` that it proves, or says why it
    fails. A file that is no certificate raises `InputError`.
    """
    if isinstance(certificate, Mapping):
        return check_certificate(problem, certificate)
    with located(certificate):
        data = read_data(Path(certificate))
        require_format(data, FORMAT)
        return check_certificate(problem, data)


def is_certificate(data: Any) -> bool:
    return isinstance(data, Mapping) and "tree" in (key.strip().lower() for key in data)


def require_certificate_path(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: a certificate is JSON; end the name in .json")
    require_no_plant(path)


def save_certificate(certificate: Mapping[str, Any], path: PathLike) -> None:
    """With a line for each node."""
    require_certificate_path(path)
    head = json.dumps({key: value for key, value in certificate.items() if key != "tree"})
    nodes = ",\n".join(json.dumps(node, separators=(",", ":")) for node in certificate["tree"])
    write_atomically(path, f'{head[:-1]}, "tree": [\n{nodes}\n]}}\n')
