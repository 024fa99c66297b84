//! One [`Trader`], run in this process or over gRPC. Both ways print the same tape hash.
//!
//! ```sh
//! cargo build --example value_trader
//! target/debug/examples/value_trader examples/market.toml seed=1
//! tickhall run examples/market.toml --seed 1 --agent target/debug/examples/value_trader
//! ```

use std::process::ExitCode;

use tickhall::{
    Client, Error, Estimator, MarketInfo, Order, Price, Quantity, Reply, Scenario, Seat, SeatResult, Side,
    Simulation, TickSize, Trader, Turn,
};

/// Bids under its valuation and asks over it, so that every trade is expected to gain.
struct ValueTrader {
    seat: Seat,
    estimator: Estimator,
    tick_size: TickSize,
    /// The gain that it asks of a trade, as a share of the asset's value.
    margin: f64,
}

impl ValueTrader {
    fn new(market: &MarketInfo, seat: &Seat) -> Self {
        let asset = market.asset_of(seat);
        Self {
            seat: seat.clone(),
            estimator: Estimator::new(&asset.fundamental, seat.observation_variance),
            tick_size: asset.tick_size,
            margin: seat.number("margin").unwrap_or(0.002),
        }
    }
}

impl Trader for ValueTrader {
    fn on_turn(&mut self, turn: &Turn, reply: &mut Reply) {
        let Some(observation) = turn.observation else { return };
        self.estimator.observe(turn.time, observation);
        let estimate = self.estimator.forecast(turn.close_time);

        // The last turn's orders were priced on an older estimate.
        reply.cancel_all();
        for side in [Side::Buy, Side::Sell] {
            // There is none when the position is at its limit on this side.
            let Some(private_value) = self.seat.private_value(turn.position, side) else { continue };
            let price = match side {
                Side::Buy => (estimate * (1.0 - self.margin) + private_value).floor(),
                Side::Sell => (estimate * (1.0 + self.margin) + private_value).ceil().max(1.0),
            };
            if price >= 1.0 {
                reply.submit(Order::limit(side, Price(price as i64), Quantity(1)));
            }
        }
    }

    fn on_close(&mut self, result: &SeatResult) {
        let payoff = self.tick_size.to_currency(result.payoff);
        println!("trader {}: payoff {payoff:.2}, position {}", result.trader, result.position);
    }
}

/// Given a scenario and any KEY=VALUE settings, simulates it. Given nothing, joins the exchange at
/// `TICKHALL_URL`. Returns the hash of the tape.
fn trade(arguments: &[&str]) -> Result<String, Error> {
    match arguments {
        [scenario, settings @ ..] => {
            let scenario = Scenario::load(scenario, settings)?;
            Ok(Simulation::new(&scenario).traders("guests", ValueTrader::new).run()?.tape_hash)
        }
        [] => Ok(Client::from_env().subscribe(false).run(ValueTrader::new)?.tape_hash),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match trade(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(tape_hash) => {
            println!("tape {tape_hash}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
