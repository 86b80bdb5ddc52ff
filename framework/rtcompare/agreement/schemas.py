"""The columns of all that this layer stores. docs/agreement.md and alerts.md explain them."""

import pyarrow as pa


def _columns(kind: pa.DataType, names: str) -> list[pa.Field]:
    return [pa.field(name, kind) for name in names.split()]


TEXT, DAY, COUNT, NUMBER, YES_NO = pa.string(), pa.date32(), pa.int64(), pa.float32(), pa.bool_()
MOMENT = pa.timestamp("us", "UTC")
_PAIR = [
    *_columns(COUNT, "days"),
    *_columns(NUMBER, "gap bias concordance same_side lead_days"),
]

AGREEMENT = pa.schema(
    [
        *_columns(TEXT, "profile"),
        *_columns(DAY, "date"),
        *_columns(COUNT, "methods"),
        *_columns(NUMBER, "consensus spread share_above_one"),
        *_columns(TEXT, "verdict"),
        *_columns(NUMBER, "low high votes_above votes_below votes"),
    ]
)
HEADLINES = pa.schema(
    [
        *_columns(TEXT, "source region profile signal"),
        *_columns(DAY, "last_date date"),
        *_columns(NUMBER, "r low high"),
        *_columns(TEXT, "verdict"),
        *_columns(YES_NO, "provisional outdated"),
        *_columns(COUNT, "methods"),
        *_columns(NUMBER, "spread share_above_one"),
        pa.field("recent", pa.list_(NUMBER)),
    ]
)
HISTORY = pa.schema(
    [
        *_columns(TEXT, "source region"),
        *_columns(DAY, "today last_date date"),
        *_columns(NUMBER, "r low high"),
        *_columns(TEXT, "verdict"),
        *_columns(COUNT, "methods"),
        *_columns(NUMBER, "spread"),
    ]
)
METHOD_PAIRS = pa.schema([*_columns(TEXT, "source region profile estimator other"), *_PAIR])
METHOD_PAIRS_OVERALL = pa.schema(
    [*_columns(TEXT, "source profile estimator other"), *_columns(COUNT, "regions"), *_PAIR]
)
SOURCE_PAIRS = pa.schema(
    [
        *_columns(TEXT, "source region other_source profile estimator signal"),
        *_columns(DAY, "first last"),
        *_PAIR,
    ]
)
STAGES = pa.schema(
    [
        *_columns(TEXT, "source region stage"),
        *_columns(COUNT, "methods days"),
        *_columns(NUMBER, "gap split"),
    ]
)
REVISIONS = pa.schema(
    [
        *_columns(TEXT, "source region estimator"),
        *_columns(DAY, "previous_last_date last_date"),
        *_columns(COUNT, "days"),
        *_columns(NUMBER, "revision largest newest"),
    ]
)
REVISION_HISTORY = pa.schema(
    [
        *_columns(TEXT, "source estimator"),
        *_columns(DAY, "today last_date"),
        *_columns(COUNT, "regions"),
        *_columns(NUMBER, "revision newest"),
    ]
)
ALERTS = pa.schema(
    [
        *_columns(TEXT, "id kind source region estimator"),
        *_columns(DAY, "opened closed"),
        *_columns(TEXT, "message closing_message other_source"),
        *_columns(DAY, "data_date"),
        *_columns(YES_NO, "historic"),
        *_columns(MOMENT, "opened_at closed_at"),
        *_columns(DAY, "last_held last_judged"),
        *_columns(YES_NO, "recurring"),
        pa.field("failing", pa.list_(TEXT)),
    ]
)
WATCH = pa.schema(
    [
        *_columns(TEXT, "source region digest counts"),
        *_columns(DAY, "today last_date"),
        *_columns(COUNT, "side"),
        *_columns(DAY, "side_date"),
        *_columns(pa.binary(), "weeks said"),
    ]
)


# The monitor's own notes, and the sparkline's values.
PRIVATE_COLUMNS = ("last_held", "last_judged", "recurring", "failing", "recent")


def public(table: pa.Table) -> pa.Table:
    """A stored table without the columns that are no part of what users are promised."""
    return table.select([name for name in table.column_names if name not in PRIVATE_COLUMNS])
