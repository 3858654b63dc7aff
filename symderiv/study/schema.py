"""The keys of a folder's run.toml."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from symderiv.model.document import Formula, Table

FILE_NAME = "run.toml"


def _as_float(value: Any) -> Any:
    return float(Decimal(value)) if type(value) in (int, Decimal) else value


Number = Annotated[float, BeforeValidator(_as_float), Field(allow_inf_nan=False)]
Range = Annotated[list[Number], Field(min_length=2, max_length=2)]


class Run(Table):
    model: str
    regime: str | None = None
    set: dict[str, Formula] = {}
    scale: Number = 1.0
    title: str | None = None
    note: str | None = None
    # What to do.
    derive: bool = True
    simulate: bool = True
    check: bool = True
    expect: Literal["agrees", "disagrees"] = "agrees"
    closure: str | None = None
    degree: int = 2
    vary: dict[str, Range] = {}
    for_each: dict[str, list[Formula]] = {}
    map: dict[str, Range] = {}
    turns: Annotated[int, Field(ge=0, le=1000)] = 0
    # How to simulate.
    until: Number | None = None
    paths: int = 10_000
    points: int = 101
    step: Number | None = None
    scheme: str | None = None
    seed: int = 0
    extinct_below: Number = 0.0


class RunFile(Table):
    format: Literal[1] = 1
    title: str | None = None
    run: list[Run] = []
