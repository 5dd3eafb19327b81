"""The container of a scenario file: a zip of JSON and .npy members, read without trusting any of it."""

import json
import math
import zlib
from collections.abc import Mapping
from io import BytesIO
from tokenize import TokenError
from typing import Any, TypeVar
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import numpy as np
from numpy.typing import NDArray

from bhclp.language.records import as_record, english, from_records
from bhclp.model.arrays import Ints, Texts
from bhclp.model.machine import cache_limit

Kind = TypeVar("Kind")
FLOAT, INDEX = "<f8", "<i8"

# All that zipfile, json, NumPy and the checks here raise at bytes or values of the wrong form.
DAMAGE = (
    ArithmeticError,
    BadZipFile,
    EOFError,
    LookupError,
    RuntimeError,
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
    zlib.error,
)


def most_unpacked_bytes() -> int:
    return cache_limit("BHCLP_SCENARIO_MB", 1000, 0.15)


def pack(members: Mapping[str, Any]) -> bytes:
    """Arrays become .npy and all else JSON. The same members give the same bytes."""
    file = BytesIO()
    with ZipFile(file, "w") as container:
        for name, value in members.items():
            container.writestr(ZipInfo(name), _encode(value), ZIP_DEFLATED, compresslevel=1)
    return file.getvalue()


def _encode(value: Any) -> bytes:
    if not isinstance(value, np.ndarray):
        return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()
    file = BytesIO()
    np.lib.format.write_array(file, np.ascontiguousarray(value), version=(1, 0), allow_pickle=False)
    return file.getvalue()


class Container:
    """Every method raises one of `DAMAGE` unless the member is what was asked for."""

    def __init__(self, data: bytes) -> None:
        self._zip = ZipFile(BytesIO(data))

    @property
    def unpacked_bytes(self) -> int:
        return sum(member.file_size for member in self._zip.infolist())

    def json(self, name: str) -> Any:
        return json.loads(self._read(name).decode())

    def texts(self, name: str) -> Texts:
        values = typed(self.json(name), list)
        text("".join(values))
        return np.array(values, object)

    def array(self, name: str, dtype: str, *shape: int) -> NDArray[Any]:
        """-1 in `shape` stands for any length."""
        file = BytesIO(self._read(name))
        require(np.lib.format.read_magic(file) == (1, 0))
        # `np.load` would first allocate whatever size the header claims.
        claimed, by_column, found = np.lib.format.read_array_header_1_0(file)
        values = np.frombuffer(file.read(), dtype).reshape(shape)
        require(found == dtype and claimed == values.shape and not by_column)
        return values.copy()

    def _read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        require(member.compress_type in (ZIP_STORED, ZIP_DEFLATED))
        with self._zip.open(member) as file:
            return file.read(member.file_size)  # and no further, should the listed size be a lie


def require(condition: Any) -> None:
    if not condition:
        raise ValueError("not what a scenario file holds")


def typed(value: Any, kind: type[Kind]) -> Kind:
    require(type(value) is kind)
    return value


def text(value: Any) -> str:
    typed(value, str).encode()  # JSON can spell half a character, which nothing downstream can write
    return value


def number(value: Any, most: float = math.inf) -> float:
    require(type(value) in (int, float) and math.isfinite(value) and 0 <= value <= most)
    return float(value)


def below(limit: int, values: Ints) -> Ints:
    require(((values >= 0) & (values < limit)).all())
    return values


def sentences_json(key: str, sentences: tuple[str, ...]) -> dict[str, Any]:
    """In English, which is all that older releases read, and as messages for other languages."""
    return {key: list(map(english, sentences)), f"{key}_messages": list(map(as_record, sentences))}


def read_sentences(about: Any, key: str) -> tuple[str, ...]:
    return from_records(list(map(text, typed(about[key], list))), about.get(f"{key}_messages"))
