import io
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import orbgrand

CODE = orbgrand.code("bch:15,7")


def load(path, options=""):
    return orbgrand.code(f"file:{path}{options}")


def dense(matrix, separator=" ", cell="{}"):
    return [separator.join(cell.format(bit) for bit in row) for row in matrix]


def alist(matrix, pad=False, step=1):
    halves = [[(np.flatnonzero(line) + 1).tolist()[::step] for line in half] for half in (matrix.T, matrix)]
    most = [max(map(len, half)) for half in halves]
    lists = [
        line + [0] * (size - len(line)) * pad
        for half, size in zip(halves, most, strict=True)
        for line in half
    ]
    return dense([matrix.shape[::-1], most, *([len(line) for line in half] for half in halves), *lists])


FORMS = [
    dense(CODE.H),
    dense(CODE.H, ","),
    dense(CODE.H, ";", "{}.0"),
    dense(CODE.H, "\t", "{:e}"),
    dense(CODE.H, ""),
    dense(CODE.H.T),
    dense([[f"c{column}" for column in range(15)], *CODE.H], ","),
    dense([range(15), *CODE.H], ","),
    dense([*CODE.H, CODE.H[0] ^ CODE.H[1]]),
    alist(CODE.H),
    alist(CODE.H, pad=True),
    alist(CODE.H, step=-1),
    alist(CODE.H.T),
]


@settings(max_examples=300)
@given(
    lines=st.sampled_from(FORMS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n", " \n"]),
    title=st.sampled_from([[], ["# comment"], ["Matrice de parité BCH(15,7)"], ["% n = 15", ""]]),
    name=st.sampled_from(["h.txt", "H.CSV", 'it\'s é, "x".ALIST']),
)
def test_files_as_people_save_them(tmp_path, lines, encoding, newline, title, name):
    (tmp_path / name).write_bytes(newline.join(title + lines).encode(encoding))
    assert (load(tmp_path / name).G == CODE.G).all()


def test_binary_formats_generators_and_export(tmp_path):
    np.save(tmp_path / "h.npy", CODE.H.astype(bool))
    np.save(tmp_path / "m.npy", CODE.G)
    scipy.io.savemat(tmp_path / "a.mat", {"H": scipy.sparse.csc_matrix(CODE.H.astype(float)), "n": 15})
    scipy.io.savemat(tmp_path / "b.mat", {"G": CODE.G})
    CODE.save_alist(tmp_path / "h.alist")
    for name in ("h.npy", "m.npy,matrix=g", "a.mat", "b.mat", "h.alist"):
        assert (load(tmp_path / name).G == CODE.G).all()


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no matrix"),
        (b"1 0 1 1\n0 1 2 1\n", "line 2: the value 2"),
        (b"1 0 1 1\n0 1 1\n", "line 2: 3 entries"),
        (b"1 0 1 1\n0 x 1 1\n", "line 2: 'x'"),
        (b"1 0 -1 2\n-1 3 1 0\n", "base graph.*'4 2 Z'"),
        (b"1 -1 -1 1\n-1 1 1 1\n", "the value -1"),
        (b"%%MatrixMarket matrix coordinate integer general\n4 8 33\n1 1 1\n", "more than 4 by 8"),
        ("\n".join([*alist(CODE.H)[:2], *alist(CODE.H)[4:]]).encode(), "lacks the two lines of weights, or"),
        ("\n".join([*alist(CODE.H)[:2], *alist(CODE.H)[4:19]]).encode(), "weights and the rows' lists"),
        ("\n".join(alist(CODE.H)[:19]).encode(), "lacks the rows' lists"),
        ("\n".join([*alist(CODE.H)[:4], *alist(CODE.H)[19:]]).encode(), "lacks the columns' lists"),
        ("\n".join([*alist(CODE.H)[:3], *alist(CODE.H)[4:]]).encode(), "lacks one line of weights, or"),
        (b"5 2\n2 3\n1 0\n2 0\n1 2\n1 0\n2 0\n", "lacks the two lines of weights and the rows' lists"),
        (b"#REF!,0,1,1\n0,1,1,1\n", "line 1: '#REF!'"),
        (b"4000000000 2000000000\n3 6\n", "line 1: .*limit"),
        ("\n".join(alist(CODE.H)[:-2]).encode(), r"line \d+: .*cut short"),
        ("\n".join([*alist(CODE.H)[:-1], alist(CODE.H)[-2]]).encode(), r"line \d+: "),
        (npy(np.array([{}, {}])), "unpickled"),
        (npy(CODE.H)[:-9], "cut short"),
        (npy(CODE.H).replace(b"(8, 15), }" + b" " * 14, b"(99999999, 999999999), }"), "limit"),
    ],
)
def test_bad_files_name_the_file_and_the_cause(tmp_path, content, cause):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(ValueError, match=f"bad: .*{cause}"):
        load(tmp_path / "bad")


@settings(max_examples=400)
@given(start=st.integers(0, 400), length=st.integers(1, 5), patch=st.text("0123456789 \n-.,x\0", max_size=3))
def test_a_damaged_alist_never_gives_another_code(tmp_path, start, length, patch):
    text = "\n".join(alist(CODE.H))
    (tmp_path / "h").write_text(text[:start] + patch + text[start + length :])
    try:
        assert (load(tmp_path / "h").G == CODE.G).all()
    except ValueError as error:
        assert str(tmp_path) in str(error)


def assert_loads_as_named(path, n, k):
    assert (load(path).n, load(path).k) == (n, k), path


def test_researchers_files_load(data):
    sizes = {path: re.search(r"_N?(\d+)_K?(\d+)", path.name) for path in data.glob("matrices/*/*")}
    for path, size in sizes.items():
        if size:
            assert_loads_as_named(path, int(size[1]), int(size[2]))
    assert sum(map(bool, sizes.values())) == 12


def test_gnu_radios_files_load():
    paths = list(Path("/usr/share/gnuradio/fec/ldpc").glob("n_*_k_*.alist"))
    if not paths:
        pytest.skip("GNU Radio's alist files are not installed")
    for path in paths:
        assert_loads_as_named(path, *map(int, re.findall(r"\d+", path.name)[:2]))
