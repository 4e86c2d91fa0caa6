"""The studies of `evaluate` as plain text tables, which are never cut to fit the terminal."""

from collections.abc import Sequence

from api.cli.research.output.terminal import number, printable
from monitor.research.cohort.results import Study


def study_text(study: Study) -> str:
    lines = [study.title, "-" * len(study.title)]
    figures = [
        [
            printable(figure.label),
            number(figure.value),
            "({} to {})".format(*map(number, figure.interval)) if figure.interval else "",
        ]
        for figure in study.figures
    ]
    notes = (printable(figure.note) for figure in study.figures)
    lines += [f"{row}  {note}".rstrip() for row, note in zip(_aligned(figures), notes, strict=True)]
    for table in study.tables:
        rows = [[printable(name), *map(number, cells)] for name, cells in table.rows.items()]
        lines += [""] * (len(lines) > 2) + [table.title, *_aligned([["", *table.columns], *rows])]
    return "\n".join(lines) + "\n"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in rows
    ]
