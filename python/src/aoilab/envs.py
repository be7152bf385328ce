"""The Gymnasium environments. They step aoilab's own twin, and show only what a real sender could know."""

from __future__ import annotations  # Discrete takes a type argument only since Gymnasium 1.2.2

import warnings
from collections.abc import Mapping

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from ._engine import Array, Description, Engine, Observation
from ._program import BadInput, Scenario, Settings
from ._seeds import SEEDS, Seeds, checked, listed

Action = ArrayLike | Mapping[str, ArrayLike]
Info = dict[str, object]
NO_STEP_LIMIT = -1  # as gymnasium.make takes it


def _open(scenario: Scenario, settings: Settings | None, count: int, slotted: bool, steps: int | None = None) -> Engine:
    engine = Engine(scenario, settings, count, steps)
    if engine.description["slotted"] != slotted:
        engine.close()
        time, other = ("continuous", "Wait") if slotted else ("slotted", "Schedule")
        raise BadInput(f"this scenario is in {time} time, so it needs aoilab/{other}-v0")
    return engine


def _step_limit(steps: int | None) -> int | None:
    if steps is None or steps == NO_STEP_LIMIT:
        return None
    if not isinstance(steps, int | np.integer) or steps < 1:
        raise BadInput(f"max_episode_steps must be a whole number above 0, not {steps!r}")
    return int(steps)


def _observation_space(engine: Engine) -> spaces.Dict:
    endless = float(np.finfo(np.float32).max)
    cap = engine.description.get("age_cap", endless)
    highest = {"age": cap, "cached_age": cap, "query": 1, "outcome": 3}
    return spaces.Dict(
        {
            key: spaces.Box(-(key == "cached_age"), highest.get(key, endless), (at.stop - at.start,), np.float64)
            for key, at in engine.fields.items()
        }
    )


def _action_space(d: Description) -> spaces.Discrete[np.int64] | spaces.Box | spaces.Dict:
    if d["slotted"]:
        return spaces.Discrete(d["choices"])
    longest = d["max_wait"] if d["max_wait"] is not None else 20 * (d["mean_delay"] or 1)
    wait = spaces.Box(0, longest, (1,), np.float64)
    return wait if d["sources"] == 1 else spaces.Dict({"wait": wait, "source": spaces.Discrete(d["sources"])})


def _put(engine: Engine, action: Action) -> None:
    choices, waits = engine.request[1::2], engine.request[2::2]
    if isinstance(action, Mapping):
        choices[:], waits[:] = np.ravel(action["source"]), np.ravel(action["wait"])
    elif engine.description["slotted"]:
        choices[:] = action
    else:
        choices[:], waits[:] = 0, np.ravel(action)


class _Env(gymnasium.Env[Observation, Action]):
    slotted: bool

    def __init__(self, scenario: Scenario, set: Settings | None = None, render_mode: str | None = None) -> None:
        self.render_mode = render_mode
        self._engine = _open(scenario, set, 1, self.slotted)
        self.description = self._engine.description
        self.observation_space = _observation_space(self._engine)  # type: ignore[assignment]
        self.action_space = _action_space(self.description)  # type: ignore[assignment]

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Begin an episode. With a seed, it meets the draws of aoilab sim under that seed."""
        super().reset(seed=seed)
        self._engine.request[1] = self.np_random.integers(SEEDS) if seed is None else seed % SEEDS
        row = self._engine.exchange(False)
        return {key: row[at] for key, at in self._engine.fields.items()}, {}

    def step(self, action: Action) -> tuple[Observation, float, bool, bool, Info]:
        """The reward is minus the objective until the next decision. cost is the transmissions and samples used."""
        engine = self._engine
        _put(engine, action)
        row = engine.exchange(True)
        observation = {key: row[at] for key, at in engine.fields.items()}
        return observation, row.item(-4), False, row.item(-1) == 1, {"cost": row[-3:-1]}

    def close(self) -> None:
        self._engine.close()


class _VectorEnv(VectorEnv[Observation, Action, Array | NDArray[np.bool_]]):
    slotted: bool

    def __init__(
        self,
        scenario: Scenario,
        num_envs: int = 1,
        set: Settings | None = None,
        max_episode_steps: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None:  # gymnasium.make gives this warning for a single environment
            warnings.warn(f"render_mode={render_mode!r} has no effect: these environments draw nothing", stacklevel=3)
        self.render_mode = render_mode
        self.max_episode_steps = _step_limit(max_episode_steps)
        self._engine = _open(scenario, set, num_envs, self.slotted, self.max_episode_steps)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}
        self.description, self.num_envs = self._engine.description, num_envs
        self.single_observation_space = _observation_space(self._engine)
        self.single_action_space = _action_space(self.description)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def _exchange(self, stepping: bool) -> tuple[Observation, Array]:
        rows = self._engine.exchange(stepping).reshape(self.num_envs, -1)
        return {key: rows[:, at] for key, at in self._engine.fields.items()}, rows

    def reset(self, *, seed: Seeds = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Environment i gets the seed plus i, or item i of a list. None stands for a random seed."""
        if options and "reset_mask" in options:
            raise BadInput("these environments reset all together, so they take no reset_mask")
        if seed is None or isinstance(seed, int | np.integer):
            self._seed_in_a_row(checked(seed))
        else:
            self._seed_each(listed(seed, self.num_envs))
        return self._exchange(False)[0], {}

    def _seed_in_a_row(self, seed: int | None) -> None:
        super().reset(seed=seed)
        first = self.np_random.integers(SEEDS) if seed is None else seed % SEEDS
        self._engine.request[1::2] = first + np.arange(self.num_envs)

    def _seed_each(self, seeds: list[int | None]) -> None:
        given = [seed for seed in seeds if seed is not None]
        if len(given) == len(seeds):  # they then decide the later resets too
            self.np_random = np.random.default_rng(given)
        drawn = self.np_random.integers(SEEDS, size=len(seeds))
        self._engine.request[1::2] = [drawn[i] if seed is None else seed % SEEDS for i, seed in enumerate(seeds)]

    def step(self, actions: Action) -> tuple[Observation, Array, NDArray[np.bool_], NDArray[np.bool_], Info]:
        _put(self._engine, actions)
        observation, rows = self._exchange(True)
        never = np.zeros(self.num_envs, bool)
        return observation, rows[:, -4], never, rows[:, -1] == 1, {"cost": rows[:, -3:-1], "_cost": ~never}

    def close_extras(self, **kwargs: object) -> None:
        if hasattr(self, "_engine"):  # Gymnasium also closes an environment that could not be made
            self._engine.close()


class ScheduleEnv(_Env):
    """Slotted time. Of N sources, action i samples and sends source i, N idles, and N+1+i sends i's packet again."""

    slotted = True


class WaitEnv(_Env):
    """Continuous time. An action is the wait before the next update, with its source if there are several."""

    slotted = False


class ScheduleVectorEnv(_VectorEnv):
    slotted = True


class WaitVectorEnv(_VectorEnv):
    slotted = False
