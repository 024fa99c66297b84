"""A Gymnasium environment in which the learner holds one seat of a lockstep market.

Needs the `gym` extra. Importing this module registers the id "tickhall/Market-v0".
"""

import json
import os
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import Any

try:
    import gymnasium
    import numpy
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "tickhall.gym needs Gymnasium: install this package with its extra, tickhall[gym]"
    ) from error

from tickhall._agent import Agent
from tickhall._errors import Error
from tickhall._exchange import Exchange, find_program
from tickhall._market import read_market
from tickhall._records import Fill, Rejection, Result
from tickhall._settings import read_address
from tickhall._stream import Stream
from tickhall._trader import Trader
from tickhall._turn import Turn
from tickhall.v1 import exchange_pb2, trading_pb2

__all__ = ["MarketEnv"]

_WELCOME_SECONDS = 60
_OBSERVATION_BOUND = 100.0
_ADDED_GROUP = "learner"
_ADDED_SEAT = {
    "kind": "external",
    "count": 1,
    "arrival_rate": 0.01,
    "observation_variance": 0,
    "max_position": 10,
    "private_value_variance": 0,
}


class MarketEnv(gymnasium.Env[Any, Any]):
    """An episode is one run of a scenario, and a step is one turn of the learner's seat.

    A step's reward is the change in the seat's expected payoff, so that an episode's rewards add
    up to its payoff. For other spaces, set them in a subclass and override `observe` and `act`.

    Args:
        scenario: A scenario file or a preset's name.
        group: The scenario's external group, of one seat. By default a group `learner` is added.
        overrides: Scenario values by dotted key, as for `--set`.
        levels: How many prices the learner can choose from on each side.
        max_surplus: The most surplus that an order asks for, and the unit of money in
            observations. Default: 1% of the fundamental's mean.
        program: The `tickhall` program. Default: TICKHALL_BIN, or the one on the PATH.
        render_mode: Only None.
    """

    def __init__(
        self,
        scenario: str | os.PathLike[str] = "demo",
        *,
        group: str | None = None,
        overrides: Mapping[str, str | float | bool] | None = None,
        levels: int = 10,
        max_surplus: float | None = None,
        program: str | os.PathLike[str] | None = None,
        render_mode: None = None,
    ) -> None:
        self._episode: _Episode | None = None
        if render_mode is not None:
            raise ValueError("this environment does not render")
        if levels < 1:
            raise ValueError(f"levels must be 1 or more, not {levels}")
        if max_surplus is not None and not 0 < max_surplus < float("inf"):
            raise ValueError(f"max_surplus must be a positive number, not {max_surplus}")
        self._program = find_program(program)
        self._group = group or _ADDED_GROUP
        self._levels = levels
        self._max_surplus = max_surplus
        added = {} if group else {f"traders.{_ADDED_GROUP}.{k}": v for k, v in _ADDED_SEAT.items()}
        # Absolute, so that a change of directory between episodes does no harm.
        self._arguments = [os.path.abspath(scenario) if os.path.isfile(scenario) else str(scenario)]
        for key, value in {**added, **(overrides or {})}.items():
            plain = value.item() if isinstance(value, numpy.generic) else value
            self._arguments += ["--set", f"{key}={json.dumps(plain, ensure_ascii=False)}"]
        self.action_space = gymnasium.spaces.Discrete(2 * levels + 1)
        self.observation_space = gymnasium.spaces.Box(
            -_OBSERVATION_BOUND, _OBSERVATION_BOUND, (9,), numpy.float32
        )

    def observe(self, agent: Agent, turn: Turn) -> Any:
        """The observation for a turn. Money is in units of `max_surplus`."""
        unit = self._unit(agent)
        bid, ask = turn.best_bid, turn.best_ask
        buy_value, sell_value, estimate = turn.buy_value, turn.sell_value, turn.estimate
        features = [
            1 - turn.time / turn.close_time,
            turn.position / max(agent.seat.max_position, 1),
            (estimate - agent.seat.asset.fundamental.mean) / unit,
            0 if buy_value is None else (buy_value - estimate) / unit,
            0 if sell_value is None else (sell_value - estimate) / unit,
            bid is not None,
            0 if bid is None else (bid.price - estimate) / unit,
            ask is not None,
            0 if ask is None else (ask.price - estimate) / unit,
        ]
        return numpy.clip(features, -_OBSERVATION_BOUND, _OBSERVATION_BOUND).astype(numpy.float32)

    def act(self, agent: Agent, turn: Turn, action: Any) -> None:
        """Replaces the seat's order: 0 with none, 1 to `levels` with a bid, the rest with an ask.

        The k-th action of a side asks for k / `levels` of `max_surplus`.
        """
        if not 0 <= action <= 2 * self._levels or action != int(action):
            raise ValueError(f"an action must be from 0 to {2 * self._levels}, not {action!r}")
        agent.cancel_all()
        if action == 0:
            return
        selling, level = divmod(int(action) - 1, self._levels)
        surplus = self._unit(agent) * (level + 1) / self._levels
        if selling and turn.sell_value is not None:
            agent.sell(max(turn.sell_value + surplus, agent.seat.asset.tick_size))
        elif not selling and (turn.buy_value or 0) - surplus >= agent.seat.asset.tick_size:
            agent.buy((turn.buy_value or 0) - surplus)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Starts a new exchange with `seed` as its `--seed`. Later seeds follow from it."""
        super().reset(seed=seed)
        self.close()
        if seed is None:
            seed = int(self.np_random.integers(2**63))
        episode = _Episode(self._program, [*self._arguments, "--seed", str(seed)], self._group)
        self._episode = episode
        self._wealth = 0.0
        return self.observe(episode.agent, episode.turn), episode.take_info()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Acts, and runs the market until the seat's next turn or the close."""
        episode = self._episode
        if episode is None:
            raise gymnasium.error.ResetNeeded("no episode is running: call reset()")
        self.act(episode.agent, episode.turn, action)
        try:
            result = episode.advance()
        except BaseException:
            # The reply has gone, so the episode cannot be picked up again.
            self.close()
            raise
        wealth = result.payoff if result else _expected_payoff(episode.agent, episode.turn)
        reward, self._wealth = wealth - self._wealth, wealth
        info = episode.take_info()
        if result:
            info |= {"position": result.position, "cash": result.cash}
            info |= {"time": episode.close_time, "payoff": result.payoff}
            info |= {"tape_hash": result.tape_hash}
            self.close()
        return self.observe(episode.agent, episode.turn), reward, result is not None, False, info

    def close(self) -> None:
        """Ends the exchange and removes its files."""
        episode, self._episode = self._episode, None
        if episode is not None:
            episode.close()

    def _unit(self, agent: Agent) -> float:
        asset = agent.seat.asset
        return self._max_surplus or max(asset.fundamental.mean / 100, asset.tick_size)


def _expected_payoff(agent: Agent, turn: Turn) -> float:
    values, zero = agent.seat.private_values, agent.seat.max_position
    held = zero + turn.position
    private = sum(values[zero:held]) - sum(values[held:zero])
    return turn.cash + turn.position * turn.estimate + private


class _Learner(Agent):
    """Holds the seat for the environment, which acts through it from outside."""

    def __init__(self) -> None:
        self.fills: list[Fill] = []
        self.rejections: list[Rejection] = []

    def on_turn(self, turn: Turn) -> None:
        """Never called: `MarketEnv.step` takes its place."""

    def on_fill(self, fill: Fill) -> None:
        self.fills.append(fill)

    def on_rejection(self, rejection: Rejection) -> None:
        self.rejections.append(rejection)
        super().on_rejection(rejection)


class _Episode:
    """One exchange and one seat in it, stopped at a turn. It is private, so never reconnects."""

    turn: Turn
    close_time: int

    def __init__(self, program: str, arguments: list[str], group: str) -> None:
        self.agent = _Learner()
        self._waiting: deque[trading_pb2.Turn] = deque()
        with ExitStack() as stack:
            self._exchange = Exchange(program, arguments)
            stack.callback(self._exchange.close)
            hello = exchange_pb2.Hello(name="gym", claims=[{"group": group, "count": 1}])
            greeting = exchange_pb2.TradeRequest(hello=hello).SerializeToString()
            stream = Stream(read_address(self._exchange.url), greeting, _WELCOME_SECONDS)
            self._stream = stack.enter_context(closing(stream))
            self._trader = self._sit(self._receive().welcome, group)
            if self._wait_for_turn() is not None:
                raise Error(
                    "the market closed before the learner's first turn: raise "
                    f"traders.{group}.arrival_rate or clock.steps in `overrides`"
                )
            self.close = stack.pop_all().close

    def advance(self) -> Result | None:
        """Sends the actions taken, and waits for the next turn or else the result."""
        self._stream.send([self._trader.end_turn(self._turn_number)])
        return self._wait_for_turn()

    def take_info(self) -> dict[str, Any]:
        agent, turn = self.agent, self.turn
        info = {"time": turn.time, "position": turn.position, "cash": turn.cash}
        news = {"fills": tuple(agent.fills), "rejections": tuple(agent.rejections)}
        agent.fills.clear()
        agent.rejections.clear()
        return {**info, **news}

    def _sit(self, welcome: exchange_pb2.Welcome, group: str) -> Trader:
        market = read_market(welcome.market)
        if market.realtime:
            raise ValueError('the scenario is realtime: override "clock.mode" with "lockstep"')
        for other in welcome.market.groups:
            if other.kind == "external" and other.count > (other.name == group):
                raise ValueError(
                    f"the market would wait for ever for the external seats of {other.name!r}: "
                    "the learner's, named by `group`, must be the only one"
                )
        return Trader(self.agent, welcome.seats[0], welcome.market, market, None)

    def _wait_for_turn(self) -> Result | None:
        while not self._waiting:
            response = self._receive()
            if response.HasField("settlement"):
                self.close_time = response.settlement.time
                return self._trader.settle(response.settlement, response.settlement.results[0])
            self._waiting.extend(response.turns.turns)
        wire = self._waiting.popleft()
        self._turn_number = wire.number
        self.turn = self._trader.begin_turn(wire)
        return None

    def _receive(self) -> exchange_pb2.TradeResponse:
        try:
            return self._stream.receive()
        except Error as error:
            raise Error(f"{error}\nThe exchange wrote:\n{self._exchange.log()}") from None


gymnasium.register("tickhall/Market-v0", entry_point="tickhall.gym:MarketEnv")
