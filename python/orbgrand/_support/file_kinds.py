"""Telling what a file is by its first bytes, so that a reader can say what it was given."""

import re

START_BYTES = 32  # enough to tell a file's kind
_KINDS = {
    rb"\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd": "compressed",
    rb"PK\x03\x04|7z\xbc\xaf|Rar!": "an archive or a workbook",
    rb"\x93NUMPY": "a .npy file",
    rb"MATLAB \d|\x89HDF": "a MATLAB or HDF5 file",
    rb"%PDF-|\x89PNG|\xff\xd8\xff[\xe0\xe1]": "a picture or a document",
    rb"....ftyp|\x1a\x45\xdf\xa3": "an MP4, M4A or Matroska file",
    rb"\s*(version https://git-lfs|<!DOCTYPE|<!doctype|<html)": "a web page or a Git LFS pointer",
    rb"(RIFF|RF64)....WAVE": "a WAV file",
}


def kind_of(start: bytes) -> str:
    """Return words that follow "it is", or "" for a file of none of the known kinds."""
    return next((kind for pattern, kind in _KINDS.items() if re.match(pattern, start, re.DOTALL)), "")
