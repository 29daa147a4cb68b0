"""The results of Wan, Yin and Zhang (arXiv:2507.08696), made again."""

from ._report import reproduce

__all__ = ["reproduce"]
