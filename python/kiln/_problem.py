"""Turns a path or a dict, with its settings and arrays, into what the command would read."""

import io
import json
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import bad_input

Problem = Union[str, "os.PathLike[str]", Mapping[str, Any]]
Settings = Optional[Mapping[str, Any]]
Keys = tuple[str, ...]


def real_array(values: Any, name: str) -> NDArray[Any]:
    """Of any order and any real type, as it is."""
    if np.ma.is_masked(values):
        raise bad_input(f"{name}: the array has masked values; fill them first")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise bad_input(f"{name}: {error}") from None
    if array.dtype.kind not in "biuf":
        raise bad_input(f"{name}: expected an array of real numbers, not of {array.dtype}")
    return array


def _is_array(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or (hasattr(value, "__array__") and np.ndim(value) > 0)


def _names_data(keys: Keys) -> bool:
    """Whether these keys lead to a table that has a `file`."""
    return (
        (len(keys) == 2 and keys[0] in ("maps", "tables"))
        or keys[::2] == ("fields", "initial")
        and len(keys) == 3
    )


def _npy(values: Any, name: str) -> bytes:
    stream = io.BytesIO()
    np.save(stream, real_array(values, name))
    return stream.getvalue()


def _csv(values: Any, name: str) -> bytes:
    rows = real_array(values, name).astype(float)
    if rows.shape == (2, 2) and isinstance(values, (list, tuple)):
        raise bad_input(f"{name}: two pairs may be rows or columns; give one array of two rows")
    if rows.ndim == 2 and rows.shape[0] == 2 and rows.shape[1] > 2:
        rows = rows.T
    if rows.ndim != 2 or not np.isfinite(rows).all():
        raise bad_input(f"{name}: expected finite numbers, as rows or as a pair (arguments, values)")
    return "".join("\t".join(f"{number:.17e}" for number in row) + "\n" for row in rows).encode()


class Source:
    """It holds copies of the arrays, which Kiln reads as files."""

    def __init__(self, problem: Problem, settings: Settings, maps: Settings) -> None:
        self.files: list[_core.MemoryFile] = []
        if isinstance(problem, Mapping):
            path, text = b"<dict>", "\n".join(self._pairs(problem, ())) + "\n"
        else:
            path, text = os.fsencode(problem), ""
        changes = list((settings or {}).items())
        for name, given in (maps or {}).items():
            table = given if isinstance(given, Mapping) else {"file": given}
            changes += [(f"maps.{name}.{key}", value) for key, value in table.items()]
        options = [f"{key}={self._toml(value, tuple(key.split('.')))}" for key, value in changes]
        self.core = _core.Source(path, text, options)

    def _pairs(self, table: Mapping[str, Any], keys: Keys) -> list[str]:
        return [
            f"{self._toml(str(key), ())} = {self._toml(value, (*keys, str(key)))}"
            for key, value in table.items()
            if value is not None
        ]

    def _toml(self, value: Any, keys: Keys) -> str:
        name = ".".join(keys)
        if isinstance(value, Mapping):
            return "{" + ", ".join(self._pairs(value, keys)) + "}"
        if isinstance(value, (str, os.PathLike)):
            return json.dumps(os.fspath(value), ensure_ascii=False)
        if _is_array(value) and _names_data(keys):
            return self._toml({"file": value}, keys)
        if _is_array(value) and keys[-1] == "file" and _names_data(keys[:-1]):
            self.files.append(_core.MemoryFile((_csv if keys[0] == "tables" else _npy)(value, name)))
            return self._toml(self.files[-1].name, ())
        if np.ma.is_masked(value):
            raise bad_input(f"{name}: the value is masked")
        if hasattr(value, "__array__") and keys[:1] == ("fields",) and np.size(value) > 9:
            raise bad_input(
                f"{name}: give the array a name, as by maps={{'k': array}}, and use that in a formula"
            )
        if hasattr(value, "__array__"):
            value = np.asarray(value)[()] if np.ndim(value) == 0 else np.asarray(value).tolist()
        if isinstance(value, (bool, np.bool_)):
            return "true" if value else "false"
        if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
            return str(int(value))
        if isinstance(value, numbers.Real):
            return repr(float(value))
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return "[" + ", ".join(self._toml(item, (*keys, "[]")) for item in value) + "]"
        raise bad_input(f"{name}: expected a number, a formula, a list or a dict, not {type(value).__name__}")
