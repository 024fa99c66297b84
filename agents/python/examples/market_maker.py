"""Keeps a bid and an ask around its valuation, leaning against the position that it builds up.

It reads `half_spread` (currency units), `size` (units) and `refresh` (steps) from its group's
`parameters` table, if they are there.
"""

import tickhall
from tickhall import Side


class MarketMaker(tickhall.Agent):
    subscribe = True

    def on_start(self) -> None:
        asset, parameters = self.seat.asset, self.seat.parameters
        default_half_spread = max(asset.fundamental.mean / 1000, asset.tick_size)
        self.half_spread = parameters.get("half_spread", default_half_spread)
        self.size = parameters.get("size", 1)
        self.refresh = parameters.get("refresh", 200)
        self.volume = 0
        self.wake_on(fills=True)

    def on_turn(self, turn: tickhall.Turn) -> None:
        # Both quotes move down when the position is long, and up when the book is mostly bids.
        pressure = self.imbalance() - turn.position / self.seat.max_position
        lean = self.half_spread * pressure / 2
        tick = self.seat.asset.tick_size

        bid = ask = None
        if turn.buy_value is not None:
            bid = turn.buy_value + lean - self.half_spread
            # One tick ahead of everyone else is enough.
            bid = min(bid, turn.best_bid.price + tick) if turn.best_bid else bid
        if turn.sell_value is not None:
            ask = turn.sell_value + lean + self.half_spread
            ask = max(ask, turn.best_ask.price - tick) if turn.best_ask else ask

        self.quote(turn, Side.BUY, bid, room=self.seat.max_position - turn.position)
        self.quote(turn, Side.SELL, ask, room=self.seat.max_position + turn.position)
        self.wake_at(turn.time + self.refresh)

    def imbalance(self) -> float:
        """From -1, if the best five prices of each side hold only asks, to 1, if only bids."""
        bids = sum(level.quantity for level in self.book.bids(5))
        asks = sum(level.quantity for level in self.book.asks(5))
        return (bids - asks) / max(bids + asks, 1)

    def quote(self, turn: tickhall.Turn, side: Side, price: float | None, room: int) -> None:
        """Leaves one order on `side`, or none if there is no price."""
        orders = [order for order in turn.open_orders if order.side is side]
        kept = orders.pop(0) if orders and price is not None else None
        for order in orders:
            self.cancel(order)
        if price is None:
            return
        quantity = min(self.size, room)
        if kept is None:
            self.submit(side, price, quantity)
        # An order that is near enough stays as it is, and so keeps its place in the queue.
        elif kept.quantity != quantity or abs((kept.price or 0) - price) > self.half_spread / 4:
            self.amend(kept, price=price, quantity=quantity)

    def on_fill(self, fill: tickhall.Fill) -> None:
        self.volume += fill.quantity

    def on_settlement(self, result: tickhall.Result) -> None:
        print(f"trader {result.trader}: payoff {result.payoff:.2f} on {self.volume} units traded")


if __name__ == "__main__":
    tickhall.run(MarketMaker)
