"""The likeliest codeword given the samples of a channel with memory.

This is GRAND on a trellis (Li and Zhang, arXiv:2603.08325), with the look-up of `ml`.

1. The Viterbi algorithm gives the best path, and each state's cost to go (`_viterbi`). Usually that path is a
   codeword, and nothing more is needed.
2. Any other path leaves the best one and rejoins it, once or several times. Each such *detour* adds a cost
   and changes the syndrome, whatever the others do. So detours are here what flipped bits are to GRAND,
   except that two may not overlap. All below a bound are listed (`_detours`).
3. Sets of detours are guessed. One look-up, from the syndrome that is left, supplies a set's dearest member,
   so only the *stems* without it are enumerated (`_search`).
4. The bound grows until a codeword lies within it, which proves that none is likelier.

Costs are squared distances. Their order does not depend on the noise power, so that need not be known.
"""

from ._decoder import SEQUENCE, SEQUENCE_QUERIES, SequenceDecoder
from ._viterbi import MARGIN
