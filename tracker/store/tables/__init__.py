"""The tables. Only the migrations create them; a test fails when the two drift apart."""

from tracker.store.tables import base, decisions, deliveries, projects, results

__all__ = ["METADATA", "decisions", "deliveries", "projects", "results"]

METADATA = base.Base.metadata
