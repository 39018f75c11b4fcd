"""Which variables of a workspace are the plant, and what the user is told about the others."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches

from ..values.errors import InputError, unknown
from .document import KEYS_OF_FORMAT_2

Source = str | tuple[str, ...]
"""A variable, or one for each mode."""

_NAMES = ("A", "b", "x0", "horizon", "switches", "inputs", "lower", "upper", "dt", "name", "format")
NEWER_NAMES = (
    *KEYS_OF_FORMAT_2,
    *("f", "mode_inputs", "channel_inputs"),
    *(f"{region}_{part}" for region in ("states", "target") for part in ("C", "lower", "upper")),
)
_DOCUMENTED = {name: name for name in (*_NAMES, *NEWER_NAMES)} | {"B": "b", "T": "horizon"}
_FIELD_OF = {name.lower(): field for name, field in _DOCUMENTED.items()}
_NUMBERED = re.compile(r"([abf])_?(\d{1,4})", re.IGNORECASE)
_MEANT = {
    "ts": "dt",
    **dict.fromkeys(("u", "umin", "umax", "u_min", "u_max"), "inputs"),
    **dict.fromkeys(("xmin", "xmax", "x_min", "x_max", "lb", "ub"), "lower"),
}
_HINTS = {
    "dt": "A is taken as discrete-time unless the sample time is called dt",
    "inputs": "to bound the input, save inputs = [low, high]",
    "lower": "to bound the state, save the vectors lower and upper",
}


class Reading:
    """The variables for each field, but for those in `given`, which a flag has settled."""

    def __init__(
        self, names: list[str], leftovers: list[str], given: Collection[str], advice: str
    ) -> None:
        self._names, self._leftovers, self._given, self._advice = names, leftovers, given, advice
        self._sources: dict[str, Source] = {}
        self._notes: list[str] = []
        scopes: dict[str, list[str]] = {"": []}
        for name in names:
            if name not in leftovers:
                scopes.setdefault(name.rpartition(".")[0], []).append(name)
        self._scope = self._scope_of_plant(scopes)
        # What the struct lacks may lie beside it, but for the matrices themselves.
        self._scopes = [scopes[own] for own in dict.fromkeys((self._scope, ""))]

    def sources(self, newer: bool, any_case: bool = True) -> dict[str, Source]:
        """Of the fields of format 1, or else of those that format 2 adds."""
        fields = [field for field in (NEWER_NAMES if newer else _NAMES) if field not in self._given]
        found: dict[str, Source] = {}
        for field in fields:
            for names in self._scopes[: 1 if field in ("A", "b", "f") else 2]:
                if field in found and _is_documented(found[field]):
                    break
                source = self._source(field, names)
                if source and (_is_documented(source) or (any_case and field not in found)):
                    found[field] = source
        if not newer:
            for name in self._unused(found):
                _require_unrelated(_stem(name), [field for field in fields if field not in found])
        self._sources |= found
        return found

    def missing(self, field: str) -> InputError:
        held = ", ".join(self._names[:12]) or "no matrix"
        place = f" in {self._scope}" if field != "A" and self._scope else ""
        return InputError(f"{field}: is missing{place}; the file holds {held}. {self._advice}")

    def notes(self, objects: list[str]) -> list[str]:
        notes = [*self._notes]
        for field, source in self._sources.items():
            if isinstance(source, str) and _stem(source) not in _DOCUMENTED:
                right = " or ".join(name for name, own in _DOCUMENTED.items() if own == field)
                what = "the horizon" if field == "horizon" else field
                notes.append(f"{source} is taken as {what}; if that is meant, call it {right}")
        near = [name for name in self._leftovers if name.rpartition(".")[0] in ("", self._scope)]
        if unused := [*self._unused(self._sources), *near]:
            meant = {_MEANT.get(_stem(name).lower()) for name in unused}
            meant -= {*self._sources, *self._given}
            hints = "".join(f"; {hint}" for field, hint in _HINTS.items() if field in meant)
            A, b = (self._sources.get(field, "") for field in ("A", "b"))
            if isinstance(A, str) and isinstance(b, tuple):  # as in H∞ design, where B1 is noise
                hints += f"; {_shown(b)} are read as one mode each"
            newer = [name for name in unused if _field(name) in NEWER_NAMES and name not in near]
            if newer := [name for name in newer if _field(name) not in self._sources]:
                hints += f"; to use {', '.join(newer)}, also save format = 2"
            notes.append(f"variables not used: {', '.join(unused)}{hints}")
        if skipped := [name for name in objects if name.rpartition(".")[0] in ("", self._scope)]:
            notes.append(f"objects cannot be read, and are skipped: {', '.join(skipped)}")
        return notes

    def _scope_of_plant(self, scopes: Mapping[str, list[str]]) -> str:
        plants = {scope: own for scope, names in scopes.items() if (own := _candidates("A", names))}
        fields = {*map(_field, scopes[""])}
        if "A" in fields and fields & {"b", "format"}:  # what a user typed last is the plainest
            if others := [_shown(own[0]) for scope, own in plants.items() if scope]:
                self._notes.append(f"the plant is read from A, and not from {' or '.join(others)}")
            return ""
        if len(plants) > 1:  # a stray `a` is no plant
            plants = {key: own for key, own in plants.items() if _candidates("b", scopes[key])}
        if len(plants) > 1:
            both = " or from ".join(_shown(own[0]) for own in plants.values())
            raise InputError(f"the plant could be read from {both}; save only one of them")
        if not plants:
            raise self.missing("A")
        return next(iter(plants))

    def _source(self, field: str, names: list[str]) -> Source | None:
        found = _candidates(field, names)
        plain = [own for own in found if isinstance(own, str)]
        fields = {*map(_field, names)}
        if plain and "A" in fields and fields & {"b", "format"}:
            if numbered := [_shown(own) for own in found if own not in plain]:
                self._notes.append(f"{plain[0]} is read, and not {numbered[0]}")
            found = [*plain]
        found = [own for own in found if _is_documented(own)] or found
        if len(found) > 1 and all(own in plain for own in found):
            raise InputError(f"duplicate key: '{found[0]}' and '{found[1]}' mean the same")
        if len(found) > 1:
            both = " or from ".join(map(_shown, found))
            raise InputError(f"{field}: could be read from {both}; save only one of them")
        if found and not isinstance(found[0], str):
            _require_counted_from_one(found[0])
            if not _is_documented(found[0]):
                self._notes.append(f"{_shown(found[0])} are taken as {field} of each mode")
        return found[0] if found else None

    def _unused(self, sources: Mapping[str, Source]) -> list[str]:
        used = {
            name for own in sources.values() for name in ([own] if isinstance(own, str) else own)
        }
        return [
            name
            for names in self._scopes
            for name in names
            if name not in used and name != self._scope and _field(name) not in self._given
        ]


def _stem(name: str) -> str:
    return name.rpartition(".")[2]


def _field(name: str) -> str | None:
    return _FIELD_OF.get(_stem(name).strip().lower())


def _candidates(field: str, names: Iterable[str]) -> list[Source]:
    found: list[Source] = []
    series: dict[str, list[tuple[int, str]]] = {}
    for name in names:
        if _field(name) == field:
            found.append(name)
        elif (parts := _NUMBERED.fullmatch(_stem(name))) and _field(parts[1]) == field:
            series.setdefault(parts[1], []).append((int(parts[2]), name))
    # f0 alone is more likely a frequency than a mode's constant.
    series = {key: own for key, own in series.items() if field != "f" or len(own) > 1}
    return found + [tuple(name for _, name in sorted(own)) for own in series.values()]


def _is_documented(source: Source) -> bool:
    return (_stem(source) if isinstance(source, str) else _stem(source[0])[0]) in _DOCUMENTED


def _shown(source: Source) -> str:
    return source if isinstance(source, str) else ", ".join(source[:3]) + ", …" * (len(source) > 3)


def _require_counted_from_one(names: tuple[str, ...]) -> None:
    for number, name in enumerate(names, 1):
        if int(_stem(name)[1:].lstrip("_")) != number:
            raise InputError(
                f"{name}: is where mode {number} is expected; number the modes from 1 with no "
                "gap, and give a mode without an input an empty B"
            )


def _require_unrelated(name: str, absent: list[str]) -> None:
    """A saved workspace holds other variables, but a near miss of an absent field is a slip."""
    spelt = name.strip().lower()
    if spelt in _FIELD_OF:
        return
    if spelt == "states" and {"lower", "upper"} <= set(absent):
        raise InputError(f"{name}: is not read from this kind of file; {_HINTS['lower']}")
    candidates = [
        field for field in absent if field[0] == spelt[:1] and field not in ("b", "name", "format")
    ]
    if get_close_matches(spelt, candidates, 1, 0.75):
        raise unknown("key", name, absent)
