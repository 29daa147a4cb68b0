import os
import subprocess
import sys

import pytest

import plain
from orbgrand._kernels.cache import cache_folder
from orbgrand.cli._companion import radio_python


def test_examples_are_copied_and_changed_ones_kept(cli, tmp_path):
    assert cli("examples", "mine")[0] == 0
    names = {path.name for path in (plain.ROOT / "examples").glob("*.grc")}
    assert {path.name for path in (tmp_path / "mine").iterdir()} == names
    (tmp_path / "mine/adsb.grc").write_text("changed")
    assert "differs" in cli("examples", "mine")[2]
    assert (tmp_path / "mine/adsb.grc").read_text() == "changed"


def test_warming_says_when_it_is_done(cli):
    status, output, _ = cli("warm")
    assert status == 0 and "are compiled" in output


@pytest.mark.skipif(not radio_python(), reason="no Companion")
def test_registering_lets_the_plain_tools_run_an_example_and_can_be_undone(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "GRC_", "XDG_"))}
    environment = kept | {"HOME": str(home), "ORBGRAND_CACHE": str(cache_folder().parent)}

    def run(*command):
        return subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)

    assert "wrote" in run(sys.executable, "-m", "orbgrand", "grc", "--register").stdout
    run("grcc", "-o", tmp_path, plain.ROOT / "examples/bch_link.grc")
    assert "BLER" in run(radio_python(), "bch_link.py", "--frames", "1000").stdout
    assert "removed" in run(sys.executable, "-m", "orbgrand", "grc", "--unregister").stdout
    assert not list(home.rglob("*orbgrand*"))
