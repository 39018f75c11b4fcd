"""Prints the lowest versions that `pyproject.toml` allows, as requirements for pip."""

import tomllib
from pathlib import Path

LINTERS = ("import-linter", "mypy", "ruff", "types-")

if __name__ == "__main__":
    project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
    for requirement in project["dependencies"] + project["optional-dependencies"]["dev"]:
        if not requirement.startswith(LINTERS):
            print(requirement.replace(">=", "=="))
