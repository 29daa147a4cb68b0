"""Binary linear codes: the Code class, the named families and matrix files."""

from ._code import MAX_CHECKS, MAX_LENGTH, Code
from ._spec import code

__all__ = ["MAX_CHECKS", "MAX_LENGTH", "Code", "code"]
