"""Find the counts in a table, and what they count."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from rtcompare import Signal

from . import names
from .options import listed, setting
from .sheet import Mask, Sheet
from .timeline import Timeline

Role: TypeAlias = Signal | Literal["imported", "local"]

_NAME_IT = f"Name the counts with {setting('column', 'NAME')}"
_NO_CASE = frozenset(["notacase", "noncase", "discarded", "ruledout", "excluded", "negative"])
_YES = frozenset(["1", "yes", "y", "true", "imported"])


@dataclass(frozen=True, eq=False)
class Measure:
    """The cells that hold one kind of count."""

    name: str
    columns: tuple[str, ...]
    """One, or one for each date. None at all in a line list, where each row counts as one."""
    role: Role = "cases"
    rows: Mask | None = None
    """Where a column says which rows hold this kind."""
    region: str | None = None
    """Where each region has a column of its own."""


def find_measures(sheet: Sheet, timeline: Timeline) -> list[Measure]:
    options = sheet.options
    if timeline.columns:
        return _in_rows(sheet, timeline)
    if options.rows == "count" or (not options.column and _is_line_list(sheet, timeline)):
        return _line_list(sheet, timeline)
    columns = [column for column in sheet.free("number") if _may_hold_counts(sheet, column)]
    if options.column:
        return _named(sheet, sheet.named(options.column, "column"), columns)
    if not columns:
        for column in sheet.free("text"):
            if names.meaning(column).rate:
                raise sheet.error(
                    f"{column!r} holds rates, and R needs counts. Add a column of them."
                )
            if names.meaning(column).plain:
                sheet.numbers(column)  # Raises, with the first cell that is no number.
        raise sheet.error(
            f"none of the columns {listed(sheet.table.columns)} holds counts. {_NAME_IT}, "
            f"or give {setting('rows', 'count')} if each row is one case."
        )
    unspecific = [c for c in columns if not names.signals_in(c) and names.meaning(c).plain]
    values = [Measure(column, (column,)) for column in unspecific or columns]
    values = _best(sheet, values) if unspecific else values
    if len(values) == 1 and (offered := _by_indicator(sheet, values[0].columns, values[0].name)):
        return _choose(sheet, offered)
    return _choose(sheet, [Measure(column, (column,)) for column in columns])


def _may_hold_counts(sheet: Sheet, column: str) -> bool:
    if names.is_unnamed(column):
        # Beside named columns, an unnamed first one numbers the rows.
        return column != sheet.table.columns[0] or all(map(names.is_unnamed, sheet.table.columns))
    if column == "ID" and sum(len(c) == 2 and c.isupper() for c in sheet.table.columns) > 2:
        return True  # ID is Idaho or Indonesia here.
    times = names.WEEK | names.DAY | names.DATE
    is_time = names.says(column, times) and not names.says(column, names.GENERIC | names.NEW)
    is_label = is_time or names.is_only(column, names.PLACE)
    return names.meaning(column).counts_events and (bool(names.signals_in(column)) or not is_label)


def _is_line_list(sheet: Sheet, timeline: Timeline) -> bool:
    """Dates repeat, and no number in the rows could be a count."""
    rows_a_day = np.unique(timeline.day, return_counts=True)[1]
    # Equally many rows on every date are regions or groups, not people.
    is_panel = len(rows_a_day) > 3 and not np.ptp(rows_a_day)
    if sheet.options.rows or rows_a_day.max() == 1 or is_panel:
        return False
    for column in sheet.free():
        if sheet.kind(column) != "number":
            # Counts that are mostly unreadable must be refused, not counted as rows.
            if names.meaning(column).plain and names.says(column, names.GENERIC | {"cases"}):
                return False
        elif names.says(column, names.OTHER_COUNTS | names.POPULATION) or (
            _may_hold_counts(sheet, column) and not _describes_a_case(sheet, column)
        ):
            return False
    return True


def _describes_a_case(sheet: Sheet, column: str) -> bool:
    """Whether the numbers mark imported cases, or are serial numbers."""
    texts = set(sheet.table.groups(column)[0])
    if names.says(column, names.IMPORTED):
        return texts <= {"0", "1", ""}
    if len(texts) < len(sheet.table) or not all(map(str.isdecimal, texts)):
        return False
    return max(map(int, texts)) - min(map(int, texts)) == len(texts) - 1


def _line_list(sheet: Sheet, timeline: Timeline) -> list[Measure]:
    for column in sheet.free("text") if sheet.options.rows != "count" else ():
        texts = sheet.table.groups(column)[0]
        if refuted := [text for text in texts if names.is_only(text, _NO_CASE)]:
            raise sheet.error(
                f"some rows have {refuted[0]!r} in {column!r}, so they may not be cases. Pick rows "
                f"with {setting('where', 'COLUMN=VALUE')}, or count all with --rows count."
            )
    signal = sheet.options.signal or next(iter(names.signals_in(timeline.label)), "cases")
    sheet.note(
        f"each row is counted as one of the {signal}, on its {timeline.label!r}. "
        "Days without a row count as zero."
    )
    measures = [Measure("rows", (), signal)]
    marks = [column for column in sheet.free() if names.says(column, names.IMPORTED)]
    if marks and signal == "cases":
        imported = np.array([text.casefold() in _YES for text in sheet.table.text(marks[0])])
        sheet.note(f"{marks[0]!r} marks {imported.sum():,} cases as imported.")
        measures.append(Measure(marks[0], (), "imported", imported))
    return measures


def _by_indicator(sheet: Sheet, columns: tuple[str, ...], header: str) -> list[Measure]:
    """One measure for each value of a column that says `cases`, `deaths` and so on."""
    for indicator in sheet.free("text"):
        texts, codes = sheet.table.groups(indicator)
        known = [text for text in texts if names.signals_in(text) and names.meaning(text).plain]
        if known and len(known) >= len(texts) / 4:
            sheet.used.update((indicator, *columns))
            return [
                Measure(f"{text} {header}".strip(), columns, rows=codes == code)
                for code, text in enumerate(texts)
                if names.signals_in(text) and names.meaning(text).counts_events
            ]
    return []


def _in_rows(sheet: Sheet, timeline: Timeline) -> list[Measure]:
    """The measures of a table whose dates run across."""
    offered = _by_indicator(sheet, timeline.columns, "")
    if wanted := sheet.options.column:
        offered = [m for m in offered if names.words(m.name) == names.words(wanted)]
        if not offered:
            raise sheet.error(
                f"the columns are dates, so drop {setting('column', repr(wanted))}. "
                "Pick a row with --region NAME."
            )
    if offered:
        return _choose(sheet, offered)
    return [Measure("", timeline.columns, _default_signal(sheet, ""))]


def _named(sheet: Sheet, column: str, columns: list[str]) -> list[Measure]:
    if column in sheet.used:
        raise sheet.error(f"{column!r} holds the dates. {_NAME_IT}.")
    if not names.signals_in(column) and (offered := _by_indicator(sheet, (column,), column)):
        return _choose(sheet, offered)
    sheet.used.add(column)
    others = [Measure(other, (other,)) for other in columns if other != column]
    is_place = len(columns) > 1 and not any(map(names.signals_in, [column, *columns]))
    signal = _default_signal(sheet, column)
    chosen = [Measure(column, (column,), signal, region=column if is_place else None)]
    if signal == "cases" and not names.says(column, names.IMPORTED):
        imported = [replace(m, role="imported") for m in others if _role(m.name) == "imported"]
        if len(imported) == 1:
            role: Role = "local" if _role(column) == "local" else "cases"
            chosen = [replace(chosen[0], role=role, region=None), *imported]
    return _announced(sheet, chosen)


def _default_signal(sheet: Sheet, column: str) -> Signal:
    if sheet.options.signal:
        return sheet.options.signal
    if own := names.signals_in(column):
        return own[0]
    in_title = names.signals_in(sheet.options.sheet or "") or names.signals_in(sheet.title)
    signal = in_title[0] if len(in_title) == 1 else "cases"
    sheet.note(
        f"the counts are taken to be {signal}. If they are not, give {setting('signal', 'NAME')}."
    )
    return signal


def _role(name: str) -> Role | None:
    signal = names.meaning(name).signal
    if signal in (None, "cases") and names.says(name, names.IMPORTED):
        return "imported"
    if signal in (None, "cases") and names.says(name, names.LOCAL):
        return "local"
    return signal


def _choose(sheet: Sheet, offered: list[Measure]) -> list[Measure]:
    """The best measure of each signal, or else the one that is left, or one for each region."""
    by_role: dict[Role, list[Measure]] = {}
    unknown: list[Measure] = []
    for measure in offered:
        role = _role(measure.name)
        (by_role.setdefault(role, []) if role else unknown).append(measure)
    if "cases" in by_role:
        by_role.pop("local", None)
    wanted = sheet.options.signal
    main: Role = wanted or next((r for r in ("cases", "local") if r in by_role), "cases")
    chosen = []
    for role, measures in by_role.items():
        best = _best(sheet, measures)
        if len(best) > 1 and (role == main or len(by_role) == 1):
            found = listed(measure.name for measure in best)
            raise sheet.error(f"{found} could each be the {role}. {_NAME_IT}.")
        alike = _is_sound(best[0].name) and not sheet.options.rate_per
        if len(best) == 1 and (role == main or len(by_role) == 1 or alike):
            chosen.append(replace(best[0], role=role))
    roles: set[Role] = {"cases" if measure.role == "local" else measure.role for measure in chosen}
    if (wanted or "cases") not in roles and unknown:
        # `count` beside `deaths` is the cases; `temperature` beside them is not.
        general = [measure for measure in unknown if names.meaning(measure.name).plain]
        if not roles - {"imported"} or len(general) == 1:
            unnamed = _unspecific(sheet, general if roles and general else unknown)
            chosen += [measure for measure in unnamed if measure.role not in roles]
            roles |= {measure.role for measure in unnamed}
    if not roles - {"imported"} or (wanted and wanted not in roles):
        found = listed(measure.name for measure in offered)
        raise sheet.error(f"none of {found} is named as {wanted or 'counts'}. {_NAME_IT}.")
    if "cases" not in roles:
        chosen = [measure for measure in chosen if measure.role != "imported"]
    unread = [m.name for m in unknown if m.name not in {measure.name for measure in chosen}]
    if unread and not chosen[0].region:
        sheet.note(f"not read: {listed(unread)}. To read one, give {setting('column', 'NAME')}.")
    return _announced(sheet, chosen)


def _is_sound(name: str) -> bool:
    """Whether a column that nobody asked for is safe to read as well."""
    meaning = names.meaning(name)
    return not meaning.rate and not meaning.rolling


def _best(sheet: Sheet, measures: list[Measure]) -> list[Measure]:
    def rank(measure: Measure) -> tuple[bool, ...]:
        meaning = names.meaning(measure.name)
        running = names.says(measure.name, names.RUNNING | names.TOTAL)
        return (
            meaning.rate != bool(sheet.options.rate_per),
            meaning.rolling,
            not meaning.plain,
            running != bool(sheet.options.cumulative),
            # Beside `cases`, the incidence is a rate; beside `new cases`, `cases` is a total.
            _is_incidence(measure.name) != bool(sheet.options.rate_per),
            names.says(measure.name, names.NEW) == bool(sheet.options.cumulative),
        )

    first = min(map(rank, measures))
    return [measure for measure in measures if rank(measure) == first]


def _is_incidence(name: str) -> bool:
    return names.says(name, names.INCIDENCE)


def _unspecific(sheet: Sheet, measures: list[Measure]) -> list[Measure]:
    """Columns whose names give no signal: one of counts, or one for each region."""
    measures = [measure for measure in measures if _is_sound(measure.name)] or measures
    # `total` may be the sum of the regions beside it, but `count` is no region.
    general = [m for m in measures if names.says(m.name, names.GENERIC | names.NEW | names.RUNNING)]
    general = [measure for measure in general if names.meaning(measure.name).plain]
    if general:
        measures = _best(sheet, general)
    signal = _default_signal(sheet, "")
    if len(measures) == 1:
        return [replace(measures[0], role=signal)]
    places = [c for c in sheet.free("text") if names.says(c, names.PLACE)]
    if general or places or any(names.is_unnamed(measure.name) for measure in measures):
        found = listed(measure.name for measure in measures)
        raise sheet.error(f"{found} could each be the counts. {_NAME_IT}.")
    return [replace(measure, role=signal, region=measure.name) for measure in measures]


def _announced(sheet: Sheet, chosen: list[Measure]) -> list[Measure]:
    sheet.used.update(column for measure in chosen for column in measure.columns)
    if len(chosen) > 1 and chosen[0].region:
        found = listed(measure.name for measure in chosen)
        sheet.note(
            f"each of {found} is read as a region. Pick one with {setting('column', 'NAME')}."
        )
    elif len(chosen) > 1 or not sheet.options.column:
        roles = {"imported": "imported cases", "local": "local cases"}
        parts = [f"{roles.get(m.role, m.role)} from {m.name!r}" for m in chosen]
        sheet.note(f"reading {', '.join(parts)}.")
    return chosen
