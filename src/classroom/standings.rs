//! The ranking, and the debrief.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    outcome::{Outcome, Point, SeatOutcome},
    scoring::Earnings,
    settings::GameKind,
    state::{Class, Game, PlayerId},
};

/// What a seat's trades would be worth if its position changed hands at a public price. It is
/// made of prices alone, so it says nothing of anyone's values or of the fundamental.
pub fn edge(position: i64, cash: i64, public_price: f64) -> f64 {
    cash as f64 + position as f64 * public_price
}

/// The public price of supply and demand: the median, which one wild trade does not move.
pub fn middle_price(trades: &[Point]) -> f64 {
    let mut prices: Vec<f64> = trades.iter().map(|(_, price)| *price).collect();
    prices.sort_by(f64::total_cmp);
    if prices.is_empty() { 0.0 } else { prices[(prices.len() - 1) / 2].midpoint(prices[prices.len() / 2]) }
}

/// A game's scored rounds, in order.
pub struct Standings<'a> {
    game: &'a Game,
    rounds: Vec<&'a Outcome>,
}

impl<'a> Standings<'a> {
    /// `outcomes` has one entry for each of the game's finished rounds.
    pub fn new(game: &'a Game, outcomes: &'a [Outcome]) -> Self {
        let scored = game.finished.iter().zip(outcomes).filter(|(record, _)| record.number.is_some());
        Self { game, rounds: scored.map(|(_, outcome)| outcome).collect() }
    }

    /// In supply and demand the rounds share their values, so a par would give away the equilibrium.
    pub fn revealed(&self) -> bool {
        self.game.over || self.game.settings.kind != GameKind::SupplyDemand
    }

    /// What a player earned in each round that is over. Missing a round counts as sitting through
    /// it with average values and not trading, or absence would beat most play.
    fn earnings(&self, players: impl Iterator<Item = PlayerId>) -> BTreeMap<PlayerId, Earnings> {
        let mut totals: BTreeMap<_, _> = players.map(|player| (player, Earnings::default())).collect();
        for round in &self.rounds {
            let seats: BTreeMap<PlayerId, &SeatOutcome> = round.players().collect();
            let absent = absence(round);
            for (player, total) in &mut totals {
                total.add(seats.get(player).map_or(&absent, |seat| &seat.earnings));
            }
        }
        totals
    }

    /// Those who have played a scored round, and are still in the class.
    fn ranked(&self, class: &Class) -> Vec<PlayerId> {
        let played =
            |id: &PlayerId| self.rounds.iter().any(|round| round.players().any(|(player, _)| player == *id));
        class.present().map(|(id, _)| id).filter(played).collect()
    }

    /// The points that may be shown for the rounds that are over, for everyone in the class.
    pub fn points(&self, class: &Class) -> BTreeMap<PlayerId, Points> {
        let totals = self.earnings(class.present().map(|(id, _)| id)).into_iter();
        let hidden = !self.revealed();
        let mut points: BTreeMap<_, _> = totals
            .map(|(id, total)| {
                (id, Points { ticks: if hidden { 0.0 } else { total.score() }, played: false })
            })
            .collect();
        for round in &self.rounds {
            let public_price = middle_price(&round.chart.trades);
            for (player, seat) in round.players() {
                let Some(points) = points.get_mut(&player) else { continue };
                points.played = true;
                if hidden {
                    points.ticks += edge(seat.position, seat.cash, public_price);
                }
            }
        }
        points
    }

    pub fn debrief(&self, class: &Class) -> Value {
        if !self.revealed() || self.rounds.is_empty() {
            return Value::Null;
        }
        let mut totals: Vec<_> = self.earnings(self.ranked(class).into_iter()).into_iter().collect();
        totals.sort_by(|a, b| b.1.score().total_cmp(&a.1.score()));
        let row = |(id, total): &(PlayerId, Earnings)| json!({ "id": id, "name": class.players[*id].name, "earnings": total });
        json!({
            "rounds": self.rounds.iter().map(|round| &round.chart).collect::<Vec<_>>(),
            "players": totals.iter().map(row).collect::<Vec<_>>(),
            "bots": self.bots(),
        })
    }

    /// The average bot of each group, summed over the rounds.
    fn bots(&self) -> Vec<Value> {
        let mut groups: BTreeMap<&str, Earnings> = BTreeMap::new();
        for round in &self.rounds {
            let bots = || round.seats.iter().filter(|seat| seat.player.is_none());
            for seat in bots() {
                let share = 1.0 / bots().filter(|other| other.group == seat.group).count() as f64;
                groups.entry(&seat.group).or_default().add(&seat.earnings.times(share));
            }
        }
        groups.into_iter().map(|(name, earnings)| json!({ "name": name, "earnings": earnings })).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Points {
    pub ticks: f64,
    pub played: bool,
}

/// What a player who had no seat in a round is given for it.
pub fn absence(round: &Outcome) -> Earnings {
    let pars: f64 = round.players().map(|(_, seat)| seat.earnings.par).sum();
    let par = pars / round.players().count().max(1) as f64;
    Earnings { earned: 0.0, par, prices: 0.0, missed: -par }
}
