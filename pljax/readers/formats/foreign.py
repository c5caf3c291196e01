"""Formats that are known and not read, so that the refusal can name them."""

from ...data.histogram import Histogram
from ...errors import InputError
from ..document import Document
from ..options import ReadOptions

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; decompress it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"SQLite format 3": "an SQLite database; export a column as CSV",
    b"\x89HDF": "an HDF5 file; export the array as .npy or CSV",
    b"MATLAB 7.3": "a MATLAB file in HDF5; save it again with the option -v7",
    b"ARROW1": "an Arrow file; save it as Parquet or CSV",
    **dict.fromkeys([b"RDX2\n", b"RDX3\n", b"X\n\0\0"], "an R data file; export it with write.csv"),
    **dict.fromkeys([b"\x80\x04\x95", b"\x80\x05\x95"], "a Python pickle; load it, and pass the object to pljax"),
    b"%PDF-": "a PDF; extract its text first",
    b"{\\rtf": "an RTF document; save it as plain text",
}
_TAR = (b"ustar\0", 257)


def recognises(file: Document, options: ReadOptions) -> bool:
    return any(map(file.starts_with, _FOREIGN)) or file.starts_with(*_TAR) or file.starts_with(b"ustar  \0", _TAR[1])


def read(file: Document, options: ReadOptions) -> Histogram:
    tar = "a tar archive; unpack it first"
    raise InputError(f"this is {next((what for magic, what in _FOREIGN.items() if file.starts_with(magic)), tar)}")
