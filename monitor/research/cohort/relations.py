"""How the indices relate to each other: the thesis' Spearman tables, and canonical correlation."""

from collections.abc import Sequence
from typing import Final

import numpy as np

from dsp import statistics
from dsp.symbolic.compression import COMPRESSORS
from monitor.research.cohort.measure import Measured
from monitor.research.cohort.results import Cell, Study, Table

_ENTROPIES: Final = tuple(f"{name}_r{r}" for name in ("apen", "sampen") for r in (10, 15, 20))
_RATIOS: Final = tuple(f"{name}_{level}" for name in COMPRESSORS for level in ("lowest", "highest"))
_CLINICAL: Final = (
    "ab_stv_percent",
    "av_stv_bpm",
    "ab_ltv_percent",
    "baseline_bpm",
    "accelerations_per_h",
    "decelerations_per_h",
)
_WEEK_BANDS: Final = {"32-34": (32, 35), "35-37": (35, 38), "38-40": (38, 41)}
_FETAL_SET: Final = ("baseline_bpm", "amp_bpm", "mmr_ms")


def spearman_tables(cohort: Measured) -> Study:
    def table(key: str, title: str, rows: Sequence[str], columns: Sequence[str]) -> Table:
        measured = [name for name in rows if np.isfinite(cohort.index(name)).any()]
        values = [cohort.index(name) for name in columns]
        cells = {r: [statistics.spearman(cohort.index(r), v) for v in values] for r in measured}
        return Table(key, title, columns, cells)

    tables = [
        table("compression_entropy", "Compression with entropy", _RATIOS, _ENTROPIES),
        table("clinical", "With the clinical indices", _CLINICAL + _ENTROPIES + _RATIOS, _CLINICAL),
    ]
    return Study("spearman", "Spearman correlations", tables=tables)


def canonical(cohort: Measured) -> Study:
    indirect = {
        "week": np.array([record.member.weeks for record in cohort.records]),
        "movements": np.array([record.member.movements for record in cohort.records]),
        "signal loss": np.array([record.signal_loss for record in cohort.records]),
    }
    weeks = indirect["week"]
    known = {name: values for name, values in indirect.items() if np.isfinite(values).mean() > 0.5}
    left = np.column_stack(list(known.values()))
    right = np.column_stack([cohort.index(name) for name in _FETAL_SET])
    bands = {f"{b} weeks": (weeks >= lo) & (weeks < hi) for b, (lo, hi) in _WEEK_BANDS.items()}
    rows: dict[str, list[Cell]] = {}
    for group in cohort.group_names:
        for band, in_band in {"all weeks": np.True_, **bands}.items():
            if (chosen := (cohort.groups == group) & in_band).any():
                found = statistics.canonical_correlation(left[chosen], right[chosen])
                first = found.correlations[0] if found.correlations else np.nan
                rows[f"{group}, {band}"] = [first, found.p_value, found.records]
    title = f"Of ({', '.join(known)}) with (baseline, AMP, MMR); a small group inflates it"
    table = Table("canonical", title, ("correlation", "p", "records"), rows)
    return Study("canonical", "Canonical correlation", tables=[table])
