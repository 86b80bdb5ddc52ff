import pytest

from rtcompare import InputError
from rtcompare.registry import Registry

PLUGIN = """
import rtcompare as rt

@rt.estimator({name!r})
def mine(series, assumptions):
    return rt.Estimate(series.start, series.counts("cases") * 0 + {value})

{mark}
def {hook}():
    return {returned}
"""


def load(folder, **changes):
    usual = {"name": "mine", "value": 1, "mark": "@rt.hookimpl", "returned": "[mine]"}
    file = folder / "my_plugin.py"
    file.write_text(PLUGIN.format(**{**usual, "hook": "rtcompare_estimators", **changes}))
    return Registry([file])


def test_built_ins_load_through_entry_points():
    registry = Registry()
    assert not registry.broken
    assert {"grice", "boulmezaoud", "na", "murrell", "susanto-fit"} <= set(registry.estimators)
    assert {"csse", "ecdc", "usafacts", "open-covid", "synthetic"} <= set(registry.sources)


def test_a_single_file_registers_an_estimator(tmp_path):
    assert load(tmp_path).provider("estimator", "mine").origin == "my_plugin.py"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hook": "rtcompare_estimator"}, "Did you mean 'rtcompare_estimators'"),
        ({"mark": ""}, "Put @rtcompare.hookimpl above it"),
        ({"mark": "", "hook": "other"}, "implements no hook"),
        ({"name": "cori"}, "taken by plugin 'baselines'"),
        ({"name": "consensus"}, "reserved"),
        ({"name": "../up"}, "only letters"),
        ({"returned": "[mine, mine]"}, "registered twice"),
        ({"returned": "[len]"}, "not an rtcompare.Estimator"),
        ({"returned": "1 / 0"}, "ZeroDivisionError"),
        ({"mark": "import absent_library"}, "No module named 'absent_library'"),
        ({"mark": "raise SystemExit(3)"}, "SystemExit"),
        ({"value": ")"}, "SyntaxError"),
    ],
)
def test_a_broken_plugin_is_explained_and_costs_only_itself(tmp_path, changes, message):
    registry = load(tmp_path, **changes)
    (broken,) = registry.broken
    assert message in broken.error
    assert dict(registry.estimators) == dict(Registry().estimators)


def test_asking_for_a_broken_plugins_estimator_says_why_it_is_absent(tmp_path):
    with pytest.raises(InputError, match="absent_library"):
        load(tmp_path, mark="import absent_library").get("estimator", "mine")


def test_an_edit_changes_the_pinned_version_of_that_plugin_only(tmp_path):
    def versions(registry):
        return [registry.pinned(registry.estimators[name]).version for name in ("mine", "cori")]

    first, same, edited = (versions(load(tmp_path, value=value)) for value in (1, 1, 2))
    assert first == same
    assert (first[0] != edited[0], first[1] == edited[1]) == (True, True)
