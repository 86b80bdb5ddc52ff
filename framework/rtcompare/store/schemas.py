"""The columns of a run's tables. New ones go at the end, since programs read them by position.

columns.toml says what each means.
"""

from collections.abc import Mapping

import pyarrow as pa

from ..model import QUANTILE_COLUMNS

TEXT, DAY, COUNT, YES_NO = pa.string(), pa.date32(), pa.int64(), pa.bool_()
SINGLE, DOUBLE, MOMENT = pa.float32(), pa.float64(), pa.timestamp("us", "UTC")
Columns = Mapping[str, pa.DataType]


def _of(kind: pa.DataType, *names: str) -> Columns:
    return dict.fromkeys(names, kind)


def _schema(*groups: Columns) -> pa.Schema:
    return pa.schema([column for group in groups for column in group.items()])


_SERIES, _PATHOGEN = _of(TEXT, "source", "region"), _of(TEXT, "pathogen")
_TASK = _of(TEXT, "estimator", "signal", "profile")
_TREND = {"p_growing": DOUBLE, "trend": TEXT}
_PAIR = {"days": COUNT, **_of(SINGLE, "gap", "bias", "concordance", "same_side", "lead_days")}

REGIONS = _schema(
    _SERIES, _of(TEXT, "name", "parent"), {"level": pa.int8(), "population": DOUBLE}, _PATHOGEN
)
PARTS = _schema(
    {"kind": TEXT}, _SERIES, {"digest": TEXT}, _PATHOGEN, _of(COUNT, "size", "base_size")
)
STATUS = _schema(_SERIES, _TASK, _of(TEXT, "status", "reason"), {"seconds": DOUBLE}, _PATHOGEN)
DATA = _schema(
    _SERIES,
    {"name": TEXT, "signal": TEXT, "date": DAY},
    {"reported": DOUBLE, "count": DOUBLE, "span": COUNT, "repair": TEXT},
    _PATHOGEN,
)
REPAIRS = _schema(
    _SERIES, _of(TEXT, "signal", "kind"), _of(DAY, "first", "last"), {"note": TEXT}, _PATHOGEN
)
ESTIMATES = _schema(
    _SERIES,
    _TASK,
    {"date": DAY},
    _of(DOUBLE, "r", *QUANTILE_COLUMNS.values()),
    {"flag": TEXT},
    _PATHOGEN,
    {"p_growing": DOUBLE},
)
# One series' part, which does not repeat its key.
AGREEMENT = _schema(
    {"profile": TEXT, "date": DAY, "methods": COUNT},
    _of(SINGLE, "consensus", "spread", "share_above_one"),
    {"verdict": TEXT},
    _of(SINGLE, "low", "high", "votes_above", "votes_below", "votes"),
)
HEADLINES = _schema(
    _SERIES,
    {"profile": TEXT, "signal": TEXT, "last_date": DAY, "date": DAY},
    _of(SINGLE, "r", "low", "high"),
    {"verdict": TEXT, "provisional": YES_NO, "outdated": YES_NO, "methods": COUNT},
    {"spread": SINGLE, "share_above_one": SINGLE, "recent": pa.list_(SINGLE)},
    _PATHOGEN,
    _TREND,
)
HISTORY = _schema(
    _SERIES,
    _of(DAY, "today", "last_date", "date"),
    _of(SINGLE, "r", "low", "high"),
    {"verdict": TEXT, "methods": COUNT, "spread": SINGLE},
    _PATHOGEN,
    _TREND,
)
METHOD_PAIRS = _schema(_SERIES, _of(TEXT, "profile", "estimator", "other"), _PAIR, _PATHOGEN)
METHOD_PAIRS_OVERALL = _schema(
    _of(TEXT, "source", "profile", "estimator", "other"), {"regions": COUNT}, _PAIR, _PATHOGEN
)
SOURCE_PAIRS = _schema(
    _SERIES,
    _of(TEXT, "other_source", "profile", "estimator", "signal"),
    _of(DAY, "first", "last"),
    _PAIR,
    _PATHOGEN,
)
STAGES = _schema(
    _SERIES,
    {"stage": TEXT, "methods": COUNT, "days": COUNT, "gap": SINGLE, "split": SINGLE},
    _PATHOGEN,
)
REVISIONS = _schema(
    _SERIES,
    {"estimator": TEXT, "previous_last_date": DAY, "last_date": DAY, "days": COUNT},
    _of(SINGLE, "revision", "largest", "newest"),
    _PATHOGEN,
)
REVISION_HISTORY = _schema(
    {"source": TEXT, "estimator": TEXT, "today": DAY, "last_date": DAY, "regions": COUNT},
    _of(SINGLE, "revision", "newest"),
    _PATHOGEN,
)
FORECASTS = _schema(
    _of(TEXT, "source", "pathogen", "region", "signal", "model"),
    _of(DAY, "forecast_date", "target_end_date"),
    {"horizon": COUNT, "quantile": DOUBLE, "value": DOUBLE},
)
TRACK_RECORD = pa.schema([*FORECASTS, ("observed", DOUBLE), ("replayed", YES_NO)])
FORECAST_SCORES = _schema(
    _of(TEXT, "source", "pathogen", "signal", "model"),
    {"horizon": COUNT, "replayed": YES_NO, "forecasts": COUNT},
    _of(DOUBLE, "relative_wis_log", "relative_wis", "coverage50", "coverage95"),
    _of(DOUBLE, "wis_log", "wis", "baseline_wis_log", "baseline_wis"),
)
FORECAST_SKIPS = _schema(_of(TEXT, "source", "pathogen", "region", "signal", "model", "reason"))
HUB = _schema(
    {"reference_date": DAY, "target": TEXT, "horizon": COUNT, "target_end_date": DAY},
    {"location": TEXT, "output_type": TEXT, "output_type_id": DOUBLE, "value": COUNT},
)
ALERTS = _schema(
    _of(TEXT, "id", "kind", "source", "region", "estimator"),
    _of(DAY, "opened", "closed"),
    _of(TEXT, "message", "closing_message", "other_source"),
    {"data_date": DAY, "historic": YES_NO, "opened_at": MOMENT, "closed_at": MOMENT},
    {"last_held": DAY, "last_judged": DAY, "recurring": YES_NO, "failing": pa.list_(TEXT)},
    _PATHOGEN,
    {"latest_message": TEXT},
)
ALERT_STATE = _schema(
    _SERIES,
    {"digest": TEXT, "today": DAY, "last_date": DAY, "side": COUNT, "side_date": DAY},
    {"weeks": pa.binary()},
    _PATHOGEN,
)
SNAPSHOTS = _schema(_SERIES, {"reports": TEXT, "last_date": DAY, "said": pa.binary()}, _PATHOGEN)

# What one run leaves for the next, and the sparkline's values. Users are promised none of them.
PRIVATE_TABLES = ("parts", "alert_state", "snapshots", "watch")
PRIVATE_COLUMNS = ("last_held", "last_judged", "recurring", "failing", "recent")


def public(table: pa.Table) -> pa.Table:
    """Drop a stored table's private columns."""
    return table.select([name for name in table.column_names if name not in PRIVATE_COLUMNS])
