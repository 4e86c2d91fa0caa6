"""Results go to stdout and everything else to stderr, so that a pipe holds only results.

File names and group names are the user's text: they are never read as markup or control codes.
"""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def printable(text: object) -> str:
    """With control characters, and bytes that are not text, spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def number(value: object) -> str:
    """Three significant figures, but whole numbers in full; a dash for nothing."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if not isinstance(value, float):
        return printable(value)
    if abs(value) >= 100:
        return f"{value:.1f}"
    return f"{value:#.3g}" if value else "0"


def report_failure(file: object, cause: str) -> None:
    print(printable(f"error: {file}: {cause}"), file=sys.stderr)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Yields the function that counts one item done. The bar shows only on a terminal."""
    if total < 2 or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # No refreshing thread: the workers are forked while the bar is up.
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True, soft_wrap=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.update(task, advance=1, refresh=True)


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """End quietly when the pipe's reader, such as `head`, has had enough."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(1) from None
