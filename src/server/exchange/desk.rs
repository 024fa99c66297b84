//! What the exchange keeps for one realtime seat: its rate, and what it was last told.

use std::{collections::VecDeque, time::Duration};

use crate::protocol::{Fill, Rejection, SeatResult, Turn, WakeReason};
use crate::units::Time;

/// How many fills, and how many rejections, are kept for a seat's return after a lost connection.
const KEPT: usize = 1_000;

/// The latest reports of one kind, each with the turn that carried it.
#[derive(Clone)]
struct Told<T>(VecDeque<(u64, T)>);

impl<T> Default for Told<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T: Copy> Told<T> {
    fn file(&mut self, turn: u64, reports: &[T]) {
        self.0.extend(reports.iter().map(|report| (turn, *report)));
        self.0.drain(..self.0.len().saturating_sub(KEPT));
    }

    /// Puts those after turn `seen` in front of turn `number`'s. That turn may be lost as well, so
    /// from now on they count as its own.
    fn retell(&mut self, seen: u64, number: u64, reports: &mut Vec<T>) {
        let missed = self.0.iter_mut().filter(|(turn, _)| seen < *turn && *turn < number);
        let retold = missed.map(|(turn, report)| {
            *turn = number;
            *report
        });
        reports.splice(..0, retold);
    }

    fn after(&self, seen: u64) -> impl Iterator<Item = T> {
        self.0.iter().filter(move |(turn, _)| *turn > seen).map(|(_, report)| *report)
    }
}

#[derive(Clone, Default)]
pub struct Desk {
    pub observation: Option<(Time, f64)>,
    /// Actions used of one second's allowance, and when that was last brought up to date.
    spent: f64,
    spent_at: Duration,
    fills: Told<Fill>,
    rejections: Told<Rejection>,
    /// The seat's holder never saw the turns after this one.
    seen_until: Option<u64>,
    /// The latest turn that was no arrival.
    last_requested_turn: u64,
}

impl Desk {
    /// Takes `actions` from the allowance, if it has that many left.
    pub fn afford(&mut self, actions: usize, per_second: f64, wall: Duration) -> bool {
        if wall != self.spent_at {
            self.spent =
                (self.spent - wall.saturating_sub(self.spent_at).as_secs_f64() * per_second).max(0.0);
            self.spent_at = wall;
        }
        let affordable = self.spent + actions as f64 <= per_second;
        self.spent += if affordable { actions as f64 } else { 0.0 };
        affordable
    }

    /// Keeps what a turn reports, and adds to it what the holder has missed.
    pub fn pass(&mut self, turn: &mut Turn) {
        self.observation = turn.observation.map(|value| (turn.time, value)).or(self.observation);
        self.fills.file(turn.number, &turn.fills);
        self.rejections.file(turn.number, &turn.rejections);
        if turn.reason != WakeReason::Arrival {
            self.last_requested_turn = turn.number;
        }
        if let Some(seen) = self.seen_until.take() {
            self.fills.retell(seen, turn.number, &mut turn.fills);
            self.rejections.retell(seen, turn.number, &mut turn.rejections);
        }
    }

    /// The holder is back, having seen the turns up to `last_turn`. Returns whether it missed one that it asked for.
    pub fn resume(&mut self, last_turn: u64) -> bool {
        self.seen_until = Some(self.seen_until.map_or(last_turn, |earlier| earlier.min(last_turn)));
        self.last_requested_turn > last_turn
    }

    /// Adds what the holder has missed to its result. It stays missed, since the settlement may be lost too.
    pub fn complete(&self, result: &mut SeatResult) {
        if let Some(seen) = self.seen_until {
            result.fills.splice(..0, self.fills.after(seen));
            result.rejections.splice(..0, self.rejections.after(seen));
        }
    }

    /// The latest fills, told or not, oldest first.
    pub fn recent_fills(&self, untold: &[Fill]) -> Vec<Fill> {
        let fills = self.fills.0.iter().map(|(_, fill)| fill).chain(untold);
        fills.skip((self.fills.0.len() + untold.len()).saturating_sub(KEPT)).copied().collect()
    }
}
