"""The forecast that people plan by. docs/forecast.md describes the method and its record."""

from tracker.growth.forecast.outlook import Outlook, Quantiles, Stand, outlooks, outlooks_at
from tracker.growth.forecast.timeline import DatedCounts

__all__ = ["DatedCounts", "Outlook", "Quantiles", "Stand", "outlooks", "outlooks_at"]
