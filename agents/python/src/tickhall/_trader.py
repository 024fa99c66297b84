"""One seat's state: turns a wire turn into an agent's calls, and its actions into a reply."""

import operator
import random
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, SupportsFloat

from tickhall._book import Book
from tickhall._estimator import Estimator
from tickhall._market import Market, read_seat
from tickhall._records import Fill, Order, OrderType, Rejection, RejectReason, Result, Side
from tickhall._ticks import Ticks
from tickhall._turn import Turn
from tickhall.v1 import exchange_pb2, market_pb2, trading_pb2

if TYPE_CHECKING:
    from tickhall._agent import Agent

# A realtime rejection comes twice, in a receipt and in the next turn. The exchange forces a turn
# once 1,000 wait, so the two are never this far apart.
_REMEMBERED_REJECTIONS = 16_384
# Looking up an enum's member is slow enough to show in a turn's profile.
_SELL, _MARKET, _UNKNOWN_TYPE = Side.SELL, OrderType.MARKET, OrderType.UNKNOWN


class Trader:
    """The SDK's side of an `Agent`."""

    def __init__(
        self,
        agent: "Agent",
        seat: trading_pb2.Seat,
        info: market_pb2.MarketInfo,
        market: Market,
        books: Mapping[str, Book] | None,
    ) -> None:
        self._asset_index = seat.asset
        asset = info.assets[seat.asset]
        self._ticks = Ticks(asset.tick_size)
        self.agent = agent
        self.market = market
        self.books = books
        self.seat = read_seat(seat, market.assets[asset.symbol], self._ticks)
        self.random = random.Random(seat.seed)
        self.estimator = Estimator(self.seat.asset.fundamental, self.seat.observation_variance)
        self.reply_number = seat.account.highest_reply_number
        self.rejection_counts: dict[RejectReason, int] = {}
        self._client_order_id = seat.account.highest_client_order_id
        self._told_rejections: dict[tuple[int, int], None] = {}
        self._max_actions = market.limits.actions_per_reply
        self._start_reply()
        agent._tickhall_trader = self

    def begin_turn(self, wire: trading_pb2.Turn) -> Turn:
        """Tells the agent what happened since its last turn, and returns what it sees now."""
        if wire.HasField("observation"):
            # A run that took another course after a crash may be behind what this seat has seen.
            time = max(wire.time, self.estimator.time)
            self.estimator.observe(time, self._ticks.to_currency(wire.observation))
        if wire.fills:
            self._tell_fills(wire.fills)
        if wire.rejections:
            self._tell_rejections(wire.rejections)
        return Turn(wire, self.seat, self._ticks, self.estimator.forecast(wire.close_time))

    def has_acted(self) -> bool:
        return self.reply.ByteSize() > 0

    def end_turn(self, number: int) -> bytes:
        """The actions gathered so far, as an encoded TradeRequest that answers turn `number`."""
        reply = self.reply
        reply.turn = number
        reply.trader = self.seat.trader
        if self.market.realtime:
            self.reply_number += 1
            reply.number = self.reply_number
        encoded = self._request.SerializeToString()
        self._start_reply()
        return encoded

    def read_receipt(self, receipt: trading_pb2.Receipt, sent: bytes) -> None:
        """Tells the agent of the rejections in the receipt for the request `sent`."""
        if not any(outcome.reason for outcome in receipt.outcomes):
            return
        actions = exchange_pb2.TradeRequest.FromString(sent).replies.replies[0].actions
        self._tell_rejections(
            trading_pb2.Rejection(
                reason=outcome.reason,
                message=outcome.message,
                turn=receipt.turn,
                action_index=index,
                client_order_id=(
                    action.submit.client_order_id
                    or action.cancel.client_order_id
                    or action.amend.client_order_id
                ),
            )
            for index, (outcome, action) in enumerate(zip(receipt.outcomes, actions, strict=False))
            if outcome.reason
        )

    def settle(self, settlement: exchange_pb2.Settlement, wire: trading_pb2.SeatResult) -> Result:
        self._tell_fills(wire.fills)
        self._tell_rejections(wire.rejections)
        to_currency = self._ticks.to_currency
        result = Result(
            trader=wire.trader,
            payoff=to_currency(wire.payoff),
            position=wire.position,
            cash=to_currency(wire.cash),
            final_fundamental=to_currency(settlement.final_fundamentals[self._asset_index]),
            rejections=sum(self.rejection_counts.values()),
            run_id=self.market.run_id,
            seed=settlement.seed,
            tape_hash=settlement.tape_hash,
        )
        self.agent.on_settlement(result)
        return result

    # Each action checks all its arguments before it adds to the reply, so that an agent that
    # catches the exception has sent nothing.

    def submit(
        self, side: Side, price: SupportsFloat | None, quantity: int, kind: OrderType
    ) -> Order:
        if not isinstance(side, Side):
            raise TypeError(f"a side must be Side.BUY or Side.SELL, not {side!r}")
        if not isinstance(kind, OrderType) or kind is _UNKNOWN_TYPE:
            raise TypeError(f"an order's type must be one such as OrderType.LIMIT, not {kind!r}")
        if (price is None) != (kind is _MARKET):
            raise TypeError("an order needs either a price or type=OrderType.MARKET")
        quantity = whole_number(quantity, "a quantity")
        ticks = 0 if price is None else self._ticks.from_currency(price, round_up=side is _SELL)
        order = self._add_action().submit
        order.client_order_id = self._client_order_id = self._client_order_id + 1
        # `_value_` is a plain attribute, several times faster than the property `value`.
        order.side = side._value_  # type: ignore[assignment]
        order.type = kind._value_  # type: ignore[assignment]
        order.price = ticks
        order.quantity = quantity
        price = None if price is None else self._ticks.to_currency(ticks)
        return Order(side, price, quantity, self._client_order_id, 0)

    def cancel(self, order: Order) -> None:
        cancel = trading_pb2.Cancel(**_ids(order))
        self._add_action().cancel.CopyFrom(cancel)

    def cancel_all(self) -> None:
        self._add_action().cancel_all.SetInParent()

    def amend(self, order: Order, price: SupportsFloat | None, quantity: int | None) -> None:
        amend = trading_pb2.Amend(**_ids(order))
        if price is None and quantity is None:
            raise TypeError("an amend needs a new price, a new quantity or both")
        if price is not None:
            amend.price = self._ticks.from_currency(price, round_up=order.side is Side.SELL)
        if quantity is not None:
            amend.quantity = whole_number(quantity, "a quantity")
        self._add_action().amend.CopyFrom(amend)

    def _add_action(self) -> trading_pb2.Action:
        # The exchange would reject them all, and a large enough reply would end the stream.
        if len(self._actions) >= self._max_actions:
            raise ValueError(f"this market allows {self._max_actions} actions in one turn")
        return self._actions.add()

    def _start_reply(self) -> None:
        self._request = exchange_pb2.TradeRequest()
        self.reply = self._request.replies.replies.add()
        self._actions = self.reply.actions

    def _tell_fills(self, fills: Iterable[trading_pb2.Fill]) -> None:
        for fill in fills:
            price = self._ticks.to_currency(fill.price)
            ids = fill.client_order_id, fill.order_id
            self.agent.on_fill(Fill(Side(fill.side), price, fill.quantity, fill.time, *ids))

    def _tell_rejections(self, rejections: Iterable[trading_pb2.Rejection]) -> None:
        told = self._told_rejections
        for wire in rejections:
            if self.market.realtime and wire.turn:
                if (wire.turn, wire.action_index) in told:
                    continue
                told[wire.turn, wire.action_index] = None
                if len(told) > _REMEMBERED_REJECTIONS:
                    del told[next(iter(told))]
            reason = RejectReason(wire.reason)
            self.rejection_counts[reason] = self.rejection_counts.get(reason, 0) + 1
            self.agent.on_rejection(Rejection(reason, wire.message, wire.client_order_id))


def whole_number(value: int, what: str) -> int:
    try:
        value = operator.index(value)
    except TypeError:
        raise TypeError(f"{what} must be an int, not {value!r}") from None
    if not -(2**63) <= value < 2**63:
        raise ValueError(f"{what} must fit in 64 bits, not {value}")
    return value


def _ids(order: Order) -> dict[str, int]:
    if not isinstance(order, Order):
        raise TypeError(f"expected an Order from buy, sell or turn.open_orders, not {order!r}")
    return {"order_id": order.order_id, "client_order_id": order.client_order_id}
