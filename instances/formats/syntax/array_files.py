"""The named arrays of `.mat` and `.npz` files, read without running any code from them."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...values import limits
from ...values.errors import InputError, located
from .disk import read_bytes

Chooser = Callable[[list[str]], dict[str, str]]
"""From the names in a file, the variable to read for each field."""

_SAVE_AGAIN = "save it again in MATLAB or Octave with save('plant.mat', '-v7')"
_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15


def read_mat(path: Path, choose: Chooser) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    data = read_bytes(path)
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"is a version 7.3 (HDF5) file, which cannot be read; {_SAVE_AGAIN}")
    if data.startswith((b"# Created by Octave", b"Octave-1-")):
        raise InputError(f"is in Octave's own format, which cannot be read; {_SAVE_AGAIN}")
    try:
        _require_small_when_unpacked(data)
        listing = whosmat(io.BytesIO(data))
        kinds = {name: (shape, kind) for name, shape, kind in listing}
        chosen = choose([name for name, _, _ in listing if not name.startswith("__")])
        for name in chosen.values():
            with located(name):
                _require_plain_variable(*kinds[name])
        arrays = loadmat(io.BytesIO(data), variable_names=list(chosen.values()))
        return {field: _dense(arrays[name], name) for field, name in chosen.items()}
    except InputError:
        raise
    except Exception as error:  # SciPy raises nearly every kind of exception on a damaged file.
        raise InputError(f"is not a readable .mat file ({error}); {_SAVE_AGAIN}") from None


def read_npz(path: Path, choose: Chooser) -> dict[str, Any]:
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.require_at_most("the unpacked size in bytes", unpacked, limits.FILE_BYTES)
            chosen = choose([name.removesuffix(".npy") for name in archive.namelist()])
            return {field: _read_npy(archive, name) for field, name in chosen.items()}
    except InputError:
        raise
    except Exception as error:  # So do zipfile and NumPy.
        raise InputError(
            f"is not a readable .npz file ({error}); write it with numpy.savez"
        ) from None


def _read_npy(archive: zipfile.ZipFile, name: str) -> Any:
    with located(name), archive.open(f"{name}.npy") as file:
        header = np.lib.format
        old = header.read_magic(file) == (1, 0)
        shape, _, kind = (header.read_array_header_1_0 if old else header.read_array_header_2_0)(
            file
        )
        if kind.hasobject:
            raise InputError(
                "holds pickled Python objects, which are never loaded; save a numeric array, "
                "with numpy.inf for an open end"
            )
        limits.require_at_most("the number of entries", math.prod(shape), limits.MATRIX_ENTRIES)
        file.seek(0)
        array = header.read_array(file, allow_pickle=False)
        if kind.kind == "b":
            return array.astype(int)
        return array.astype(str) if kind.kind == "S" else array


def _require_plain_variable(shape: tuple[int, ...], kind: str) -> None:
    if kind in ("struct", "object", "opaque", "function"):
        raise InputError(f"is a MATLAB {kind}; save plain matrices or a cell array of them")
    limits.require_at_most("the number of entries", math.prod(shape), limits.MATRIX_ENTRIES)


def _dense(array: Any, name: str, inside_cell: bool = False) -> Any:
    with located(name):
        _require_plain_variable(array.shape, "struct" if array.dtype.names else "")
        if inside_cell and array.dtype == object:
            raise InputError("has a cell array inside a cell array")
    if hasattr(array, "toarray"):
        return array.toarray()
    if array.dtype == object:
        for index in np.ndindex(array.shape):
            array[index] = _dense(array[index], name, inside_cell=True)
    return array


def _require_small_when_unpacked(data: bytes) -> None:
    """Measure the compressed variables before SciPy inflates them whole."""
    order = {b"IM": "<", b"MI": ">"}.get(data[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES])
    position, unpacked = _MAT_HEADER_BYTES, 0
    while order and position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        body = memoryview(data)[position + 8 : position + 8 + size]
        if len(body) < size:
            raise InputError(f"is cut short in the middle of a variable; {_SAVE_AGAIN}")
        if kind == _MAT_COMPRESSED:
            unpacked += struct.unpack(f"{order}II", zlib.decompressobj().decompress(body, 8))[1]
        limits.require_at_most("the unpacked size in bytes", unpacked, limits.FILE_BYTES)
        position += 8 + size
