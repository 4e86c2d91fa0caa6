"""The catalogue of technical alerts: every fault of the equipment that the station can report.

The faults of a trace, such as a lost signal, are rules of the analysis and are not listed here.
"""

from enum import Enum
from typing import Final

from monitor.domain._results import Condition, Details, Priority

_WHILE_IT_LASTS: Final = False
_UNTIL_ACKNOWLEDGED: Final = True


class TechnicalAlert(Enum):
    """Each has a usual priority, a lifetime and a message. Its rule is its name in lower case."""

    DEVICE_OFFLINE = "medium", _WHILE_IT_LASTS, "No data from the device since {clock}: {reason}."
    DEVICE_CHANGED = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "{what} Check that the cables are not swapped and that this is her trace.",
    )
    CONFIRM_PATIENT = (
        "medium",
        _WHILE_IT_LASTS,
        "A heart came back at {clock}, after {minutes:.0f} min without one. Is it the same woman?"
        "{more}",
    )
    HEART_AFTER_BIRTH = (
        "medium",
        _WHILE_IT_LASTS,
        "A heart is still heard after the birth, and is not being analysed. Take the probe off, or"
        " undo the birth if a baby is still to be born.",
    )
    DEVICE_FAULT = "medium", _UNTIL_ACKNOWLEDGED, "The device reported fault {code}."
    DEVICE_FLOODING = "medium", _WHILE_IT_LASTS, "The device sends over {limit}; {remedy}."
    DOPPLER_FAILED = "high", _WHILE_IT_LASTS, "The Doppler rate estimator has failed."
    DOPPLER_NOT_READY = (
        "medium",
        _WHILE_IT_LASTS,
        "No rate yet: the Doppler estimator is being compiled after an install. The signal is kept"
        " for it. Listen to the heart meanwhile.",
    )
    RAW_RECORDING_STOPPED = "low", _WHILE_IT_LASTS, "The raw signal is not being recorded: {cause}."
    ANALYSIS_FAILED = (
        "high",
        _WHILE_IT_LASTS,
        "The analysis of this trace failed and is restarting. Watch the trace by eye.",
    )
    ANALYSIS_NOT_READY = (
        "low",
        _WHILE_IT_LASTS,
        "Only bradycardia, tachycardia and signal loss are judged yet: the rest of the analysis is"
        " {cause}, and will catch up. Read the traces by eye meanwhile.",
    )
    ANALYSIS_BEHIND = (
        "high",
        _WHILE_IT_LASTS,
        "The station cannot keep up: alerts are late. Watch the traces by eye.",
    )
    LATE_ANALYSIS_FAILED = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "Minutes {from_min:.0f} to {to_min:.0f} of episode {episode} came late and could not be"
        " analysed. Read them by eye.",
    )
    RECORDING_STOPPED = (
        "medium",
        _WHILE_IT_LASTS,
        "Recording has stopped: {cause}. Monitoring goes on; traces {fate}.",
    )
    RECORDING_LOST = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "Recording has resumed, but the end of the outage is missing from the traces.",
    )
    ARCHIVE_DAMAGED = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "Her earlier trace cannot be read back ({cause}). The indices start afresh.",
    )
    ARCHIVE_RESTORED = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "The archive was restored from a backup of {clock}, and holds nothing later. Every episode"
        " ended then: say again who is in each bed.",
    )
    BED_REMOVED = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "No longer monitored: bed {beds}. It was occupied, and is not in the ward file now.",
    )
    LIMITS_RESET = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "Her own alert limits no longer fit the ward's, which now apply: {cause}.",
    )
    BUS_OFFLINE = (
        "medium",
        _WHILE_IT_LASTS,
        "The bus is not available. Nodes keep what they read until it is back.",
    )
    BED_CONFLICT = (
        "medium",
        _WHILE_IT_LASTS,
        "Node {rival} also claims this bed. The trace shown is from {owner};"
        " the other one is not being watched.",
    )
    NODE_SPOOL_STOPPED = (
        "medium",
        _WHILE_IT_LASTS,
        "Node {node} cannot write its spool ({cause}); an outage loses data.",
    )
    ADT_CONFLICT = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "The hospital system {did}. Nothing was changed here: {reason}."
        " Check who is in the bed and correct the station.",
    )
    RECEIVER_DOWN = (
        "medium",
        _WHILE_IT_LASTS,
        "{cargo} are not reaching {receiver}: {cause}. They are kept for it.",
    )
    PHONES_DOWN = (
        "medium",
        _WHILE_IT_LASTS,
        "Alerts are not reaching {phones} of the nurses' phones: {cause}. Cover shows whose.",
    )
    RECEIVER_REFUSED = (
        "medium",
        _UNTIL_ACKNOWLEDGED,
        "{receiver} would not take a message, which was given up. The audit lists each one.",
    )

    def __init__(self, priority: Priority, until_acknowledged: bool, template: str) -> None:
        self.rule = self.name.lower()
        self.priority = priority
        self.until_acknowledged = until_acknowledged
        self._template = template

    def rule_of(self, name: str) -> str:
        """The rule's name for one of several things, such as receivers, that can each have it."""
        return f"{self.rule}:{name}" if name else self.rule

    def message(self, **words: object) -> str:
        """The message, with `words` in its blanks."""
        return self._template.format(**words)

    def condition(self, evidence: Details | None = None, **words: object) -> Condition:
        """The fault as it holds now. Both `evidence` and `words` fill the message's blanks."""
        facts = evidence or {}
        return technical(self.rule, self.priority, self.message(**facts, **words), facts)


def priority_of(rule: str) -> Priority:
    """The usual priority of a rule that a node reports. A newer node may name an unknown one."""
    known = TechnicalAlert.__members__.get(rule.upper())
    return known.priority if known else "medium"


def technical(rule: str, priority: Priority, message: str, evidence: Details) -> Condition:
    """A fault of the equipment, which has no place in the trace."""
    return Condition(rule, 0, priority, True, True, 0.0, 0.0, message, evidence)
