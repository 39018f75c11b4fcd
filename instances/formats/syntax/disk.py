"""Whole files, read within the size limit and written all or nothing."""

import codecs
import os
import sys
import threading
import warnings
from pathlib import Path

from ...values import limits
from ...values.errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limited: bool = True) -> bytes:
    """`limited` is off only for the files of a campaign, which grow with the campaign."""
    limit = limits.FILE_BYTES if limited else sys.maxsize
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require_at_most("the file size in bytes", size, limit)
            # A pipe reports no size.
            data = file.read(size + 1 if size else limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    limits.require_at_most("the file size in bytes", len(data), limit)
    if not data:
        raise InputError("the file is empty")
    return data


def read_text(path: Path, limited: bool = True) -> str:
    """The text of a file in any Unicode encoding or in Windows-1252, with plain line ends."""
    data = read_bytes(path, limited)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text, is_guess = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is not valid {encoding}: {error.reason}") from None
        # Keys and numbers are ASCII, so a wrong guess of code page can only alter a name.
        text, is_guess = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("is not a text file; the formats are .json, .yaml, .toml, .mat and .npz")
    if is_guess:
        warnings.warn(f"{path}: is not UTF-8, so names are read as Windows-1252", stacklevel=2)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
        target.write_bytes(data)
        return
    target = target.resolve()
    draft = target.with_name(f".{os.getpid()}-{threading.get_ident()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(target)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
