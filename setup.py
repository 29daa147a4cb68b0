"""All settings are in pyproject.toml. An old setuptools would ignore them, and install an empty "UNKNOWN"."""

import sys

import setuptools

if int(setuptools.__version__.split(".")[0]) < 64:
    sys.exit(
        f"gr-orbgrand needs setuptools 64 or later, and pip is building with {setuptools.__version__}, "
        "as Ubuntu 22.04's does. Upgrade pip in this environment first: pip install --upgrade pip"
    )
setuptools.setup()
