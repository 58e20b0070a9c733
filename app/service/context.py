"""What a use case works with."""

from dataclasses import dataclass

from app.report import Report
from app.service.registry import Registry
from app.settings import Settings


@dataclass(frozen=True, slots=True)
class Service:
    """The shared registry and limits, with one request's report."""

    registry: Registry
    limits: Settings
    report: Report
