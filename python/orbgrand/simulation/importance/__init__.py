"""Importance sampling: frames are drawn where the errors are, and weighted by how rare they truly are.

All of it works on "signed" LLRs, which are positive where the hard decision is right. Over BPSK or QPSK and
AWGN they are independent and Gaussian, with a variance of twice their mean.
"""

from ._rivals import pairwise_errors
from ._sampler import Sampler
