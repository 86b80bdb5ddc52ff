from datetime import date, timedelta
from pathlib import Path

import pytest

from rtcompare.model import Releases
from rtcompare.store.release_log import MOST_FILES, ReleaseLog, SignalKey, encode_changes

KEY, DAY = SignalKey("influenza", "north", "cases"), date(2025, 1, 1)


def publish(log, number):
    """Two releases come out on each day, and each revises the count of DAY to its own number."""
    release = Releases.of([DAY], [DAY + timedelta(1 + number // 2)], [number])
    log.append(encode_changes({KEY: [release]}))


def test_the_number_of_files_is_bounded_and_every_release_is_kept(tmp_path):
    log = ReleaseLog(tmp_path)
    for number in range(100):
        publish(log, number)
        assert len(list(tmp_path.iterdir())) <= MOST_FILES
    assert log.read()[KEY].value.tolist() == list(range(1, 100, 2))


def test_each_signal_gets_its_own_rows_from_files_that_list_other_signals(tmp_path):
    keys = [KEY, KEY._replace(region="south"), KEY._replace(signal="deaths", pathogen="")]
    log = ReleaseLog(tmp_path)
    for release, listed in enumerate([[0, 1], [2, 0], [1], [2, 1, 0]]):
        as_of = [DAY + timedelta(release)]
        changes = {keys[n]: [Releases.of([DAY], as_of, [10 * n + release])] for n in listed}
        log.append(encode_changes(changes))
    read = {key: own.value.tolist() for key, own in log.read().items()}
    assert read == dict(zip(keys, [[0, 1, 3], [10, 12, 13], [21, 23]], strict=True))


def test_a_death_in_the_middle_of_a_merge_changes_no_release(tmp_path, monkeypatch):
    log, unlink = ReleaseLog(tmp_path), Path.unlink
    for number in range(MOST_FILES):
        publish(log, number)

    def die_at_the_third(file, **options):
        if file.name == "000003.parquet":
            raise KeyboardInterrupt
        unlink(file, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", die_at_the_third)
        with pytest.raises(KeyboardInterrupt):
            publish(log, MOST_FILES)
    assert log.read()[KEY].value.tolist() == [*range(1, MOST_FILES, 2), MOST_FILES]
    for number in range(MOST_FILES + 1, MOST_FILES + 4):
        publish(log, number)
    assert log.read()[KEY].value.tolist() == list(range(1, MOST_FILES + 4, 2))
    assert len(list(tmp_path.iterdir())) < MOST_FILES
