"""Records by reference, and compiling on all cores. The kernels are toys, so that a cold cache is quick."""

import os
import subprocess
import sys

import pytest

TOY = """
import os, sys, time
from pathlib import Path
from typing import Any, NamedTuple
import numpy as np
from orbgrand._kernels import warming
from orbgrand._kernels.jit import bound, kernel, step

class Part(NamedTuple):
    values: Any
    factor: int

class Whole(NamedTuple):
    parts: Any
    spare: Part

@step
def scaled(part):
    return part.values[0] * part.factor

@step
def of_whole(whole, which):
    return scaled(whole.parts[which]) + scaled(whole.spare)

@kernel
def total(whole):
    return of_whole(whole, 1) + of_whole(Whole(whole.parts, Part(whole.spare.values, 100)), 0)

def whole(kind):
    return Whole((Part(np.full(1, 1, kind), 2), Part(np.full(1, 3, kind), 4)), Part(np.full(1, 5, kind), 6))

first, second = kernel(lambda x: x + 1), kernel(lambda x: x + 2)

def note(name):
    with open("runs", "a") as runs:
        print(name, "helper" if sys.argv[1:] else "parent", file=runs)

def first_job():
    first(0)
    deadline = time.monotonic() + 60
    while os.environ.get("WAIT") and not Path("runs").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    note("first")

def second_job():
    assert not (os.environ.get("FAIL") and sys.argv[1:])
    second(0)
    note("second")

def flowgraph():
    warming.usable_cores = lambda: 2
    with warming.postponing():
        warming.warm_up("the first", first_job)
        warming.warm_up("the second", second_job)
        warming.run_jobs()
    assert not first.overloads
    warming.run_jobs()
    print(first(0), second(0))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "toy.py").write_text(TOY)

    def run(source, **more):
        environment = os.environ | {"ORBGRAND_CACHE": str(tmp_path / "cache"), **more}
        command = [sys.executable, "-c", f"from toy import *; {source}"]
        return subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_records_of_two_types_from_two_processes_keep_their_own_code(run):
    for kind in ("i8", "f4"):
        assert float(run(f"print(total(whole('{kind}')))").stdout) == 544
    done = run("print(total(whole('i8')), total(whole('f4'))); bound(total, whole('i8'))(whole('f4'))")
    assert done.stdout == "544 544.0\n" and "compiling" not in done.stderr
    assert "TypeError: a record's field is not of the kernel's type" in done.stderr


def test_a_helper_takes_the_last_job_only_from_a_cold_cache(run, tmp_path):
    cold = run("flowgraph()", WAIT="1")
    assert cold.stdout == "1 2\n"
    assert cold.stderr.splitlines() == [
        "orbgrand: compiling the first for this machine; later starts are quick",
        "orbgrand: compiling the second",
    ]
    assert run("flowgraph()").stderr == ""
    runs = (tmp_path / "runs").read_text().splitlines()
    assert runs == ["second helper", *["first parent", "second parent"] * 2]


def test_a_helper_that_fails_only_costs_time(run):
    assert run("flowgraph()", FAIL="1").stdout == "1 2\n"
