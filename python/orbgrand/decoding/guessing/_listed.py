"""The search that takes the first match in a prepared list: GRAND, the ORBGRANDs and `conditional`."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._support.checks import Array
from ...patterns import Bank
from .._result import ABANDONED, FOUND
from ._lookup import NONE, first_candidate
from ._ranking import Ranking, forget_reliabilities, rank_up_to
from ._search import Answer, Search, searches_with
from ._stems import (
    Stems,
    choose_list,
    matching_child,
    new_stems,
    new_syndromes,
    next_hit,
    sort_for_choice,
    write_flips,
)


class ListedTables(NamedTuple):
    bank: Stems
    hard: bool  # ignore the reliabilities


def listed_search(bank: Bank, columns: Array, hard: bool = False) -> Search:
    stems = new_stems(bank, columns)
    return Search(ListedTables(stems, hard), partial(new_syndromes, stems))


@searches_with(ListedTables)
def _search(tables: ListedTables, left: Array, ranking: Ranking, syndrome: Any, finite: int) -> Answer:
    bank = tables.bank
    if tables.hard:
        forget_reliabilities(ranking)
    known = sort_for_choice(bank, ranking)
    chosen = choose_list(bank, ranking, finite)[0]
    rank_up_to(ranking, known, bank.stem_ranks[chosen])
    stems = bank.stems[chosen]

    best = bank.length  # the earliest match's index in the list
    best_stem = best_position = 0
    left[0] = syndrome
    number = next_hit(bank, stems, left, ranking, 0, best)
    while number >= 0:
        position = np.int64(first_candidate(bank.lookup, left[number]))
        while position != NONE:
            index = matching_child(bank, stems[number], ranking, left[number], position, finite)
            if 0 < index < best:
                best = index
                best_stem = number
                best_position = position
            position = np.int64(bank.lookup.following[position])
        number = next_hit(bank, stems, left, ranking, number + 1, best)

    if best == bank.length:
        return ABANDONED, bank.length, 0
    return FOUND, best + 1, write_flips(stems, ranking, best_stem, best_position)
