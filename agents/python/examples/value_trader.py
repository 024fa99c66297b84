"""Bids under its valuation and asks over it, so that every trade is expected to gain."""

import tickhall


class ValueTrader(tickhall.Agent):
    def on_turn(self, turn: tickhall.Turn) -> None:
        # The last turn's orders were priced on an older estimate.
        self.cancel_all()

        # A wider margin earns more on each trade, and trades less often.
        margin = turn.estimate * self.random.uniform(0.0005, 0.005)

        # A value is the estimated final fundamental plus the private value of the unit.
        # It is None when the position is at its limit on that side.
        if turn.buy_value is not None:
            self.buy(turn.buy_value - margin)
        if turn.sell_value is not None:
            self.sell(turn.sell_value + margin)


if __name__ == "__main__":
    # Connects to TICKHALL_URL, or else to an exchange on this machine, and trades to the close.
    for result in tickhall.run(ValueTrader):
        print(f"trader {result.trader}: payoff {result.payoff:.2f}, position {result.position}")
