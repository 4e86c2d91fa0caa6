"""Statistics across a cohort: ROC figures with their intervals, group tests and correlations."""

from dsp.statistics.roc import (
    auc,
    balanced_threshold,
    bootstrap_interval,
    proportion_interval,
    roc_curve,
    sensitivity_at,
)

__all__ = [
    "auc",
    "balanced_threshold",
    "bootstrap_interval",
    "proportion_interval",
    "roc_curve",
    "sensitivity_at",
]
