"""An edit recompiles the kernels that it reaches, and no others."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

import orbgrand
import plain
from orbgrand._kernels.fingerprint import UnknownDependency, fingerprint
from orbgrand.decoding.running import _callbacks
from orbgrand.framing import _fec_packets

# A small package with each way in which one file can bear on another's kernel.
TOY = {
    "sizes": "BASE = 2\nFACTOR = BASE * 10\nUNUSED = 1\n",
    "tables": "import numpy\nTABLE = numpy.array([100, 200])\n",
    "steps": """
from orbgrand._kernels.jit import step
from .sizes import FACTOR
@step
def scaled(value):
    return value * FACTOR
def not_compiled():
    return 'first'
""",
    "records": """
from typing import NamedTuple
from orbgrand._kernels.jit import step
class Pair(NamedTuple):
    low: int
    high: int
Pair.bonus = step(lambda pair: 1000)
""",
    "main": """
from orbgrand._kernels.jit import chosen_by_class, kernel
from . import tables
from .steps import scaled
@chosen_by_class
def bonus(pair): ...
@kernel
def total(pair):
    return scaled(pair.low) + tables.TABLE[pair.high] + bonus(pair)
""",
}
RUN = "from toy import main, records; print(main.total(records.Pair(low=3, high=1)))"


def run(folder, source):
    """Return (what the program prints, whether it compiled anything)."""
    places = {"PYTHONPATH": str(folder), "ORBGRAND_CACHE": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", source]
    done = subprocess.run(command, env=os.environ | places, capture_output=True, text=True, check=True)
    return done.stdout.strip(), "compiling" in done.stderr


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_each_edit_that_bears_on_a_kernel_is_seen_and_no_other(tmp_path):
    toy = tmp_path / "toy"
    toy.mkdir()
    for name, source in TOY.items():
        (toy / f"{name}.py").write_text(source)
    assert run(tmp_path, RUN) == ("1260", True)

    edit(toy / "sizes.py", "UNUSED = 1", "UNUSED = 2")
    edit(toy / "steps.py", "'first'", "'second'")
    edit(toy / "main.py", "@kernel", "# a comment\n@kernel")
    assert run(tmp_path, RUN) == ("1260", False)

    for name, old, new, total in [
        ("sizes", "BASE = 2", "BASE = 3", "1290"),
        ("tables", "200", "300", "1390"),
        ("steps", "value * FACTOR", "value + FACTOR", "1333"),
        ("records", "1000", "2000", "2333"),
        ("records", "low: int\n    high: int", "high: int\n    low: int", "2333"),
    ]:
        edit(toy / f"{name}.py", old, new)
        assert run(tmp_path, RUN) == (total, True), new


def test_the_packages_own_plain_files_recompile_nothing(tmp_path):
    package = shutil.copytree(plain.ROOT / "python/orbgrand", tmp_path / "orbgrand")
    encode = "import orbgrand; print(orbgrand.code('hamming:63,57').encode([1] * 57).sum())"
    assert run(tmp_path, encode) == ("63", True)
    for path in package.rglob("*.py"):
        if path.parent.name != "_kernels":
            path.write_text(path.read_text() + "\nEDITED = True\n")
    assert run(tmp_path, encode) == ("63", False)


def test_every_kernel_can_be_cached():
    names = [own.name for own in pkgutil.walk_packages(orbgrand.__path__, "orbgrand.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    compiled = {own for module in modules for own in vars(module).values() if isinstance(own, Dispatcher)}
    assert len({fingerprint(own) for own in compiled}) == len(compiled) > 100


def test_the_c_functions_can_be_cached():
    functions = [getattr(own, name) for own in (_callbacks, _fec_packets) for name in ("_encode", "_decode")]
    assert len(set(map(fingerprint, functions))) == 4


def test_an_object_of_unknown_effect_is_not_guessed_at():
    unknown = object()
    with pytest.raises(UnknownDependency):
        fingerprint(lambda: unknown)


def test_a_step_that_was_compiled_before_a_change_is_not_saved_under_the_new_key(tmp_path):
    (tmp_path / "toy.py").write_text(
        "from orbgrand._kernels.jit import kernel, step\n"
        "SIZE = 10\n"
        "grown = step(lambda value: value + SIZE)\n"
        "first = kernel(lambda value: grown(value))\n"
        "second = kernel(lambda value: -grown(value))\n"
    )
    patched = "import toy; toy.SIZE = 20; toy.first(1); toy.SIZE = 10; print(toy.second(1))"
    assert run(tmp_path, patched)[0] == "-21"
    assert run(tmp_path, "import toy; print(toy.second(1))")[0] == "-11"


@pytest.mark.parametrize(
    "source",
    [
        "def own(value=SIZE): return value",
        "import enum\nclass Kind(enum.IntEnum): A = SIZE\ndef own(): return Kind.A.value",
        "import typing\nclass Pair(typing.NamedTuple): a: int = SIZE\ndef own(): return Pair().a",
    ],
)
def test_defaults_and_enums_count(source):
    def digest(size):
        namespace = {"__name__": "toy"}
        exec(source.replace("SIZE", size), namespace)
        return fingerprint(namespace["own"])

    assert digest("1") == digest("1") != digest("2")
