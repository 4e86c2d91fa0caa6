"""The station's Prometheus metrics. They are totals: no label names a bed or a patient."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_LATENCY_BUCKETS_S = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)


class Metrics:
    """One station's metrics, in a registry of their own."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.samples = self._counter("samples", "4 Hz samples received from devices")
        self.late_samples = self._counter("late_samples", "Samples from nodes that filled a gap")
        self.dropped_frames = self._counter("dropped_frames", "Frames dropped as garbled")
        self.analysis_failures = self._counter("analysis_failures", "Analyses restarted")
        self.dropped_clients = self._counter("dropped_clients", "Stalled or flooding WebSockets")
        self.beds = self._gauge("beds", "Beds on this station")
        self.connected_beds = self._gauge("connected_beds", "Beds whose device is delivering")
        self.waiting_beds = self._gauge("waiting_beds", "With only the rate limits judged yet")
        self.open_alerts = self._gauge("open_alerts", "Alerts not yet cleared")
        self.unreviewed = self._gauge("unreviewed_episodes", "With late samples not yet analysed")
        self.analysis_lag = self._gauge("analysis_lag_seconds", "Longest wait for analysis")
        self.archive_lag = self._gauge("archive_lag_seconds", "Age of the oldest unsaved write")
        self.alert_latency = Histogram(
            "fetoscope_alert_latency_seconds",
            "From a transition being decided to its being stored and handed to listeners",
            buckets=_LATENCY_BUCKETS_S,
            registry=self.registry,
        )

    def _counter(self, name: str, meaning: str) -> Counter:
        return Counter(f"fetoscope_{name}", meaning, registry=self.registry)

    def _gauge(self, name: str, meaning: str) -> Gauge:
        return Gauge(f"fetoscope_{name}", meaning, registry=self.registry)
