"""Formats that are known and not read, so that the refusal can name them."""

from ...errors import InputError
from ..document import Document
from ..options import ReadOptions

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as xlsx or CSV",
    rb"\(\xb5\x2f\xfd": "compressed with Zstandard; decompress it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"SQLite format 3": "an SQLite database; export a column as CSV",
    b"\x89HDF": "an HDF5 file; export the array as .npy or CSV",
    rb"MATLAB 7\.3": "a MATLAB file in HDF5; save it again with the option -v7",
    b"ARROW1": "an Arrow file; save it as Parquet or CSV",
    b"RDX[23]\n|X\n\0\0": "an R data file; export it with write.csv",
    b"\x80[\x04\x05]\x95": "a Python pickle; load it, and pass the object to pljax",
    b"(?s).{257}ustar(?:  )?\0": "a tar archive; unpack it first",
    rb"version \S+/spec/v1\r?\noid sha256:": "a Git LFS pointer, and not the data; git lfs pull fetches those",
    rb"(?:\xef\xbb\xbf)?(?:[#%] Created by Octave.*\r?\n)?[#%] name: .*\r?\n[#%] type: ": (
        "a file of Octave's text format, which holds named variables; save it again with the option -v7"
    ),
    b"%PDF-": "a PDF; extract its text first",
    rb"\{\\rtf": "an RTF document; save it as plain text",
}


def read(file: Document, options: ReadOptions) -> None:
    for magic, what in _FOREIGN.items():
        if file.matches(magic):
            raise InputError(f"this is {what}")
