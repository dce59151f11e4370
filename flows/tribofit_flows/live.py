"""The live objects of a run. Prefect stores a flow's parameters, and sends them and the flow's
globals to workers, so these go round both: by name, through this module."""

from contextvars import ContextVar
from dataclasses import dataclass, field
from uuid import UUID

from tribofit.study.cache import Progress
from tribofit.study.run import Run
from tribofit.study.workers import LocalCores


@dataclass(frozen=True)
class Current:
    run: Run
    cores: LocalCores | None  # None on a cluster
    task_runs: list[UUID] = field(default_factory=list)


current: ContextVar[Current] = ContextVar("current")
progress: ContextVar[Progress | None] = ContextVar("progress", default=None)
