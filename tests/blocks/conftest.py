import os
import subprocess
from pathlib import Path

import pytest

import scripts


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    done = scripts.grcc(folder, *scripts.EXAMPLES)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


@pytest.fixture(scope="session")
def soapy(tmp_path_factory):
    """An environment in which the file-backed drivers are Soapy's only module."""
    folder, source = tmp_path_factory.mktemp("soapy"), Path(__file__).with_name("soapy_file_driver.cc")
    subprocess.run(
        ["g++", "-std=c++17", "-shared", "-fPIC", source, "-lSoapySDR", "-o", folder / "file.so"], check=True
    )
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}
