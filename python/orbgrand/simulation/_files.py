"""Result files. CSV and JSON hold the same rows, each enough to resume from."""

import csv
import dataclasses
import io
import json
import math
import os
from collections import Counter
from pathlib import Path
from typing import Any

from .._support import text_files
from .._support.storage import write_atomically
from ._result import MEASURED, Counts, Result

FORMAT, VERSION = "orbgrand-results", 1
_MOST_BYTES = 2**26
_FIGURES = (
    *("algorithm", "ebn0_db", "frames", "block_errors", "bler", "bler_low", "bler_high", "mean_queries"),
    *("mean_queries_error", "p99_queries", "p999_queries", "ber", "ml_bound", "decoded_mbps"),
)


def _row(result: Result) -> dict[str, Any]:
    settings = {name: value for name, value in vars(result).items() if name != "counts"}
    histogram = " ".join(
        f"{queries}:{frames}" for queries, frames in sorted(result.counts.query_histogram.items())
    )
    return (
        {name: getattr(result, name) for name in _FIGURES}
        | settings
        | vars(result.counts)
        | {"query_histogram": histogram}
    )


def result_suffix(path: Path) -> str:
    if path.suffix.lower() not in (".csv", ".json"):
        raise ValueError(f"{path}: a result file's name must end in .csv or .json")
    return path.suffix.lower()


def save_results(path: Path, results: list[Result]) -> None:
    rows, text = [_row(result) for result in results], io.StringIO()
    if result_suffix(path) == ".json":
        json.dump({"format": FORMAT, "version": VERSION, "results": rows}, text, indent=1)
    else:
        writer = csv.DictWriter(text, [*rows[0], "format_version"], restval=VERSION, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    write_atomically(path, text.getvalue().encode())


def _value(row: dict[str, Any], name: str, kind: str) -> Any:
    if row.get(name) is None:
        raise ValueError(f"{name} is missing")
    text = str(row[name]).strip()
    try:
        if kind.startswith("Counter"):
            return Counter(
                {int(queries): int(frames) for queries, frames in (pair.split(":") for pair in text.split())}
            )
        if kind == "str":
            return text
        value = int(text) if kind == "int" and text.isdigit() else float(text.replace(",", "."))
        if not math.isfinite(value) or (value < 0 and name != "ebn0_db") or (kind == "int" and value % 1):
            raise ValueError(text)
        return int(value) if kind == "int" else value
    except (ValueError, OverflowError):
        raise ValueError(f"{name} cannot be {text[:30]!r}") from None


def _result(row: Any) -> Result:
    def values(cls: Any) -> dict[str, Any]:
        return {
            item.name: _value(row, item.name, str(item.type))
            for item in dataclasses.fields(cls)
            if item.name != "counts"
        }

    if not isinstance(row, dict) or None in row:
        raise ValueError("it is not a row of results")
    if (version := _value(row, "format_version", "int")) != VERSION:
        raise ValueError(f"its format version is {version}, and this release reads {VERSION}")
    result = Result(counts=Counts(**values(Counts)), **values(Result))
    counts = result.counts
    errors = _value(row, "block_errors", "int")
    listed = counts.frames if result.channel == MEASURED else counts.query_histogram.total()
    if not (errors == counts.block_errors <= counts.frames == listed and result.k):
        raise ValueError("its counts contradict each other")
    return result


def _rows(text: str) -> list[tuple[str, Any]]:
    """Return each row with its place in the file."""
    if text.lstrip().startswith(("{", "[")):
        document = json.loads(text)
        if (
            not isinstance(document, dict)
            or document.get("format") != FORMAT
            or not isinstance(document.get("results"), list)
        ):
            raise ValueError("it is not a result file of orbgrand simulate")
        version = {"format_version": document.get("version")}
        return [
            (f"result {place}", row | version if isinstance(row, dict) else row)
            for place, row in enumerate(document["results"], 1)
        ]
    lines = text.splitlines(keepends=True)
    first = next((place for place, line in enumerate(lines) if "format_version" in line.lower()), None)
    if first is None:
        raise ValueError("it is not a result file of orbgrand simulate")
    reader = csv.DictReader(
        lines[first:], delimiter=max(",;\t", key=lines[first].count), skipinitialspace=True
    )
    reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or []]
    return [
        (f"line {first + reader.line_num}", row)
        for row in reader
        if any(str(cell or "").strip() for cell in row.values())
    ]


def load_results(path: str | os.PathLike[str]) -> list[Result]:
    """Read a CSV or JSON file that `simulate` wrote."""
    results: dict[tuple[str, float, str], Result] = {}
    place = ""
    try:
        with open(path, "rb") as stream:
            text = text_files.open_text(stream).read(_MOST_BYTES)
        for place, row in _rows(text):
            place += ": "
            result = _result(row)
            if (
                results.setdefault((result.algorithm, result.ebn0_db, result.fingerprint), result)
                is not result
            ):
                raise ValueError("it repeats an earlier row")
        if not results:
            raise ValueError("it holds no results")
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from error
    except (ValueError, csv.Error, RecursionError) as error:
        raise ValueError(f"{path}: {place}{error}") from error
    return list(results.values())
