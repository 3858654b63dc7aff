"""Results to standard output; progress, warnings and errors to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any


def _printable(text: str) -> str:
    # A user's text must not steer the terminal.
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def say(text: str) -> None:
    print(_printable(text.rstrip("\n")))


def tell(kind: str, lines: Iterable[str]) -> None:
    for line in lines:
        print(f"{kind}: {_printable(line)}", file=sys.stderr)


def say_json(value: Any) -> None:
    print(json.dumps(_finite(value), allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    if isinstance(value, complex):
        return _finite({"re": value.real, "im": value.imag})
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress(title: str) -> Iterator[tuple[Callable[[float], None], Callable[[str], None]]]:
    """Two functions: one takes the share that is done, the other a new title. Only a terminal shows the bar."""
    if not sys.stderr.isatty():
        yield (lambda _: None), (lambda _: None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield (
            lambda share: bar.update(task, total=1.0001, completed=share),
            lambda text: bar.update(task, description=_printable(text)[:60], completed=0),
        )
