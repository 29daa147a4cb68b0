"""Importance sampling: frames are drawn where the errors are, and weighted by how rare they truly are.

An error's weight is the frame's density on the true channel over its density as drawn. The weights' sum over
the number of frames is then an unbiased estimate of the BLER, however rare the errors are.

Frames are drawn from a mixture. Each of its parts is the true channel with some of the noise moved:

- `_shifts`: at a few random positions, which gives the errors that depend on the noise alone, such as a
  pattern beyond the end of a decoder's list;
- `_rivals`: towards a light codeword, a rival of the sent one, which gives the errors that the code causes.

`_blame` says which rival an error is due to. `_sampler` draws and weighs, and runs the pilot that gives each
part its share.

All of it works on "signed" LLRs, which are positive where the hard decision is right. Over BPSK or QPSK and
AWGN they are independent and Gaussian, with a variance of twice their mean.
"""

from ._blame import Blame
from ._rivals import pairwise_errors
from ._sampler import DrawnFrames, Mixture, fit_mixture
