import gymnasium
import numpy as np
import pandas
import pytest
from gymnasium.utils.env_checker import check_env

import aoilab
import tabular

pytestmark = pytest.mark.filterwarnings("ignore")


def test_commands_give_tables(tmp_path):
    constant = {"channel": {"delay": np.float64(2)}, "policies": ["zero-wait"]}
    assert aoilab.solve(constant).table.loc[("zero-wait", "age"), "theory"] == 3
    assert "zero-wait" in aoilab.sim("three-sources", set={"seed": 2})._repr_html_()
    assert len(aoilab.sweep("sun-fig6", mode="solve").table) > 10
    (tmp_path / "log.csv").write_text("sent,received\n0,1\n10,11\n20,21\n")
    assert aoilab.analyze("log.csv", unit="ms").table.loc[("traffic", "age"), "measured"] == pytest.approx(6)
    assert [f.name for f in tmp_path.iterdir()] == ["log.csv"]


def test_bad_input_has_the_programs_message():
    with pytest.raises(aoilab.BadInput, match="erasure"):
        aoilab.sim("update-or-wait", set={"channel.erasrue": 0.1})
    with pytest.raises(aoilab.BadInput, match="Wait-v0"):
        gymnasium.make("aoilab/Schedule-v0", scenario="update-or-wait")
    env = gymnasium.make("aoilab/Schedule-v0", scenario="query-paper")
    env.reset()
    with pytest.raises(aoilab.BadInput, match="from 0 to 4"):
        env.step(5)
    with pytest.raises(ZeroDivisionError):
        aoilab.evaluate(lambda _: 1 / 0, "update-or-wait")


def test_reset_mends_an_interrupted_or_refused_step():
    def interrupt(_):
        raise KeyboardInterrupt

    envs = gymnasium.make_vec("aoilab/Schedule-v0", 2, "vector_entry_point", scenario="query-paper")
    with pytest.raises(aoilab.Error, match="reset"):
        envs.step([0, 0])
    for action, fault in (([9, 0], aoilab.BadInput), ([0, 0], KeyboardInterrupt)):
        envs.reset(seed=1)
        if fault is KeyboardInterrupt:
            envs._engine._read = interrupt
        with pytest.raises(fault):
            envs.step(action)
        with pytest.raises(aoilab.Error, match="reset"):
            envs.step([0, 0])
        assert (envs.reset(seed=1)[0]["time"] == 0).all()
        assert (envs.step([0, 1])[0]["time"] == 1).all()


@pytest.mark.parametrize("scenario", ["update-or-wait", "slotted-information"])
def test_the_age_over_time_averages_to_the_mean_age(scenario):
    aoilab.sim(scenario, set={"policies": ["zero-wait"]}, out="stored")
    result = aoilab.open_run("stored")
    assert result.age_over_time().mean() == pytest.approx(result.table.loc[("zero-wait", "age"), "simulated"], rel=3e-3)


CASES = [
    ("Schedule", "query-paper"),
    ("Schedule", "cost-paper"),
    ("Schedule", "slotted-information"),
    ("Wait", "lossy-link"),
    ("Wait", "three-sources"),
]


@pytest.mark.parametrize(("name", "scenario"), CASES)
def test_environments_pass_the_checker(name, scenario):
    check_env(gymnasium.make(f"aoilab/{name}-v0", scenario=scenario).unwrapped)


@pytest.mark.parametrize(("name", "scenario"), CASES)
def test_rewards_add_up_to_the_twins_objective(name, scenario):
    def agent(seen):
        stalest = int(seen["age"].argmax())
        if name == "Schedule":
            return stalest if seen["time"][0] % 3 else len(seen["age"])
        return [0.5] if len(seen["age"]) == 1 else {"wait": [0.5], "source": stalest}

    settings = {"duration": 5000, "warmup": 0, "policies": ["zero-wait" if name == "Wait" else "uniform"]}
    if scenario == "query-paper":
        settings["policies"] = ["qaoi-greedy"]
    elif name == "Schedule":
        settings["policies"] = ["zero-wait"]
    env = gymnasium.make(f"aoilab/{name}-v0", scenario=scenario, set=settings)
    seen, total, over = env.reset(seed=1)[0], 0, False
    while not over:
        seen, reward, _, over, _ = env.step(agent(seen))
        total -= reward
    result = aoilab.evaluate(agent, scenario, set={**settings, "seed": 1}).summary["results"][-1]
    assert total / seen["time"][0] == pytest.approx(result["metrics"][result["objective"]]["simulated"], rel=0.01)


def test_a_batch_is_like_single_environments_and_starts_again():
    many = gymnasium.make_vec(
        "aoilab/Schedule-v0", 300, "vector_entry_point", scenario="query-paper", set={"duration": 9}
    )
    one = gymnasium.make("aoilab/Schedule-v0", scenario="query-paper", set={"duration": 9})
    many.reset(seed=5)
    one.reset(seed=5 + 299)
    for slot in range(9):
        batch, single = many.step(np.full(300, slot % 5)), one.step(slot % 5)
        assert all((batch[0][key][-1] == single[0][key]).all() for key in single[0])
        assert (batch[1][-1], batch[3][-1]) == (single[1], slot == 8)
    assert not many.step(np.zeros(300))[0]["time"].any()


class Greedy:
    """qaoi-greedy, for the scenario query-paper."""

    def reset(self):
        self.debts, self.used = np.zeros(2), np.zeros(2)

    def __call__(self, seen):
        if seen["time"][0]:
            self.debts = (self.debts + (seen["used"] - self.used) - [0.5, 0.3]) / 0.99999
        self.used = seen["used"]
        if self.debts[0] > 0:
            return 2
        source = int((seen["query"] * (seen["age"] - [seen["cached_age"][0], 0])).argmax())
        return 3 + source if self.debts[1] > 0 else source


@pytest.mark.parametrize(
    ("agent", "scenario", "policy"),
    [
        (Greedy(), "query-paper", "qaoi-greedy"),
        (
            lambda o: max(1 - o["age"][0], 0) * (o["outcome"][0] == 1),
            "lossy-link",
            {"kind": "water-filling", "level": 1},
        ),
    ],
)
def test_a_built_in_policy_as_an_agent_gives_the_same_bits(agent, scenario, policy):
    built_in, own = aoilab.evaluate(agent, scenario, set={"policies": [policy]}).summary["results"]
    assert {k: m.get("simulated") for k, m in own["metrics"].items()} == {
        k: built_in["metrics"][k].get("simulated") for k in own["metrics"]
    }


def test_tabular_learning_nears_the_optimum_and_runs_over_udp():
    table = tabular.train()

    def agent(seen):
        return table[tabular.state(seen)]

    qaoi = aoilab.evaluate(agent, tabular.SCENARIO, set={"duration": 30_000}).table.xs("qaoi", level="metric")
    assert qaoi.loc["agent", "simulated"] < 1.02 * qaoi.loc["qaoi-optimal", "simulated"]
    real = aoilab.evaluate(
        agent, tabular.SCENARIO, "run", {"duration": 40, "unit": "40ms", "policies": ["qaoi-greedy"]}
    )
    row = real.table.loc[("agent", "qaoi")]
    assert row["measured"] == pytest.approx(row["simulated"], rel=0.5)


def test_a_printed_result_hides_no_column():
    result = aoilab.sim("three-sources")
    with pandas.option_context("display.max_columns", 2, "display.width", 30):
        printed = repr(result)
    assert all(column in printed for column in result.table.columns)
    assert "NaN" not in printed
