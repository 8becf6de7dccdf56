"""The rows of the views, typed. They are the API's promise, and hide each database's spellings."""

from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, Field, Json, create_model
from sqlalchemy import Connection

from tracker.store.queries.listing import Filters, view_rows
from tracker.store.views import ViewColumn, view


def _in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


_TYPES: dict[str, Any] = {
    "text": str,
    "int": int,
    "float": float,
    "flag": bool,
    "date": date,
    "time": Annotated[datetime, AfterValidator(_in_utc)],
    "list": Json[list[str]],
}


def _field(column: ViewColumn) -> Any:
    kind = _TYPES[column.type]
    return kind | None if column.null_when else kind, Field(description=column.meaning)


class Listing:
    """A view's rows in a fixed order. `title` names their type in the API's description."""

    def __init__(self, name: str, title: str, order: str) -> None:
        self.view, self.order = view(name), order.split()
        fields = {key: _field(column) for key, column in self.view.columns.items()}
        self.row: Any = create_model(title, __doc__=self.view.summary, **fields)

    def read(
        self, connection: Connection, filters: Filters, limit: int | None = None, offset: int = 0
    ) -> list[Any]:
        name, columns = self.view.name, self.view.columns
        rows = view_rows(
            connection, name, columns, filters, order=self.order, limit=limit, offset=offset
        )
        return [self.row.model_validate(row) for row in rows]


LISTS = {
    "projects": Listing("v_projects", "Project", "project"),
    "releases": Listing("v_releases", "Release", "project position"),
    "release-history": Listing(
        "v_release_history", "PastState", "project recorded_at run_id position"
    ),
    "weekly-failures": Listing("v_weekly_failures", "Week", "project position week"),
    "comparison": Listing("v_comparison", "Comparison", "project position week"),
    "outlook": Listing("v_outlook", "Outlook", "project position weeks_ahead"),
    "forecasts": Listing("v_forecasts", "PastForecast", "project position origin_week span_weeks"),
    "answers": Listing("v_answers", "Answers", "project position method"),
    "model-ranking": Listing("v_model_ranking", "RankedModel", "project position rank model"),
    "checks": Listing("v_checks", "Check", "project position name"),
    "criteria": Listing("v_criteria", "Criterion", "project release place"),
    "readiness": Listing("v_readiness", "Readiness", "project position"),
    "product-weeks": Listing("v_product_weeks", "ProductWeek", "project week_start"),
    "must-fix": Listing("v_must_fix", "ListedBug", "project release standing -created_at key"),
    "waivers": Listing("v_waivers", "Waiver", "project waiver_id"),
    "decisions": Listing("v_decisions", "Decision", "project decision_id"),
    "bugs": Listing("v_bugs", "Bug", "project created_at key"),
    "runs": Listing("v_runs", "Run", "-run_id"),
    "deliveries": Listing("v_deliveries", "Delivery", "-due_at project kind channel"),
}
