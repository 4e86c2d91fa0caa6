"""Statistics across a cohort: ROC figures with their intervals, group tests and correlations."""

from dsp.statistics.cohort import CanonicalCorrelation, canonical_correlation, spearman, t_test
from dsp.statistics.roc import (
    auc,
    balanced_threshold,
    bootstrap_interval,
    proportion_interval,
    roc_curve,
    sensitivity_at,
)

__all__ = [
    "CanonicalCorrelation",
    "auc",
    "balanced_threshold",
    "bootstrap_interval",
    "canonical_correlation",
    "proportion_interval",
    "roc_curve",
    "sensitivity_at",
    "spearman",
    "t_test",
]
