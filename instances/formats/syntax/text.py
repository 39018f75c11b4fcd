"""JSON, YAML and TOML as plain data. Decimals stay text, so that no digit is lost."""

import json
import re
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from ...values import limits
from ...values.errors import InputError, shown
from ...values.rationals import to_integer
from ...values.shapes import without_duplicates
from .disk import read_text

# No-break and zero-width spaces come along when text is pasted from a page or a PDF.
_ODD_SPACES = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " ", "\u200b": ""}
_QUOTED = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
_QUOTED_OR_TYPOGRAPHIC = re.compile(rf"{_QUOTED.pattern}|#.*|'[^'\n]*'|[−–{''.join(_ODD_SPACES)}]")
_QUOTED_OR_INFINITY = re.compile(rf"{_QUOTED.pattern}|[+-]?\b(?i:inf|infinity|nan)\b")
_QUOTED_OR_NULL = re.compile(rf"{_QUOTED.pattern}|#.*|'[^'\n]*'|\bnull\b|[+-]?\b(?:Inf|INF)\b")
_TOML_TEXT = re.compile(
    rf'''"""(?:[^\\]|\\[\s\S])*?(?:"""|\Z)|\'{{3}}[\s\S]*?\'{{3}}|{_QUOTED.pattern}|'[^'\n]*'|#.*'''
)
_LONG_INTEGER = re.compile(r"\b0[xob][0-9A-Fa-f_]{3000}")
_DEEP_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{limits.NESTING}}}")


def read_data(path: Path) -> Any:
    """The content of a YAML or TOML file, by its suffix, or else of a JSON file."""
    text = tidy(read_text(path))
    if not text.strip():
        raise InputError("the file is empty")
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        from .yaml_text import parse_yaml

        return parse_yaml(text)
    return parse_toml(text) if suffix == ".toml" else parse_json(text)


def tidy(text: str) -> str:
    """Plain spaces and minus signs for typographic ones, outside quotes."""
    if text.isascii():
        return text
    plain = _ODD_SPACES | {"−": "-", "–": "-"}
    return _QUOTED_OR_TYPOGRAPHIC.sub(lambda found: plain.get(found[0], found[0]), text)


def parse_json(text: str) -> Any:
    _require_shallow(text)
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=without_duplicates
    )
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError:
            return decoder.decode(_quote_words(_QUOTED_OR_INFINITY, text))
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {_json_cause(error)}"
        ) from None


def parse_toml(text: str, exact: bool = True) -> dict[str, Any]:
    import tomllib

    _require_shallow(bare := _TOML_TEXT.sub("", text))
    if _DEEP_KEY.search(bare):  # tomllib needs quadratic time and memory for one
        raise InputError(f"a dotted key is nested over the limit of {limits.NESTING}")
    if _LONG_INTEGER.search(bare):  # Python could not even print it
        raise InputError("an integer of over 3,000 digits must be decimal and in quotes in TOML")
    try:
        quoted = _quote_words(_QUOTED_OR_NULL, text)
        return tomllib.loads(quoted, parse_float=_toml_decimal if exact else float)
    except tomllib.TOMLDecodeError as error:
        cause = str(error).replace("Cannot overwrite a value", "duplicate key")
        line = re.search(r"at line (\d+)", cause)
        excerpt = text.split("\n")[int(line[1]) - 1] if line else text.rstrip().split("\n")[-1]
        raise InputError(f"not valid TOML: {cause}: {shown(excerpt.strip())}") from None
    except ValueError:
        raise InputError("an integer of over 4,300 digits must be in quotes in TOML") from None


def require_format(data: Any, newest: int) -> None:
    """Refuse a file from a later release before its new keys are taken for typing errors."""
    for key, value in data.items() if isinstance(data, Mapping) else ():
        if str(key).strip().lower() == "format":
            try:
                supported = 1 <= to_integer(value) <= newest
            except InputError:
                supported = False
            if not supported:
                raise InputError(
                    f"format: {shown(value)} is not known; this release reads up to format {newest}"
                )


def _toml_decimal(text: str) -> str:
    return text.replace("_", "")


def _quote_words(pattern: re.Pattern[str], text: str) -> str:
    """Quote the bare words, such as Inf, that people write where the syntax has none."""
    return pattern.sub(lambda found: found[0] if found[0][0] in "\"'#" else f'"{found[0]}"', text)


def _json_cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove it, or use YAML or TOML"
    if before.endswith(",") and rest.startswith(("]", "}")):
        return "remove the comma before the closing bracket"
    if rest.startswith("/"):
        return 'write a fraction in quotes, as "2/3"'
    return f"{error.msg} near {shown(rest[:20])}" if rest else "the file ends too early"


def _require_shallow(text: str) -> None:
    brackets = re.sub(r"[^\[\]{}]+", "", _QUOTED.sub("", text))
    for level in accumulate(1 if bracket in "[{" else -1 for bracket in brackets):
        if level > limits.NESTING:
            raise InputError(f"the nesting is over the limit of {limits.NESTING}")
