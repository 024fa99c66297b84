"""The class that users subclass."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Mapping
from random import Random
from typing import SupportsFloat

from tickhall._book import Book
from tickhall._estimator import Estimator
from tickhall._market import Market, Seat
from tickhall._records import Event, Fill, Order, OrderType, Rejection, Result, Side
from tickhall._trader import Trader, whole_number
from tickhall._turn import Turn

_log = logging.getLogger("tickhall")


class Agent(ABC):
    """A trading strategy. Subclass it, write `on_turn`, and pass the class to `tickhall.run`.

    Each seat gets an object of its own. The methods named `on_...` are called one at a time, in
    the thread that called `run`. Actions are sent when `on_turn` returns; those taken in another
    method go with the seat's next turn.
    """

    subscribe: bool = False
    """Set this to True in a subclass to have `book` and `books`. Overriding `on_event` does too."""

    # The prefix keeps it clear of a subclass's own attributes.
    _tickhall_trader: Trader | None = None

    @abstractmethod
    def on_turn(self, turn: Turn) -> None:
        """Decides what to do. In lockstep, time waits until this returns."""

    def on_start(self) -> None:  # noqa: B027
        """Called once, when the seat is known and before its first turn."""

    def on_fill(self, fill: Fill) -> None:  # noqa: B027
        """Called for each of the seat's trades, just before the next turn or the settlement."""

    def on_rejection(self, rejection: Rejection) -> None:
        """Called for each rejected action.

        Unless overridden, it logs a warning for the first ten of each reason, and then for the
        100th, the 1,000th and so on.
        """
        count = self._seated().rejection_counts.get(rejection.reason, 1)
        if count <= 10 or str(count).rstrip("0") == "1":
            _log.warning(
                "trader %d: rejected (%s, %d so far): %s",
                self.seat.trader,
                rejection.reason.name,
                count,
                rejection.message,
            )

    def on_event(self, event: Event) -> None:  # noqa: B027
        """Called for each event of the public order stream, once the books reflect it."""

    def on_settlement(self, result: Result) -> None:  # noqa: B027
        """Called once, at the close."""

    @property
    def seat(self) -> Seat:
        """This agent's asset, limits, private values and parameters."""
        return self._seated().seat

    @property
    def market(self) -> Market:
        """The public parameters."""
        return self._seated().market

    @property
    def random(self) -> Random:
        """A generator seeded for this seat. Use no other, and a lockstep run can be repeated."""
        return self._seated().random

    @property
    def estimator(self) -> Estimator:
        """The belief behind `Turn.estimate`. It has been fed each of the seat's observations."""
        return self._seated().estimator

    @property
    def book(self) -> Book:
        """The book of the seat's asset. Needs `subscribe`."""
        return self.books[self.seat.asset.symbol]

    @property
    def books(self) -> Mapping[str, Book]:
        """Every asset's book, by symbol. Needs `subscribe`."""
        books = self._seated().books
        if books is None:
            raise RuntimeError(f"to use the book, put `subscribe = True` in {type(self).__name__}")
        return books

    def buy(
        self,
        price: SupportsFloat | None = None,
        quantity: int = 1,
        *,
        type: OrderType = OrderType.LIMIT,
    ) -> Order:
        """Places a bid. A price between two ticks is rounded down. A market order takes none."""
        return self._seated().submit(Side.BUY, price, quantity, type)

    def sell(
        self,
        price: SupportsFloat | None = None,
        quantity: int = 1,
        *,
        type: OrderType = OrderType.LIMIT,
    ) -> Order:
        """Places an ask. A price between two ticks is rounded up. A market order takes none."""
        return self._seated().submit(Side.SELL, price, quantity, type)

    def submit(
        self,
        side: Side,
        price: SupportsFloat | None = None,
        quantity: int = 1,
        *,
        type: OrderType = OrderType.LIMIT,
    ) -> Order:
        """`buy` or `sell`, for code that treats both sides alike."""
        return self._seated().submit(side, price, quantity, type)

    def cancel(self, order: Order) -> None:
        """Cancels an order that `buy` or `sell` returned, or one of `Turn.open_orders`."""
        self._seated().cancel(order)

    def cancel_all(self) -> None:
        """Cancels all of the seat's open orders. Having none is no error."""
        self._seated().cancel_all()

    def amend(
        self, order: Order, *, price: SupportsFloat | None = None, quantity: int | None = None
    ) -> None:
        """Changes an order. A smaller quantity keeps its place; any other change loses it."""
        self._seated().amend(order, price, quantity)

    def wake_at(self, time: int | None) -> None:
        """Sets the seat's one timer, or clears it with None. A past time means the next step."""
        # On the wire, 0 clears the timer.
        self._seated().reply.wake_at = 0 if time is None else max(whole_number(time, "a time"), 1)

    def wake_on(self, *, fills: bool = False, quotes: bool = False) -> None:
        """From now on, asks for a turn when the seat trades, or when others move the best quotes.

        Each call replaces the one before.
        """
        wake_on = self._seated().reply.wake_on
        wake_on.SetInParent()
        wake_on.fills, wake_on.quotes = bool(fills), bool(quotes)

    def _seated(self) -> Trader:
        if self._tickhall_trader is None:
            raise RuntimeError("the agent has no seat yet: do this in on_start, not in __init__")
        return self._tickhall_trader
