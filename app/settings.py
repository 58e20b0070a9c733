"""Settings, each from the variable ORTHOPC_<NAME>. docs/deployment.md describes them."""

import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

from platformdirs import user_data_path
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ByteSize,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    TypeAdapter,
)

from app.machine import memory_limit

PREFIX = "ORTHOPC_"

_NEAR = 0.7  # near enough for APIKEY, and not for the PORT that Kubernetes sets


def _split(value: object) -> object:
    if not isinstance(value, str):
        return value
    items = [item.strip() for item in value.split(",") if item.strip()]
    if not items:
        raise ValueError("the list holds nothing but commas and spaces")
    return items


def _prefix(path: str) -> str:
    return "/" + path.strip("/") if path.strip("/") else ""


def _origins(origins: tuple[str, ...]) -> tuple[str, ...]:
    """Write origins as a browser sends them: in lower case, and with no final slash."""
    return tuple(origin.rstrip("/").lower() for origin in origins)


Bytes = Annotated[int, BeforeValidator(TypeAdapter(ByteSize).validate_python), Field(ge=0)]
CommaList = Annotated[tuple[str, ...], BeforeValidator(_split)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    data_dir: Path = Field(default_factory=lambda: user_data_path("orthopc"))
    store_bytes: Bytes = 10 << 30

    # Both are for the whole server, and are divided among its workers.
    memory_bytes: Bytes = Field(default_factory=lambda: memory_limit() // 2)
    cache_bytes: Bytes = Field(default_factory=lambda: memory_limit() // 4)
    workers: PositiveInt = 1
    queue_seconds: Annotated[float, Field(ge=0)] = 2.0
    stall_seconds: PositiveFloat = 15.0
    lock_seconds: PositiveFloat = 20.0
    keep_alive_seconds: PositiveInt = 75
    drain_seconds: PositiveFloat = 30.0
    drain_bytes: Bytes = 2 << 30

    api_keys: CommaList = Field(default=(), repr=False)
    cors_origins: Annotated[CommaList, AfterValidator(_origins)] = ()
    root_path: Annotated[str, AfterValidator(_prefix)] = ""
    access_log: bool = True

    max_seconds: PositiveFloat = 600.0
    max_computations: PositiveInt = 8
    max_dense_items: PositiveInt = 10_000
    max_list_items: PositiveInt = 1_000_000
    max_comparisons: PositiveInt = 10_000_000
    max_covariance_comparisons: PositiveInt = 5_000
    max_judges: PositiveInt = 100_000
    max_problems: PositiveInt = 1_000_000
    max_binary_bytes: Bytes = 1 << 30
    max_text_bytes: Bytes = 256 << 20
    max_workbook_bytes: Bytes = 256 << 20
    max_reply_numbers: PositiveInt = 20_000_000
    max_basis_elements: PositiveInt = 5_000
    max_diagnosis_items: PositiveInt = 1_000
    max_hierarchy_depth: Annotated[int, Field(ge=1, le=64)] = 32
    max_hierarchy_nodes: PositiveInt = 10_000

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        """Read the settings. An empty variable counts as unset, as compose files need."""
        given = {name: environment.get(PREFIX + name.upper()) for name in cls.model_fields}
        return cls.model_validate({name: value for name, value in given.items() if value})


def misspelt_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """Return each variable that is close to a setting without being one, with that setting."""
    known = [name.upper() for name in Settings.model_fields]
    found = {}
    for variable, value in environment.items():
        name = variable.upper().removeprefix(PREFIX)
        is_ours = variable.upper().startswith(PREFIX)
        is_setting = variable == PREFIX + name and name in known
        if value and is_ours and not is_setting:
            for meant in get_close_matches(name, known, n=1, cutoff=_NEAR):
                found[variable] = PREFIX + meant
    return found
