"""The vector environment, against Gymnasium's own SyncVectorEnv over single ones."""

import gymnasium
import numpy as np
import pytest

import aoilab

pytestmark = pytest.mark.filterwarnings("ignore")

OURS, GYMNASIUMS = "vector_entry_point", "sync"
# Each environment with a scenario, and an action for one copy.
ENVIRONMENTS = [("Schedule", "query-paper", 0), ("Wait", "lossy-link", [0.5])]
RANDOM_DELAYS = {"channel": {"delay": {"dist": "exponential", "mean": 1}}, "policies": ["zero-wait"]}


def delayed(count, **options):
    return gymnasium.make_vec("aoilab/Wait-v0", count, OURS, scenario=RANDOM_DELAYS, **options)


def next_delays(envs):
    return envs.step(np.zeros((envs.num_envs, 1)))[0]["delay"][:, 0].tolist()


@pytest.mark.parametrize(("name", "scenario", "action"), ENVIRONMENTS)
@pytest.mark.parametrize("seed", [7, [9, 2, 9], (2**40, 0, 5)])
def test_seeds_and_a_step_limit_act_as_in_gymnasiums_own(name, scenario, action, seed):
    limit = 20
    both = [
        gymnasium.make_vec(f"aoilab/{name}-v0", 3, mode, scenario=scenario, max_episode_steps=limit)
        for mode in (OURS, GYMNASIUMS)
    ]
    for envs in both:
        envs.reset(seed=seed)
    for step in range(1, 3 * (limit + 1)):
        ours, theirs = (envs.step(np.array([action] * 3)) for envs in both)
        assert ours[3].tolist() == theirs[3].tolist() == [step % (limit + 1) == limit] * 3
        assert not ours[2].any()
        if step <= limit:  # later episodes have other seeds
            np.testing.assert_equal(ours[:2], (dict(theirs[0]), theirs[1]))
        elif step % (limit + 1) == 0:
            assert not ours[0]["time"].any() and not ours[1].any()


@pytest.mark.parametrize(("limit", "length"), [(4, 4), (6, 6), (50, 6), (None, 6), (-1, 6)])
def test_an_episode_ends_at_its_duration_or_its_step_limit(limit, length):
    envs = gymnasium.make_vec(
        "aoilab/Schedule-v0", 2, scenario="query-paper", set={"duration": 6}, max_episode_steps=limit
    )
    envs.reset()
    envs.step([0, 0])
    envs.reset()
    assert [envs.step([0, 0])[3].all() for _ in range(length)] == [False] * (length - 1) + [True]


def test_no_episode_repeats_that_of_another_seed_in_the_list():
    envs = delayed(2, max_episode_steps=1)
    envs.reset(seed=[1, 3])
    first_delays = []
    for _ in range(5):
        first_delays += next_delays(envs)
        next_delays(envs)  # this step begins the next episodes
    assert len(set(first_delays)) == 10


def test_a_list_of_seeds_in_a_row_is_like_its_first():
    runs = []
    for seed in (4, np.int64(4), [4, 5], np.array([4, 5]), range(4, 6)):
        envs = delayed(2, max_episode_steps=2)
        envs.reset(seed=seed)
        runs.append([next_delays(envs) for _ in range(8)])
    assert all(run == runs[0] for run in runs)


def test_none_in_a_list_is_random_and_a_full_list_decides_later_resets():
    envs = delayed(2)

    def after(*seeds):
        for seed in seeds:
            envs.reset(seed=seed)
        return next_delays(envs)

    first, second = after([3, None]), after([3, None])
    assert first[0] == second[0] and first[1] != second[1]
    assert after([3, 8], None) == after([3, 8], None) != after([3, 9], None)


@pytest.mark.parametrize("seed", [[1], [1, 2, 3], [1, -2], [1, 2.5], -1, 1.5, "12"])
def test_bad_seeds_are_refused(seed):
    with pytest.raises(aoilab.BadInput, match="seed"):
        delayed(2).reset(seed=seed)


@pytest.mark.parametrize("limit", [0, -2, 2.5])
def test_a_bad_step_limit_is_refused(limit):
    with pytest.raises(aoilab.BadInput, match="max_episode_steps"):
        delayed(2, max_episode_steps=limit)


@pytest.mark.parametrize("mode", [OURS, GYMNASIUMS])
def test_a_render_mode_is_kept_with_a_warning(mode):
    assert gymnasium.make_vec("aoilab/Wait-v0", 2, mode, scenario="lossy-link", render_mode=None).render_mode is None
    with pytest.warns(UserWarning, match="render_mode='rgb_array'"):
        envs = gymnasium.make_vec("aoilab/Wait-v0", 2, mode, scenario="lossy-link", render_mode="rgb_array")
    assert envs.render_mode == "rgb_array"
