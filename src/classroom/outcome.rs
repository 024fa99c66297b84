//! How a round ended. It is saved beside the round's journal, so field names are a file's format.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{
    markets::steps_per_second,
    random_traders,
    scoring::{Earnings, Equilibrium, Schedule},
    state::{self, PlayerId},
};
use crate::error::{Error, Result};
use crate::fundamental::{self, Oracle};
use crate::protocol::Seat;
use crate::scenario::Scenario;
use crate::units::{Time, TraderId};

const OUTCOME_FILE: &str = "outcome.json";
/// More points than these would not show on a chart.
const PATH_POINTS: u64 = 300;
const CHART_TRADES: usize = 500;
pub const MAX_NEWS: usize = 100;

/// Seconds since the open, and ticks.
pub type Point = (f64, f64);

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub seats: Vec<SeatOutcome>,
    pub chart: Chart,
    /// Currency units in a tick.
    pub tick: String,
    pub steps_per_second: f64,
}

#[derive(Serialize, Deserialize)]
pub struct SeatOutcome {
    pub trader: TraderId,
    /// None for a bot.
    pub player: Option<PlayerId>,
    pub group: String,
    pub position: i64,
    pub cash: i64,
    /// Units bought and sold.
    pub traded: i64,
    pub earnings: Earnings,
}

/// What the debrief draws of one round.
#[derive(Serialize, Deserialize)]
pub struct Chart {
    pub seconds: f64,
    pub trades: Vec<Point>,
    pub volume: i64,
    pub mean_price: Option<f64>,
    pub equilibrium: Option<Equilibrium>,
    pub efficiency: Option<f64>,
    /// Supply and demand only.
    pub curves: Option<Schedule>,
    pub random_efficiency: Option<f64>,
    /// The other games only. News is given with its size.
    pub fundamental: Vec<Point>,
    pub news: Vec<Point>,
}

/// A row of a round's `trades.csv`.
#[derive(Deserialize)]
pub struct Trade {
    pub time: u64,
    pub price: f64,
    pub quantity: i64,
    pub buyer: u32,
    pub seller: u32,
}

pub fn read_trades(folder: &Path) -> Result<Vec<Trade>> {
    let path = folder.join("trades.csv");
    let trades = csv::Reader::from_path(&path).and_then(|reader| reader.into_deserialize().collect());
    trades.map_err(Error::file("read", &path))
}

/// A market that has closed, and whose result files are written.
pub struct Closed {
    pub scenario: Scenario,
    pub time: Time,
    pub seats: Vec<(Seat, Option<PlayerId>)>,
    pub has_curves: bool,
}

impl Outcome {
    pub fn read(folder: &Path) -> Result<Self> {
        state::read_versioned(&folder.join(OUTCOME_FILE))
    }

    pub fn work_out(closed: &Closed, folder: &Path) -> Result<Self> {
        let (spec, seed, trades) = (&closed.scenario.spec, closed.scenario.seed(), read_trades(folder)?);
        let (asset, pace) = (&spec.assets[0], steps_per_second(spec));
        let seconds = |time: Time| time.0 as f64 / pace;
        let mut oracle = Oracle::new(&asset.law, seed, &asset.symbol);
        let path = fundamental::grid(closed.time, closed.time.0.div_ceil(PATH_POINTS));
        let path =
            path.filter(|_| !closed.has_curves).map(|time| (seconds(time), oracle.value(time))).collect();
        let final_fundamental = oracle.value(closed.time);

        let schedules: Vec<Schedule> = closed.seats.iter().map(|(seat, _)| Schedule::of(seat)).collect();
        let curves = Schedule::combine(&schedules);
        let equilibrium = curves.equilibrium();
        let seat_outcome = |(seat, player): &(Seat, Option<PlayerId>)| {
            let own = trades.iter().filter(|trade| [trade.buyer, trade.seller].contains(&seat.trader.0));
            SeatOutcome {
                trader: seat.trader,
                player: *player,
                group: seat.group.clone(),
                position: seat.account.position,
                cash: seat.account.cash,
                traded: own.map(|trade| trade.quantity).sum(),
                earnings: Earnings::of(seat, final_fundamental, equilibrium),
            }
        };
        let seats: Vec<SeatOutcome> = closed.seats.iter().map(seat_outcome).collect();

        let best_surplus = equilibrium.map(|found| found.surplus).filter(|surplus| *surplus > 0.0);
        let volume: i64 = trades.iter().map(|trade| trade.quantity).sum();
        let turnover: f64 = trades.iter().map(|trade| trade.price * trade.quantity as f64).sum();
        let point = |trade: &Trade| (seconds(Time(trade.time)), asset.tick_size.to_ticks(trade.price));
        let news = asset.law.megashocks(seed, &asset.symbol, closed.time).take(MAX_NEWS);
        let chart = Chart {
            seconds: seconds(closed.time),
            trades: trades.iter().step_by(trades.len().div_ceil(CHART_TRADES).max(1)).map(point).collect(),
            volume,
            mean_price: (volume > 0).then(|| asset.tick_size.to_ticks(turnover / volume as f64)),
            equilibrium,
            efficiency: best_surplus
                .map(|best| seats.iter().map(|seat| seat.earnings.earned).sum::<f64>() / best),
            random_efficiency: best_surplus
                .filter(|_| closed.has_curves)
                .map(|best| random_traders::mean_surplus(&schedules, seed) / best),
            curves: closed.has_curves.then_some(curves),
            fundamental: path,
            news: news.map(|(time, size)| (seconds(time), size)).collect(),
        };
        let outcome = Self { seats, chart, tick: asset.tick_size.to_string(), steps_per_second: pace };
        state::write_versioned(&folder.join(OUTCOME_FILE), &outcome)?;
        Ok(outcome)
    }

    /// The price that clears everyone's values, on top of the final fundamental.
    pub fn fair_price(&self) -> Option<f64> {
        Some(self.chart.equilibrium?.price + self.chart.fundamental.last().map_or(0.0, |(_, ticks)| *ticks))
    }

    pub fn players(&self) -> impl Iterator<Item = (PlayerId, &SeatOutcome)> {
        self.seats.iter().filter_map(|seat| Some((seat.player?, seat)))
    }
}
