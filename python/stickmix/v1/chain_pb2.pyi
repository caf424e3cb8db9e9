from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ChainFile(_message.Message):
    __slots__ = ("signature", "header", "iterations", "checkpoints", "end")
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    CHECKPOINTS_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    signature: str
    header: Header
    iterations: _containers.RepeatedCompositeFieldContainer[IterationOutput]
    checkpoints: _containers.RepeatedCompositeFieldContainer[Checkpoint]
    end: End
    def __init__(self, signature: _Optional[str] = ..., header: _Optional[_Union[Header, _Mapping]] = ..., iterations: _Optional[_Iterable[_Union[IterationOutput, _Mapping]]] = ..., checkpoints: _Optional[_Iterable[_Union[Checkpoint, _Mapping]]] = ..., end: _Optional[_Union[End, _Mapping]] = ...) -> None: ...

class Header(_message.Message):
    __slots__ = ("format_version", "sampler", "component", "mixing", "seed", "n_rows", "n_columns", "data_checksum", "column_names", "parameters", "hyperparameters", "notes", "checksum")
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    SAMPLER_FIELD_NUMBER: _ClassVar[int]
    COMPONENT_FIELD_NUMBER: _ClassVar[int]
    MIXING_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    N_ROWS_FIELD_NUMBER: _ClassVar[int]
    N_COLUMNS_FIELD_NUMBER: _ClassVar[int]
    DATA_CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    COLUMN_NAMES_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    HYPERPARAMETERS_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    format_version: int
    sampler: str
    component: str
    mixing: str
    seed: int
    n_rows: int
    n_columns: int
    data_checksum: int
    column_names: _containers.RepeatedScalarFieldContainer[str]
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    hyperparameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    notes: _containers.RepeatedCompositeFieldContainer[Note]
    checksum: int
    def __init__(self, format_version: _Optional[int] = ..., sampler: _Optional[str] = ..., component: _Optional[str] = ..., mixing: _Optional[str] = ..., seed: _Optional[int] = ..., n_rows: _Optional[int] = ..., n_columns: _Optional[int] = ..., data_checksum: _Optional[int] = ..., column_names: _Optional[_Iterable[str]] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., hyperparameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., notes: _Optional[_Iterable[_Union[Note, _Mapping]]] = ..., checksum: _Optional[int] = ...) -> None: ...

class Note(_message.Message):
    __slots__ = ("key", "value")
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    key: str
    value: str
    def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...

class IterationOutput(_message.Message):
    __slots__ = ("iteration", "allocations", "unique_values", "hyperparameters", "log_posterior", "checksum")
    ITERATION_FIELD_NUMBER: _ClassVar[int]
    ALLOCATIONS_FIELD_NUMBER: _ClassVar[int]
    UNIQUE_VALUES_FIELD_NUMBER: _ClassVar[int]
    HYPERPARAMETERS_FIELD_NUMBER: _ClassVar[int]
    LOG_POSTERIOR_FIELD_NUMBER: _ClassVar[int]
    CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    iteration: int
    allocations: _containers.RepeatedScalarFieldContainer[int]
    unique_values: _containers.RepeatedCompositeFieldContainer[Cluster]
    hyperparameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    log_posterior: float
    checksum: int
    def __init__(self, iteration: _Optional[int] = ..., allocations: _Optional[_Iterable[int]] = ..., unique_values: _Optional[_Iterable[_Union[Cluster, _Mapping]]] = ..., hyperparameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., log_posterior: _Optional[float] = ..., checksum: _Optional[int] = ...) -> None: ...

class Cluster(_message.Message):
    __slots__ = ("size", "parameters")
    SIZE_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    size: int
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    def __init__(self, size: _Optional[int] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ...) -> None: ...

class Parameter(_message.Message):
    __slots__ = ("name", "shape", "values")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: str
    shape: _containers.RepeatedScalarFieldContainer[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., shape: _Optional[_Iterable[int]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Checkpoint(_message.Message):
    __slots__ = ("iteration", "schedule", "allocations", "parameters", "hyperparameters", "acceptances", "latent", "findings", "checksum")
    ITERATION_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    ALLOCATIONS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    HYPERPARAMETERS_FIELD_NUMBER: _ClassVar[int]
    ACCEPTANCES_FIELD_NUMBER: _ClassVar[int]
    LATENT_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    iteration: int
    schedule: Schedule
    allocations: _containers.RepeatedScalarFieldContainer[int]
    parameters: _containers.RepeatedScalarFieldContainer[float]
    hyperparameters: _containers.RepeatedScalarFieldContainer[float]
    acceptances: _containers.RepeatedCompositeFieldContainer[Acceptance]
    latent: _containers.RepeatedScalarFieldContainer[float]
    findings: str
    checksum: int
    def __init__(self, iteration: _Optional[int] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ..., allocations: _Optional[_Iterable[int]] = ..., parameters: _Optional[_Iterable[float]] = ..., hyperparameters: _Optional[_Iterable[float]] = ..., acceptances: _Optional[_Iterable[_Union[Acceptance, _Mapping]]] = ..., latent: _Optional[_Iterable[float]] = ..., findings: _Optional[str] = ..., checksum: _Optional[int] = ...) -> None: ...

class Acceptance(_message.Message):
    __slots__ = ("move", "accepted", "proposed")
    MOVE_FIELD_NUMBER: _ClassVar[int]
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    PROPOSED_FIELD_NUMBER: _ClassVar[int]
    move: str
    accepted: int
    proposed: int
    def __init__(self, move: _Optional[str] = ..., accepted: _Optional[int] = ..., proposed: _Optional[int] = ...) -> None: ...

class Schedule(_message.Message):
    __slots__ = ("iterations", "burn_in", "thin")
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    BURN_IN_FIELD_NUMBER: _ClassVar[int]
    THIN_FIELD_NUMBER: _ClassVar[int]
    iterations: int
    burn_in: int
    thin: int
    def __init__(self, iterations: _Optional[int] = ..., burn_in: _Optional[int] = ..., thin: _Optional[int] = ...) -> None: ...

class End(_message.Message):
    __slots__ = ("checksum",)
    CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    checksum: int
    def __init__(self, checksum: _Optional[int] = ...) -> None: ...
# mypy: disable-error-code="type-arg"
