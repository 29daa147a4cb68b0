"""Matrix files, recognised by their content: alist, text of many kinds, numpy's and MATLAB's."""

from ._reader import read_code

__all__ = ["read_code"]
