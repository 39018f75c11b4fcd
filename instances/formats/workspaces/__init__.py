"""The named variables of MATLAB, Octave and NumPy files, read without running code from them."""

from pathlib import Path

from ...values.errors import InputError
from ..syntax.disk import read_bytes, read_text
from .workspace import SAVE_AGAIN, Workspace, damage_explained


def open_workspace(path: Path) -> Workspace:
    data = read_bytes(path)
    if path.suffix.lower() == ".npz":
        from .npz import variables_of_npz

        trouble = "is not a readable .npz file ({}); write it with numpy.savez"
        with damage_explained(trouble):
            return Workspace(variables_of_npz(data), trouble)
    trouble = f"is not a readable .mat file ({{}}); {SAVE_AGAIN}"
    with damage_explained(trouble):
        if data.startswith((b"Octave-1-", b"\x89HDF", b"\x1f\x8b")):
            raise InputError(f"is in a binary format of Octave's, which is not read; {SAVE_AGAIN}")
        if data.startswith(b"MATLAB 7.3") or data[124:128] == b"\x00\x02IM":
            from .hdf5 import variables_of_hdf5

            return Workspace(variables_of_hdf5(data), trouble)
        if data.removeprefix(b"\xef\xbb\xbf").startswith((b"# Created by Octave", b"# name:")):
            from .octave import variables_of_octave

            return Workspace(variables_of_octave(read_text(path)), trouble)
        from .matlab import variables_of_mat

        return Workspace(variables_of_mat(data), trouble)
