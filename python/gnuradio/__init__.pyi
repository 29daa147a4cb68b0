# For mypy alone. At run time this package is GNU Radio's own, so it must have no __init__.py here.
from typing import Any

def __getattr__(name: str) -> Any: ...
