"""Matrices as other tools write them, and whether they are G or H."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import orbgrand

CODE = orbgrand.code("bch:63,51")
MIXED = (np.tril(np.ones((51, 51), int)) @ CODE.G % 2).astype(np.uint8)  # not systematic


def rows(matrix, between=" ", form="{}", digits="01"):
    return "\n".join(form.format(between.join(digits[bit] for bit in row)) for row in matrix)


def matlab_display(name, matrix):
    parts = (
        f"  Columns {at + 1} through {min(at + 20, 63)}\n\n{rows(matrix[:, at : at + 20], '     ')}\n"
        for at in range(0, 63, 20)
    )
    return f"{name} =\n\n" + "\n".join(parts)


def octave(name, matrix):
    return f"# name: {name}\n# type: matrix\n# rows: {len(matrix)}\n# columns: 63\n{rows(matrix)}\n\n"


def octave_sparse(name, matrix):
    ones = "".join(f"{row + 1} {column + 1} 1\n" for column, row in np.argwhere(matrix.T))
    sizes = f"# nnz: {matrix.sum()}\n# rows: {len(matrix)}\n# columns: 63"
    return f"# name: {name}\n# type: sparse matrix\n{sizes}\n{ones}"


def printed(form, matrix):
    with np.printoptions(threshold=10**6):
        return form(matrix)


WRITERS = {
    "print": lambda name, matrix: f"{name}:\n{printed(str, matrix)}",
    "print of floats": lambda name, matrix: f"{name}:\n{printed(str, matrix * 1.0)}",
    "repr": lambda name, matrix: f"{name} = {printed(repr, matrix)}",
    "lists": lambda name, matrix: f"{name} = np.array({matrix.tolist()})",
    "script": lambda name, matrix: f"% a code\n{name} = [{rows(matrix, form='{};')}];",
    "one line": lambda name, matrix: f"{name}=[{rows(matrix, ',').replace(chr(10), ';')}]",
    "display": matlab_display,
    "octave": octave,
    "octave sparse": octave_sparse,
    "gap": lambda name, matrix: f"gap> Display({name});\n{rows(matrix, digits='.1', form=' {}')}",
    "gap lists": lambda name, matrix: (
        f"{name} := [ {rows(matrix, ', ', '[ {} ],', ['0*Z(2)', 'Z(2)^0'])[:-1]} ];"
    ),
    "magma": lambda name, matrix: f"> {name};\n{rows(matrix, form='[{}]')}",
    "json": lambda name, matrix: json.dumps({"n": 63, name: matrix.tolist()}, indent=2),
}


def load(path, options=""):
    return orbgrand.code(f"file:{path}{options}")


def is_the_code(code):
    return (code.n, code.k) == (63, 51) and not (code.G @ CODE.H.T % 2).any()


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")])
@pytest.mark.parametrize("writer", WRITERS)
def test_printed_matrices_take_the_role_of_their_name(writer, encoding, end, tmp_path):
    path = tmp_path / "code.txt"
    for name, matrix in (("H", CODE.H), ("G", MIXED), ("genmat", MIXED)):
        path.write_text(WRITERS[writer](name, matrix), encoding, newline=end)
        assert is_the_code(load(path))
    assert (load(path).G == MIXED).all()


def test_a_shortened_print_is_refused(tmp_path):
    (tmp_path / "h.txt").write_text(str(np.tile(CODE.H, 3)))
    with pytest.raises(ValueError, match=r"\.\.\."):
        load(tmp_path / "h.txt")


@pytest.mark.parametrize(
    "name", ["H_5G.txt", "h_802.11g.TXT", "5g.dat", "PCM.csv", "bch_63_51.txt", "n63k51.txt"]
)
def test_file_names_of_parity_checks(name, tmp_path):
    (tmp_path / name).write_text(rows(CODE.H))
    assert is_the_code(load(tmp_path / name))


@pytest.mark.parametrize(
    "name", ["bch.GMAT", "Gmatrix.txt", "GeneratorMatrix.csv", "5G_G.txt", "BCH_N63_K51.txt"]
)
def test_file_names_of_generators(name, tmp_path):
    (tmp_path / name).write_text(rows(MIXED))
    assert (load(tmp_path / name).G == MIXED).all()


@pytest.mark.parametrize(
    ("name", "title", "k"),
    [
        ("PEG_g8.txt", "", 51),
        ("ldpc-G10-63.txt", "", 51),
        ("a.txt", "PEG code with g = 6\n", 51),
        ("g6_code.txt", "", 12),
        ("peg_g06.txt", "", 51),
        ("bch_G12.txt", "", 12),
    ],
)
def test_what_may_be_a_girth_is_named(tmp_path, name, title, k):
    (tmp_path / name).write_text(title + rows(CODE.H))
    with pytest.warns(UserWarning, match="girth"):
        assert load(tmp_path / name).k == k


def test_a_base_graph_in_a_binary_file(tmp_path):
    np.save(tmp_path / "a.npy", [[0, -1, 3], [2, 1, -1]])
    with pytest.raises(ValueError, match=r"base graph.*'3 2 Z'"):
        load(tmp_path / "a.npy")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("name", "k"), [("H_g6.txt", 51), ("bch_G_12_63.txt", 12), ("bch_G12x63.txt", 12)])
def test_a_role_beside_a_girth_or_a_size(tmp_path, name, k):
    (tmp_path / name).write_text(rows(CODE.H))
    assert load(tmp_path / name).k == k


def test_conflicting_evidence_is_a_question(tmp_path):
    (tmp_path / "H.m").write_text(WRITERS["script"]("G", MIXED))
    with pytest.raises(ValueError, match="G because it is called G, and H because the file's name"):
        load(tmp_path / "H.m")
    assert is_the_code(load(tmp_path / "H.m", ",matrix=g"))


SAVERS = {
    "a.mat": lambda path, both: scipy.io.savemat(path, both),
    "struct.mat": lambda path, both: scipy.io.savemat(path, {"code": both | {"n": 63}}),
    "a.npz": lambda path, both: np.savez(path, **both),
    "a.json": lambda path, both: path.write_text(
        json.dumps({key: own.tolist() for key, own in both.items()})
    ),
    "octave.mat": lambda path, both: path.write_text("".join(octave(*own) for own in both.items())),
    "a.m": lambda path, both: path.write_text("\n".join(WRITERS["script"](*own) for own in both.items())),
}


@pytest.mark.parametrize("name", SAVERS)
def test_with_both_matrices_messages_follow_the_generator(name, tmp_path):
    SAVERS[name](tmp_path / name, {"H": CODE.H, "G": MIXED})
    assert (load(tmp_path / name).G == MIXED).all()
    assert is_the_code(load(tmp_path / name, ",variable=H"))
    SAVERS[name](tmp_path / name, {"H": CODE.H[:, ::-1], "G": MIXED})
    with pytest.raises(ValueError, match="not of the same code"):
        load(tmp_path / name)


def test_sparse_formats(tmp_path):
    scipy.io.mmwrite(tmp_path / "a.mtx", scipy.sparse.coo_matrix(CODE.H))
    scipy.io.mmwrite(tmp_path / "dense.mtx", CODE.H)
    scipy.sparse.save_npz(tmp_path / "a.npz", scipy.sparse.csr_matrix(CODE.H))
    assert all(is_the_code(load(tmp_path / name)) for name in ("a.mtx", "dense.mtx", "a.npz"))


def test_circulants_are_expanded(tmp_path):
    shifts = [[0, 2, -1, 4], [1, -1, 3, 0]]
    (tmp_path / "a.qc").write_text("4 2 5\n\n" + "\n".join(" ".join(map(str, row)) for row in shifts))
    parity = np.block([[np.roll(np.eye(5, dtype=int), own, 1) * (own >= 0) for own in row] for row in shifts])
    code = load(tmp_path / "a.qc")
    assert (code.n, code.k) == (20, 10) and not (code.G @ parity.T % 2).any()


def test_text_pasted_from_a_page_or_a_terminal(tmp_path):
    text = f"[63, 51, 5] Linear Code over GF(2)\n\x1b[1mGenerator matrix:\x1b[0m\n{rows(MIXED, form='[{}]')}"
    (tmp_path / "a.txt").write_text(text.replace(" ", "\xa0"), "utf-8")
    assert (load(tmp_path / "a.txt").G == MIXED).all()


@pytest.mark.parametrize(
    "text",
    [
        "G = [eye(4), [1 1 0; 1 0 1; 0 1 1; 1 1 1]];",
        "P = [1 1 0; 1 0 1; 0 1 1; 1 1 1];\nG = [eye(4) P];",
        "G = np.hstack([np.eye(4), np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]])])",
    ],
)
def test_a_part_of_an_expression_is_not_the_matrix(text, tmp_path):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(ValueError, match="G is computed"):
        load(tmp_path / "a.txt")


PASTES = {
    "magma.txt": f"H := KMatrixSpace(GF(2),12,63) ! {CODE.H.ravel().tolist()};",
    "ipython.txt": f"In [3]: G\nOut[3]:\n{printed(repr, MIXED)}",
    "galois.txt": f"GF({CODE.H.tolist()}, order=2)",
    "julia.txt": f"12x63 Matrix{{UInt8}}:\n{rows(CODE.H, digits=['0x00', '0x01'])}",
    "latex.txt": "G = \\begin{bmatrix}\n" + rows(MIXED, " & ", "{} \\\\") + "\n\\end{bmatrix}",
    "matlab.txt": f">> gen2par(G)\n\nans =\n\n{rows(CODE.H)}",
    "next_gen_code.txt": rows(CODE.H),
    "myG.txt": rows(MIXED),
    "size.json": json.dumps({"n": 63, "k": 51, "matrix": MIXED.tolist()}),
    "type.json": json.dumps({"type": "generator", "matrix": MIXED.tolist()}),
}


@pytest.mark.parametrize("name", PASTES)
def test_other_pastes_and_evidence(name, tmp_path):
    (tmp_path / name).write_text(PASTES[name])
    assert is_the_code(load(tmp_path / name))


def test_sizes_beside_a_matrix(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"Gs": MIXED, "n": 63, "k": 51})
    assert is_the_code(load(tmp_path / "a.mat"))
    (tmp_path / "bch_63_51.txt").write_text(rows(MIXED))
    with pytest.warns(UserWarning, match="matrix=g"):
        assert load(tmp_path / "bch_63_51.txt").k == 12
