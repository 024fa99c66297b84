"""What an agent sees when it is woken."""

from tickhall._market import Seat
from tickhall._records import Order, Quote, Side, WakeReason
from tickhall._ticks import Ticks
from tickhall.v1 import market_pb2, trading_pb2


class Turn:
    """One chance to act. It never changes, so an agent may keep it."""

    # Fields are converted when read, so that an agent pays only for those it uses.
    __slots__ = ("_estimate", "_seat", "_ticks", "_wire")

    def __init__(self, wire: trading_pb2.Turn, seat: Seat, ticks: Ticks, estimate: float) -> None:
        self._wire = wire
        self._seat = seat
        self._ticks = ticks
        self._estimate = estimate

    @property
    def time(self) -> int:
        """The time now, in steps."""
        return self._wire.time

    @property
    def close_time(self) -> int:
        """The time at which the market settles. An operator may move it later."""
        return self._wire.close_time

    @property
    def reason(self) -> WakeReason:
        """Why the seat was woken."""
        return WakeReason(self._wire.reason)

    @property
    def observation(self) -> float | None:
        """On an arrival, the fundamental plus noise. Otherwise None."""
        if self._wire.HasField("observation"):
            return self._ticks.to_currency(self._wire.observation)
        return None

    @property
    def estimate(self) -> float:
        """The expected fundamental at the close, given the seat's observations so far."""
        return self._estimate

    @property
    def buy_value(self) -> float | None:
        """The estimate plus the private value of one more unit. None if the seat cannot buy."""
        seat = self._seat
        index = seat.max_position + self._wire.position
        if index >= len(seat.private_values) or seat.only_side is Side.SELL:
            return None
        return self._estimate + seat.private_values[index]

    @property
    def sell_value(self) -> float | None:
        """The estimate plus the private value that a sale gives up. None if it cannot sell."""
        seat = self._seat
        index = seat.max_position + self._wire.position - 1
        if index < 0 or seat.only_side is Side.BUY:
            return None
        return self._estimate + seat.private_values[index]

    @property
    def position(self) -> int:
        """Units held; negative when short."""
        return self._wire.position

    @property
    def cash(self) -> float:
        """The change in cash since the open."""
        return self._ticks.to_currency(self._wire.cash)

    @property
    def best_bid(self) -> Quote | None:
        """The highest bid of other traders, if there is one."""
        return self._quote(self._wire.best_bid)

    @property
    def best_ask(self) -> Quote | None:
        """The lowest ask of other traders, if there is one."""
        return self._quote(self._wire.best_ask)

    @property
    def open_orders(self) -> list[Order]:
        """The seat's resting orders, oldest first, without those still on their way."""
        return [
            Order(
                Side(order.side),
                self._ticks.to_currency(order.price),
                order.quantity,
                order.client_order_id,
                order.order_id,
            )
            for order in self._wire.open_orders
        ]

    def __repr__(self) -> str:
        names = ("time", "reason", "estimate", "position", "cash", "best_bid", "best_ask")
        return f"Turn({', '.join(f'{name}={getattr(self, name)}' for name in names)})"

    def _quote(self, quote: market_pb2.Quote) -> Quote | None:
        quantity = quote.quantity
        return Quote(self._ticks.to_currency(quote.price), quantity) if quantity else None
