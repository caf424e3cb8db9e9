"""A saved model's file: plain values, in proto/stickmix/v1/model.proto. Nothing in it is code."""

import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf.message import DecodeError

from .._common.files import PathLike, replacing
from .._core.chain import checksum
from ..v1.model_pb2 import Array, ModelFile, Value, Values

_SIGNATURE, _VERSION = "stickmix model", 1
_START = ModelFile(signature=_SIGNATURE).SerializeToString()
_CHAIN_START = ModelFile(signature="stickmix chain").SerializeToString()
_MOST_BYTES = 2**31 - 1  # protobuf's own limit


class ModelFileError(ValueError):
    """A file is not a saved model, is damaged, or is of a newer format. The message says which."""

    __module__ = "stickmix"


def write_model(path: PathLike, contents: Mapping[str, Any]) -> None:
    """Whole or not at all. A value of a type that the file has no field for is stored as text."""
    packed = zlib.compress(_stored(contents).SerializeToString(), 1)
    file = ModelFile(signature=_SIGNATURE, format_version=_VERSION, contents=packed)
    file.checksum = _checksum(file)
    with replacing(path) as temporary:
        temporary.write_bytes(file.SerializeToString())


@contextmanager
def reading_model(path: PathLike) -> Iterator[dict[str, Any]]:
    """Yields the contents. Whatever goes wrong in using them is reported as the file's fault."""
    packed = _verified(path)
    try:
        yield _restored(Value.FromString(zlib.decompressobj().decompress(packed, _MOST_BYTES)))
    except Exception as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise ModelFileError(f"{os.fspath(path)} holds no usable model: {problem}") from error


def _verified(path: PathLike) -> bytes:
    name = os.fspath(path)
    with Path(path).open("rb") as opened:
        data = opened.read(len(_START))
        if data == _CHAIN_START:
            raise ModelFileError(f"{name} is a chain, not a saved model: open it with Chain.load")
        if not _START.startswith(data):
            raise ModelFileError(f"{name} is not a saved model, or its first bytes are damaged")
        data += opened.read()
    advice = "copy it again, or save the model again"
    try:
        file = ModelFile.FromString(data)
    except DecodeError:
        file = ModelFile()
    if not file.HasField("checksum"):
        raise ModelFileError(f"{name} is cut short or damaged, at {len(data):,} bytes: {advice}")
    if file.checksum != _checksum(file):
        raise ModelFileError(f"{name} is damaged, since its checksum does not match: {advice}")
    if file.format_version > _VERSION:
        raise ModelFileError(f"{name} has the newer format {file.format_version}: upgrade stickmix")
    return file.contents


def _checksum(file: ModelFile) -> int:
    return checksum(file.contents, checksum(file.format_version.to_bytes(4, "little")))


def _stored(value: Any) -> Value:
    match value:
        case None:
            return Value()
        case bool() | np.bool_():
            return Value(truth=bool(value))
        case int() | np.integer() if -(2**63) <= int(value) < 2**64:
            return Value(whole=int(value)) if int(value) < 2**63 else Value(large=int(value))
        case float() | np.floating():
            return Value(real=float(value))
        case bytes():
            return Value(raw=value)
        case np.ndarray() if value.dtype.kind in "fiu":
            is_whole = value.dtype.kind != "f"
            cells = value.astype("<i8" if is_whole else "<f8").tobytes()
            return Value(array=Array(shape=value.shape, is_whole=is_whole, cells=cells))
        case Mapping():
            return Value(mapping=Values(items=map(_stored, chain(*value.items()))))
        case list() | tuple() | range() | np.ndarray():
            return Value(list=Values(items=map(_stored, value)))
    return Value(text=str(value))


def _restored(value: Value) -> Any:
    match kind := value.WhichOneof("kind"):
        case "array":
            cells = np.frombuffer(value.array.cells, "<i8" if value.array.is_whole else "<f8")
            return cells.reshape(tuple(value.array.shape)).copy()
        case "list":
            return [_restored(item) for item in value.list.items]
        case "mapping":
            items = [_restored(item) for item in value.mapping.items]
            return dict(zip(items[::2], items[1::2], strict=True))
    return getattr(value, kind) if kind else None
