import pytest

from orbgrand.cli import main


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Run the command in an empty folder: (status, output, errors)."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main([str(word) for word in words]), *capfd.readouterr())
