#!/bin/sh
# Regenerates python/stickmix/v1/ from the schema. Generated code needs a runtime at least as new as
# its generator, so this uses the generator of the oldest protobuf that pyproject.toml allows.
set -eu
cd "$(dirname "$0")/.."

python3 -m venv build/protoc
build/protoc/bin/pip install --quiet --no-deps grpcio-tools==1.70.0
build/protoc/bin/python -m grpc_tools.protoc -Iproto --python_out=python --pyi_out=python \
  proto/stickmix/v1/chain.proto
echo '# mypy: disable-error-code="type-arg"' >> python/stickmix/v1/chain_pb2.pyi
