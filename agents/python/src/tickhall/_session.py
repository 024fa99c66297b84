"""The protocol for one market, without sockets: responses in, encoded requests out.

A session outlives connections. It holds what makes a resent turn or reply take effect once.
"""

import inspect
import logging
import time
from collections import OrderedDict
from collections.abc import Callable

from tickhall._agent import Agent
from tickhall._feed import Feed
from tickhall._market import read_market
from tickhall._records import Result
from tickhall._trader import Trader
from tickhall.v1 import exchange_pb2, trading_pb2

_log = logging.getLogger("tickhall")

# The exchange saves replies within a second or so; this is minutes of turns.
_MAX_KEPT_REPLIES = 1_000_000
# Replies that are ready go out this often, so that a slow batch meets each turn's deadline.
_FLUSH_SECONDS = 0.02
_LAG_WARNING_SECONDS = 2.0


class Session:
    """The seats of one process in one run."""

    def __init__(self, make_agent: Callable[[], Agent], hello: exchange_pb2.Hello) -> None:
        self._make_agent = make_agent
        # Made before the Hello, so that a constructor that fails has not taken a seat.
        self._first_agent = self._new_agent()
        self._hello = hello
        hello.subscribe = bool(self._first_agent.subscribe) or _listens(self._first_agent)
        self.run_id = ""
        """Empty until the first Welcome is whole."""
        self.results: list[Result] | None = None
        """None until the Settlement is whole."""
        self._realtime = False
        self._seconds_a_step = 0.0
        # When, on the market's clock in seconds, the agents were done with the latest turn.
        self._busy_until = 0.0
        self._warned_of_lag = False
        self._feed: Feed | None = None
        self._traders: dict[int, Trader] = {}
        self._last_turn = 0
        self._seats: list[trading_pb2.Seat] = []
        self._settlements: list[exchange_pb2.Settlement] = []
        # Lockstep: the trader and its reply, by turn number, until the exchange has saved it.
        self._unsaved: OrderedDict[int, tuple[int, bytes]] = OrderedDict()
        # Realtime: replies by trader and reply number, until their receipts come.
        self._unreceipted: dict[tuple[int, int], bytes] = {}

    def greet(self) -> bytes:
        """The first request of a new connection."""
        self._seats.clear()
        self._settlements.clear()
        request = exchange_pb2.TradeRequest(hello=self._hello)
        if self._feed is not None:
            self._feed.interrupt()
            resume = request.hello.resume
            resume.run_id = self.run_id
            resume.last_seq = self._feed.seq
            resume.last_turn = self._last_turn
        return request.SerializeToString()

    def handle(
        self,
        response: exchange_pb2.TradeResponse,
        send_early: Callable[[list[bytes]], None] | None = None,
    ) -> list[bytes]:
        """Runs the agents' code for one response, and returns the replies still to send."""
        kind = response.WhichOneof("kind")
        if kind == "welcome":
            return self._welcome(response.welcome)
        if self._feed is None:
            return []
        if kind == "turns":
            return self._take_turns(response.turns, self._feed, send_early)
        if kind == "events":
            self._feed.apply(response.events.events)
        elif kind == "snapshot":
            self._feed.load(response.snapshot)
        elif kind == "receipts":
            for receipt in response.receipts.receipts:
                if sent := self._unreceipted.pop((receipt.trader, receipt.number), None):
                    self._traders[receipt.trader].read_receipt(receipt, sent)
        elif kind == "settlement":
            self._settle(response.settlement)
        return []

    def _welcome(self, welcome: exchange_pb2.Welcome) -> list[bytes]:
        self._seats.extend(welcome.seats)
        if welcome.more:
            return []
        if self._feed is not None:
            return list(self._unreceipted.values())
        market = read_market(welcome.market)
        self.run_id = market.run_id
        self._realtime = market.realtime
        if market.realtime:
            self._seconds_a_step = market.step_nanos / 1e9 / market.speed
        self._feed = Feed(welcome.market)
        books = self._feed.books if self._hello.subscribe else None
        for seat in self._seats:
            agent = self._new_agent() if self._traders else self._first_agent
            self._traders[seat.trader] = Trader(agent, seat, welcome.market, market, books)
            if _listens(agent):
                self._feed.listeners.append(agent.on_event)
            agent.on_start()
        _log.info("joined run %s with %d seat(s)", self.run_id, len(self._traders))
        return []

    def _take_turns(
        self,
        turns: exchange_pb2.Turns,
        feed: Feed,
        send_early: Callable[[list[bytes]], None] | None,
    ) -> list[bytes]:
        replies: list[bytes] = []
        unsaved = self._unsaved
        flushed = time.monotonic()
        for turn in turns.turns:
            began = time.monotonic()
            if send_early and began - flushed > _FLUSH_SECONDS:
                send_early(replies)
                replies, flushed = [], began
            if turn.events:
                feed.apply(turn.events)
            number = turn.number
            if number <= self._last_turn:
                if not self._realtime:
                    replies.append(self._repeat_reply(turn))
                continue
            self._last_turn = number
            trader = self._traders[turn.trader]
            trader.agent.on_turn(trader.begin_turn(turn))
            if not self._realtime:
                reply = trader.end_turn(number)
                unsaved[number] = turn.trader, reply
                replies.append(reply)
                continue
            self._mind_lag(turn.time, time.monotonic() - began)
            if trader.has_acted():
                reply = trader.end_turn(number)
                self._unreceipted[turn.trader, trader.reply_number] = reply
                replies.append(reply)
        saved = turns.saved_turn
        while unsaved and (next(iter(unsaved)) <= saved or len(unsaved) > _MAX_KEPT_REPLIES):
            unsaved.popitem(last=False)
        return replies

    def _mind_lag(self, step: int, seconds_taken: float) -> None:
        """Realtime: warns, once, when turns come faster than the agents take them."""
        due = step * self._seconds_a_step
        lag = max(self._busy_until - due, 0.0)
        self._busy_until = due + lag + seconds_taken
        if lag > _LAG_WARNING_SECONDS and not self._warned_of_lag:
            self._warned_of_lag = True
            _log.warning("turns come faster than on_turn returns: now %.0f s behind", lag)

    def _repeat_reply(self, turn: trading_pb2.Turn) -> bytes:
        trader, reply = self._unsaved.get(turn.number, (0, b""))
        if trader == turn.trader:
            return reply
        # The resumed run took another course, which happens if some agent decided anew. This
        # agent has already lived past this time and cannot go back.
        _log.warning("turn %d came again, changed; trader %d passes", turn.number, turn.trader)
        request = exchange_pb2.TradeRequest()
        request.replies.replies.add(turn=turn.number, trader=turn.trader)
        return request.SerializeToString()

    def _settle(self, settlement: exchange_pb2.Settlement) -> None:
        self._settlements.append(settlement)
        if not settlement.more:
            self.results = [
                self._traders[result.trader].settle(part, result)
                for part in self._settlements
                for result in part.results
            ]

    def _new_agent(self) -> Agent:
        if not callable(self._make_agent):
            raise TypeError("pass the agent's class, not an object: run(MyAgent)")
        agent = self._make_agent()
        if not isinstance(agent, Agent):
            raise TypeError(f"expected a tickhall.Agent, but got {type(agent).__name__}")
        if inspect.iscoroutinefunction(agent.on_turn):
            raise TypeError("on_turn must be a plain method, not `async def`")
        if agent._tickhall_trader is not None:
            raise ValueError("each seat needs a new agent object, but this one has had a seat")
        return agent


def _listens(agent: Agent) -> bool:
    return type(agent).on_event is not Agent.on_event
