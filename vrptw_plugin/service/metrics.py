"""The figures of `/metrics`."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from vrptw_plugin.service.store import State

_SECONDS = (0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)


class Metrics:
    """Counters begin at 0 with each start of the service. The gauges are set when they are asked for."""

    def __init__(self) -> None:
        registry = self.registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter("vrptw_requests", "Replies.", ["route", "status"], registry=registry)
        self.open_jobs = Gauge("vrptw_jobs", "Jobs that have not ended.", ["state"], registry=registry)
        self.solvers = Gauge("vrptw_solvers", "How many jobs can run at once.", registry=registry)
        self.restarts = Gauge("vrptw_worker_restarts", "Worker processes that were replaced.", registry=registry)
        self.store_bytes = Gauge("vrptw_store_bytes", "What the stored jobs take up.", registry=registry)
        self._ended = Counter("vrptw_jobs_ended", "Jobs that have ended.", ["state"], registry=registry)
        self._seconds = Histogram("vrptw_job_seconds", "How long jobs searched.", buckets=_SECONDS, registry=registry)
        for state in (State.DONE, State.STOPPED, State.FAILED):
            self._ended.labels(state)

    def count_the_end(self, state: State, seconds: float) -> None:
        self._ended.labels(state).inc()
        self._seconds.observe(seconds)
