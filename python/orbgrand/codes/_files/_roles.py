"""Whether a matrix is H or G, from all that its file says."""

import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._support.checks import Array
from .. import _gf2

ROLES = {"h": "parity-check matrix (H)", "g": "generator matrix (G)"}

_NOT_ROLES = re.compile(
    r"(?<![\d.])[2-6]g\b|802\.?11[a-z]+|\bg\.?(709|975|99\d+|hn)|gen\w* poly\w*|\b[gh] ?\(\w\)"
    r"|(gen2par|null\w*|dual\w*|\w*kernel) ?\(.*?\)|next.?gen\w*|\bgen ?\d\b"
)
# LDPC codes are named by their girth: PEG_g6, or g=8. But G_8_4 and G4x8 give a generator's size.
_GIRTHS = "(0?[468]|1[02468]|20)"
_GIRTH = re.compile(rf"(?<=[^a-z])g({_GIRTHS}| ?= ?{_GIRTHS}|[ -]{_GIRTHS}(?! \d))(?![\dx])")
_WORDS = {
    "g": re.compile(
        r"(?<![a-z])(g|gen|generator|generatormat\w*|generating|g(en)?(mat|matrix|mtx|sys))(?![a-z])"
    ),
    "h": re.compile(
        r"(?<![a-z])(h|pcm|pchk|(parity)?check(mat\w*)?|parity(?= mat|$)|h(mat|matrix|mtx|sys|opt))(?![a-z])"
    ),
}
_SIZES = (
    re.compile(r"\bn\W{0,3}(\d+)\W*k\W{0,3}(\d+)"),
    re.compile(r"[(\[] *(\d+) *, *(\d+) *(?:, *\d+ *)?[)\]]"),
)


class Labelled(NamedTuple):
    """A matrix as it is written."""

    matrix: Array
    name: str = ""  # of its variable
    title: str = ""  # the words above it


def _words(text: str) -> str:
    return _NOT_ROLES.sub(" ", re.sub(r"(?<=[a-z]{2})(?=[A-Z](?![A-Z]))|_", " ", text).lower())


def role_in(text: str) -> str | None:
    """Return the role that some words name, unless they name both."""
    roles = [role for role, pattern in _WORDS.items() if pattern.search(_GIRTH.sub(" ", _words(text)))]
    return roles[0] if len(roles) == 1 else None


def stated_size(variables: Mapping[str, Any]) -> str:
    """Return the n and k that stand beside a matrix, in the words of a title."""
    sizes = {name.lower(): np.ravel(own) for name, own in variables.items() if name.lower() in ("n", "k")}
    is_whole = len(sizes) == 2 and all(own.size == 1 and own.dtype.kind in "iuf" for own in sizes.values())
    return f"n={sizes['n'][0]:.0f} k={sizes['k'][0]:.0f}" if is_whole else ""


def own_role(found: Labelled) -> str | None:
    return role_in(found.name.rpartition(".")[2]) or role_in(found.title)


def _warn_of_a_girth(file_name: str) -> None:
    warnings.warn(f"{file_name} is read as G; if its name gives a girth, add ,matrix=h", stacklevel=2)


def choose_role(found: Labelled, matrix: Array, file_name: str) -> tuple[str | None, str]:
    """Return the role, or None if nothing tells, and the reason. `matrix` has a column a bit."""
    sources = {
        f"it is called {found.name}": found.name.rpartition(".")[2],
        "its title says so": found.title,
        "the file's name says so": file_name,
    }
    said = {why: role for why, text in sources.items() if (role := role_in(text))}
    if len(set(said.values())) > 1:
        reasons = ", and ".join(f"{role.upper()} because {why}" for why, role in said.items())
        raise ValueError(f"it may be {reasons}; add ,matrix=h or ,matrix=g")
    if said:
        why, role = next(iter(said.items()))
        if sources[why] == file_name and re.match(rf"g{_GIRTHS}(?![\dx])", file_name):
            _warn_of_a_girth(file_name)
        return role, why
    for pattern in _SIZES:
        for n, k in (map(int, size) for size in pattern.findall(_words(f"{found.title} {file_name}"))):
            if n == matrix.shape[1] and n != 2 * k and (rank := _gf2.rank(matrix)) in (k, n - k):
                return "g" if rank == k else "h", f"its rank is {rank}, and the code is said to be ({n},{k})"
    height, width = matrix.shape
    if re.search(rf"(?<![A-Za-z])G[_ -]?({height}|{width})(?!\d)", file_name):  # as in golay_G24
        _warn_of_a_girth(file_name)
        return "g", "the file's name gives G and its size"
    if girth := _GIRTH.search(_words(f"{found.title} {file_name}".strip())):
        warnings.warn(f"{file_name} is read as H; if {girth[0]} is no girth, add ,matrix=g", stacklevel=2)
    for rank in re.findall(rf"(?<!\d){matrix.shape[1]}[_-](\d+)", file_name):
        if 2 * int(rank) > matrix.shape[1] and int(rank) == _gf2.rank(matrix):  # a name may give n and n - k
            warnings.warn(f"{file_name} is read as H; if its name gives n and k, add ,matrix=g", stacklevel=2)
    return None, "nothing in the file or its name says otherwise; add ,matrix=g if it is a generator"
