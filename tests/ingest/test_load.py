import hashlib
from datetime import date, datetime

import pytest

from rtcompare import Counts, InputError, Parameters, Region, RtcompareError, Series, Source
from rtcompare.ingest.load import InputFile, load_source


def series(key, start=date(2020, 3, 1), counts=(1, -2)):
    return Series(Region.from_key(key, key), start, {"cases": Counts.daily(counts)})


@pytest.fixture
def load(tmp_path):
    def run(read, declared=(), **arguments):
        defaults = {"location": None, "regions": [], "level": None, "options": {}}
        source = Source("mine", read, **dict(declared))
        return load_source(source, cache=tmp_path / "cache", offline=True, **defaults | arguments)

    return run


@pytest.mark.parametrize(
    ("selection", "keys"),
    [
        ({}, ["A", "B"]),
        ({"declared": {"top_level": 1}}, ["A", "A_1", "B"]),
        ({"level": 2}, ["A", "A_1", "A_1_x", "B"]),
        ({"regions": ["B", "A_1_x", "Z"]}, ["A_1_x", "B"]),
        ({"regions": ["Z"]}, []),
    ],
)
def test_only_the_selection_comes_back_sorted(load, selection, keys):
    loaded = load(lambda _: map(series, ["B", "A_1_x", "A", "A_1"]), **selection)
    assert [found.region.key for found in loaded.series] == keys


def test_a_folders_files_are_listed_with_checksums_and_hidden_ones_are_not(load, tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("sub/a.csv", ".DS_Store", "~$open.xlsx"):
        (tmp_path / name).write_bytes(b"abc")

    def read(request):
        for _ in range(2):
            request.note(f"Saw\n{len(request.local_files())}")
        return []

    loaded = load(read, location=str(tmp_path))
    assert loaded.inputs == [InputFile("sub/a.csv", hashlib.sha256(b"abc").hexdigest(), 3)]
    assert (loaded.notes, loaded.stale) == (["Saw 1"], "")


@pytest.mark.parametrize("spelling", ["folder", "file", "file address"])
def test_a_source_that_only_fetches_also_reads_local_paths(load, tmp_path, spelling):
    (path := tmp_path / "my counts.csv").write_text("7")
    location = {"folder": tmp_path, "file": path, "file address": path.as_uri()}[spelling]
    loaded = load(
        lambda request: [series("A", counts=[int(request.fetch("v1/my counts.csv").read_text())])],
        location=str(location),
    )
    assert loaded.series[0].signals["cases"].reported.tolist() == [7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"location": "no/such/path"}, "no file or folder no/such/path"),
        ({"location": "ftp://127.0.0.1/a.csv"}, "not like https://"),
        ({"location": "http://127.0.0.1:port/"}, "not like https://"),
        ({"declared": {"needs_location": True}}, "Write mine=PATH"),
    ],
)
def test_a_bad_location_is_an_input_error(load, arguments, message):
    with pytest.raises(InputError, match=message):
        load(lambda _: [], **arguments)


class Options(Parameters):
    day_count: int = 1


def test_options_are_parsed_and_misspellings_get_a_suggestion(load):
    def run(**options):
        return load(
            lambda request: [series("A", counts=[0] * request.options.day_count)],
            {"options": Options},
            options=options,
        )

    assert len(run(day_count="3").series[0]) == 3
    with pytest.raises(InputError, match="Did you mean 'day_count'"):
        run(daycount=3)
    with pytest.raises(InputError, match=r"^The mine option 'day_count' cannot be 'many'[^\n]*$"):
        run(day_count="many")


def fail(_):
    raise KeyError("two\nlines")


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (fail, "failed with KeyError"),
        (lambda _: exit(3), "failed with SystemExit"),
        (lambda _: None, "failed with TypeError"),
        (lambda _: [{"cases": [1]}], "a dict in place of a Series"),
        (lambda _: [series("A"), series("A")], "'A' twice"),
        (lambda _: [series("A", datetime(2020, 3, 1))], "not a datetime.date"),
        (lambda _: [series("A", counts=[])], "no days"),
        (lambda _: [Series(Region("A", "A"), date.min, {"cases": [1]})], "not Counts"),
        (lambda _: [Series(Region("A", "A", 5), date.min, {"cases": [1]})], "not a key"),
    ],
)
def test_a_faulty_source_fails_in_one_line(load, read, message):
    with pytest.raises(RtcompareError, match=f"^The source 'mine' [^\n]*{message}[^\n]*$") as error:
        load(read)
    assert not isinstance(error.value, InputError)
