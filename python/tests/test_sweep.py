import json

import pytest

import aoilab

pytestmark = pytest.mark.filterwarnings("ignore")

# pandas guesses a type for each column as a whole, so each group has a sweep of its own.
TEXTS = [
    ["NA", "null", "nan", "None", "N/A"],
    ["007", "+1", "-1", "1.10", "1e3"],
    ["true", "false"],
    ["=x", "'=x", "''=x", "'a", "@b", "-c", 'a, "b"; c', "µ"],
]


def solved(policies=("zero-wait",), **options):
    scenario = {"channel": {"delay": 2}, "policies": list(policies), **options.pop("scenario", {})}
    table = aoilab.sweep(scenario, mode="solve", format="svg", **options).table
    return table[table["metric"] == "age"]


@pytest.mark.parametrize("labels", TEXTS)
def test_labels_of_policies_stay_the_same_text(labels):
    policies = [{"kind": "zero-wait", "label": label} for label in labels]
    assert solved(policies, vary="channel.delay=1,2")["policy"].tolist() == labels * 2
    result = aoilab.sim({"channel": {"delay": 2}, "duration": 20, "policies": policies}, out="stored")
    assert result.table.index.unique("policy").tolist() == labels
    assert result.updates()["policy"].unique().tolist() == labels


@pytest.mark.parametrize("values", TEXTS)
def test_values_and_the_label_of_an_axis_stay_the_same_text(values):
    axis = {"label": values[0], "key": "policies.0.label", "values": values}
    table = solved([{"kind": "zero-wait"}], scenario={"sweep": {"vary": [axis]}})
    assert table[values[0]].tolist() == values


def test_vary_takes_a_list_and_numbers_stay_numbers():
    table = solved(vary=["channel.delay=+1,2", f"channel.erasure={json.dumps([0, 0.5])}", "unit=1ms,2s"])
    assert table["channel.delay"].tolist() == [1] * 4 + [2] * 4
    assert table["channel.erasure"].tolist() == [0, 0, 0.5, 0.5] * 2
    assert table["unit"].tolist() == ["1ms", "2s"] * 4
    assert table["theory"].tolist() == pytest.approx([1.5, 1.5, 2.5, 2.5, 3, 3, 5, 5])
    assert table[["seed", "measured", "reason"]].isna().all(axis=None)


def test_a_flag_that_does_not_repeat_refuses_a_list():
    with pytest.raises(aoilab.BadInput, match="seeds takes one value"):
        solved(vary="channel.delay=1,2", seeds=[1, 2, 3])
