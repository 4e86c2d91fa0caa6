"""An analysis as plain JSON values, and as one row of a table.

Other programs read these names, so they are only ever added to. What is not available is null,
never NaN, and `unavailable` says why.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, Final, TypeAlias

import numpy as np

from monitor.analysis.replay import ReplayedAlert
from monitor.domain._classes import class_spans
from monitor.research.analysis import Analysis, FetusAnalysis

Document: TypeAlias = dict[str, Any]

FORMAT_VERSION: Final = 1
_ALERT_FIELDS: Final = (
    "rule",
    "priority",
    "technical",
    "raised_s",
    "cleared_s",
    "fetus",
    "message",
    "evidence",
)
_STEP_FIELDS: Final = ("priority", "at_s", "message", "acknowledged_by")
_ALWAYS_PLAIN: Final = frozenset((str, int, bool, type(None)))


def plain(value: Any) -> Any:
    """The same value in the types that strict JSON has."""
    if type(value) in _ALWAYS_PLAIN:
        return value
    if type(value) is float:
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_document(file: str, analysis: Analysis) -> Document:
    """The first fetus is at the top level, and a twin under `twin`."""
    first, *others = (_fetus(fetus) for fetus in analysis.fetuses)
    replay, start = analysis.replay, analysis.recording.start
    duration_s = analysis.recording.samples.duration_s
    document = {
        "file": file,
        "version": FORMAT_VERSION,
        "start": start.isoformat() if start else None,
        "duration_s": duration_s,
        "source": source.to_dict() if (source := analysis.recording.source) else None,
        **first,
        "twin": others[0] if others else None,
        "events": [
            {"kind": e.kind, "start_s": e.start_s, "end_s": e.end_s, "fetus": e.fetus}
            | {name: value for name, value in e.details.items() if name != "kind"}
            for e in replay.events
        ],
        "alerts": [_alert(alert) for alert in replay.alerts],
        "classes": [asdict(span) for span in class_spans(replay.trends, 0, duration_s)],
        "risk": {"peak": replay.risk_peak, "final": replay.risk_final},
    }
    return dict(plain(document))


def _alert(alert: ReplayedAlert) -> Document:
    steps = alert.summary().steps
    return {name: getattr(alert, name) for name in _ALERT_FIELDS} | {
        "steps": [{name: getattr(step, name) for name in _STEP_FIELDS} for step in steps]
    }


def _fetus(fetus: FetusAnalysis) -> Document:
    findings = fetus.findings.values()
    reading = next(
        (r for r in fetus.subject.replay.readings if r.fetus == fetus.subject.fetus), None
    )
    return {
        "signal_loss": fetus.signal_loss,
        "indices": fetus.indices,
        "unavailable": {
            name: found.reason
            for found in findings
            for name, value in found.indices.items()
            if not math.isfinite(value)
        },
        "notes": {name: note for found in findings for name, note in found.notes.items()},
        "curves": fetus.curves,
        "reading": reading
        and {
            "guideline": reading.guideline,
            "category": reading.category,
            "reasons": reading.reasons,
            "features": [asdict(feature) for feature in reading.features],
            "reactivity": reading.reactivity,
        },
    } | ({"antenatal": fetus.antenatal.to_dict()} if fetus.antenatal else {})


def _antenatal_columns(fetus: Document) -> Document:
    return {
        f"antenatal_{name}": "; ".join(value) if isinstance(value, list) else value
        for name, value in fetus.get("antenatal", {}).items()
        if name != "results"
    }


def to_row(document: Document) -> Document:
    """The single values of a document; a twin's columns start with `twin_`."""
    if "error" in document:
        return document
    row = {name: document[name] for name in ("file", "start", "duration_s")}
    row |= {f"risk_{name}": value for name, value in document["risk"].items()}
    for kind in ("acceleration", "deceleration", "contraction", "false_signal"):
        row[f"{kind}_events"] = sum(event["kind"] == kind for event in document["events"])
    groups = ["technical" if a["technical"] else a["priority"] for a in document["alerts"]]
    row |= {f"{g}_alerts": groups.count(g) for g in ("high", "medium", "low", "technical")}
    for prefix, fetus in (("", document), ("twin_", document["twin"])):
        if fetus:
            category = (fetus["reading"] or {}).get("category")
            values = {"signal_loss": fetus["signal_loss"], "category": category}
            values |= fetus["indices"] | fetus["notes"] | _antenatal_columns(fetus)
            row |= {prefix + name: value for name, value in values.items()}
    if source := document.get("source"):
        row |= {"source_rate_hz": source["rate_hz"], "warnings": "; ".join(source["warnings"])}
    return row
