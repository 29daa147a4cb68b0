"""No command writes over what it reads, or makes a file named "-"."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

import orbgrand

DECODE = ("decode", "--code", "hamming:7,4", "--algorithm", "ml")
MATRIX = "file:my h.csv,matrix=h"


@pytest.fixture(autouse=True)
def files(cli):
    np.ones(70, "<f4").tofile("in")
    os.link("in", "link")
    np.savetxt("my h.csv", orbgrand.code("hamming:7,4").H, "%d", ",")
    Path("results.svg").write_bytes((Path(__file__).parents[1] / "core/stored/version-2.csv").read_bytes())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    yield
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    "words",
    [
        (*DECODE, "-o", "in"),
        (*DECODE, "in", "-o", "link"),
        ("packet", "-", "--rate", "48k", "-o", "link"),
        ("decode", "in", "--code", MATRIX, "--algorithm", "ml", "-o", "my h.csv"),
        ("simulate", "--code", MATRIX, "--ebn0", 3, "--overwrite", "-o", "my h.csv"),
        ("info", MATRIX, "--alist", "./my h.csv"),
        ("plot", "results.svg", "-o", "results.svg"),
    ],
)
def test_an_input_is_refused_as_the_output(cli, monkeypatch, words):
    with open("in") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        status, _, errors = cli(*words)
    assert status == 2 and "is the input" in errors


def test_a_matrix_in_the_home_folder(cli, monkeypatch):
    monkeypatch.setenv("HOME", os.getcwd())
    assert "is the input" in cli("info", "file: ~/my h.csv", "--alist", "my h.csv")[2]


def test_a_device_may_be_both(cli):
    assert "it holds no whole frame" in cli(*DECODE, os.devnull, "-o", os.devnull)[2]


@pytest.mark.parametrize("words", [DECODE, ("packet", "--rate", "48k"), ("adsb",)])
def test_standard_output_that_is_added_to_the_input(cli, monkeypatch, words):
    with open("in", "a") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        status, _, errors = cli(*words, "in")
    assert status == 2 and "standard output is the input" in errors


def test_a_dash_is_standard_output(cli):
    assert cli(*DECODE, "in", "-o", "-")[1] == "1111\n" * 10
    assert cli("info", "hamming:7,4", "--alist", "-")[1].startswith("7 3\n")


@pytest.mark.parametrize(
    "words",
    [
        ("simulate", "--code", "golay", "--ebn0", 3, "-o"),
        ("plot", "results.svg", "-o"),
        ("paper", "-o"),
        ("examples",),
    ],
)
def test_or_else_it_is_refused(cli, words):
    status, _, errors = cli(*words, "-")
    assert status == 2 and "cannot write to standard output" in errors
