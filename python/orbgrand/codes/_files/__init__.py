"""Matrix files, recognised by their content: alist, dense text, .npy and MATLAB .mat."""

from ._reader import read_code

__all__ = ["read_code"]
