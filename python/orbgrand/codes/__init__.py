"""Binary linear codes: the Code class, the named families and matrix files."""

from ._code import MAX_CHECKS, MAX_LENGTH, Code, weight_distribution
from ._export import alist_text
from ._product import LONGEST_PRODUCT, ProductCode
from ._spec import code, message_length
from ._tables import CodeTables, any_syndrome, encode_frame, extract_message, syndrome_of

__all__ = ["MAX_CHECKS", "MAX_LENGTH", "Code", "code"]
