"""Keeps a bid and an ask around its estimate, leaning against the position that it builds up.

It reads `half_spread` (currency units), `size` (units) and `refresh` (steps) from its group's
`parameters` table, if they are there.
"""

import tickhall
from tickhall import Side


class MarketMaker(tickhall.Agent):
    subscribe = True

    def on_start(self) -> None:
        asset, parameters = self.seat.asset, self.seat.parameters
        default_half_spread = max(asset.fundamental.mean / 500, asset.tick_size)
        self.half_spread = parameters.get("half_spread", default_half_spread)
        self.size = parameters.get("size", 2)
        self.refresh = parameters.get("refresh", 200)
        self.volume = 0
        self.wake_on(fills=True)

    def on_turn(self, turn: tickhall.Turn) -> None:
        # When long, both quotes move down, which invites buyers and puts off sellers.
        centre = turn.estimate - self.half_spread * turn.position / self.seat.max_position
        bid, ask = centre - self.half_spread, centre + self.half_spread

        # Where the book is wider than that, one tick inside the others' best price will do.
        tick = self.seat.asset.tick_size
        if (best := self.best_of_others(Side.BUY, turn)) is not None:
            bid = min(bid, best + tick)
        if (best := self.best_of_others(Side.SELL, turn)) is not None:
            ask = max(ask, best - tick)

        self.quote(turn, Side.BUY, bid, self.seat.max_position - turn.position)
        self.quote(turn, Side.SELL, ask, self.seat.max_position + turn.position)
        self.wake_at(turn.time + self.refresh)

    def best_of_others(self, side: Side, turn: tickhall.Turn) -> float | None:
        """The best price with at least `size` units of other traders at it or ahead of it."""
        mine = {order.order_id for order in turn.open_orders}
        depth = 0
        for order in self.book.orders(side):
            if order.order_id not in mine:
                depth += order.quantity
            if depth >= self.size:
                return order.price
        return None

    def quote(self, turn: tickhall.Turn, side: Side, price: float, room: int) -> None:
        """Leaves one order on `side`. One that is near enough keeps its place in the queue."""
        quantity = min(self.size, room)
        orders = [order for order in turn.open_orders if order.side is side]
        kept = orders.pop(0) if orders and quantity else None
        for order in orders:
            self.cancel(order)
        if kept is None:
            if quantity:
                self.submit(side, price, quantity)
        elif kept.quantity != quantity or abs((kept.price or 0) - price) > self.half_spread / 4:
            self.amend(kept, price=price, quantity=quantity)

    def on_fill(self, fill: tickhall.Fill) -> None:
        self.volume += fill.quantity

    def on_settlement(self, result: tickhall.Result) -> None:
        print(f"trader {result.trader}: payoff {result.payoff:.2f} on {self.volume} units traded")


if __name__ == "__main__":
    tickhall.run(MarketMaker)
