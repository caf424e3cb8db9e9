"""Chain files written with the official protobuf runtime alone, to hold the core against."""

import json
import lzma

import numpy as np
from google.protobuf.wrappers_pb2 import BytesValue

from stickmix.v1 import chain_pb2 as pb

SIGNATURE = pb.ChainFile(signature="stickmix chain").SerializeToString()
NUMBERS = {pb.Header: 2, pb.IterationOutput: 3, pb.Checkpoint: 4, pb.End: 5}


def crc64(data):
    """CRC-64/XZ by liblzma: the eight bytes before the index of an xz stream."""
    stream = lzma.compress(data, check=lzma.CHECK_CRC64, preset=0)
    index_bytes = 4 * (int.from_bytes(stream[-8:-4], "little") + 1)
    return int.from_bytes(stream[: -12 - index_bytes][-8:], "little")


def record(message):
    """The bytes that add the message, with its checksum, to a file."""
    number, body = NUMBERS[type(message)], message.SerializeToString()
    body += type(message)(checksum=crc64(bytes([number]) + body)).SerializeToString()
    length_and_body = BytesValue(value=body).SerializeToString()[1:]
    return bytes([number << 3 | 2]) + length_and_body


def file_bytes(messages):
    return SIGNATURE + b"".join(map(record, messages))


def header(n_rows=6, **changes):
    fields = {
        "format_version": 1,
        "sampler": json.dumps({"name": "Neal8", "arguments": {"n_aux": 3}}),
        "component": json.dumps({"name": "NormalInverseWishart", "arguments": {}}),
        "mixing": json.dumps({"name": "DirichletProcess", "arguments": {}}),
        "seed": 2**64 - 1,
        "n_rows": n_rows,
        "n_columns": 2,
        "data_checksum": 2**63 + 5,
        "column_names": ["größe", ""],
        "parameters": [{"name": "mean", "shape": [2]}, {"name": "covariance", "shape": [2, 2]}],
        "hyperparameters": [{"name": "alpha"}, {"name": "scale", "shape": [2]}],
        "notes": [{"key": "source", "value": "a.csv"}],
    }
    return pb.Header(**fields | changes)


def draw(step, labels, rng, **changes):
    """An iteration with these labels, renumbered from 0, and random parameters."""
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)

    def parameter(name, *shape):
        return pb.Parameter(name=name, shape=shape, values=rng.normal(size=shape).ravel())

    fields = {
        "iteration": step,
        "allocations": labels,
        "unique_values": [
            pb.Cluster(size=size, parameters=[parameter("mean", 2), parameter("covariance", 2, 2)])
            for size in sizes
        ],
        "hyperparameters": [parameter("alpha"), parameter("scale", 2)],
        "log_posterior": rng.normal(),
    }
    return pb.IterationOutput(**fields | changes)


def checkpoint(step, iterations, n_rows=6):
    return pb.Checkpoint(
        iteration=step,
        schedule=pb.Schedule(iterations=iterations, burn_in=0, thin=1),
        allocations=[0] * n_rows,
        parameters=[0.5, -0.0],
        hyperparameters=[1.0],
    )


def run(n_draws=4, n_rows=6, n_labels=3, seed=0):
    """The messages of a finished run, with checkpoints at its start, middle and end."""
    rng = np.random.default_rng(seed)
    messages = [header(n_rows), checkpoint(0, n_draws, n_rows)]
    for step in range(1, n_draws + 1):
        messages.append(draw(step, rng.integers(n_labels, size=n_rows), rng))
        if step in (n_draws // 2, n_draws):
            messages.append(checkpoint(step, n_draws, n_rows))
    return messages


def draws_of(messages):
    return [message for message in messages if isinstance(message, pb.IterationOutput)]
