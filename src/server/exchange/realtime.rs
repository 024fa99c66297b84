//! The realtime clock, which follows the wall and waits for nobody.

use std::{collections::VecDeque, time::Duration};

use super::{ConnectionId, Exchange, STEPS_PER_RUN};
use crate::market::{Outcome, Step};
use crate::protocol::{Action, Fill, Phase, RejectReason, Reply, Turn};
use crate::units::{Time, TraderId};
use crate::wire::{self, pb};

/// How many of a seat's fills are kept, for its account and for its return after a lost connection.
const RECENT_FILLS: usize = 1_000;
/// Quiet time is journalled this often, so that a crash loses little of it.
const CLOCK_NOTE_EVERY: Duration = Duration::from_secs(1);

/// What the exchange keeps for a realtime seat.
#[derive(Clone, Default)]
struct Desk {
    /// Actions used of the last second's allowance, and when that was last brought up to date.
    spent: f64,
    spent_at: Duration,
    /// Each with the turn that reported it.
    fills: VecDeque<(u64, Fill)>,
    /// The seat's holder never saw the fills of turns after this one.
    seen_until: Option<u64>,
    observation: Option<(Time, f64)>,
}

impl Desk {
    /// Takes `actions` from the allowance, if it has that many left.
    fn afford(&mut self, actions: usize, per_second: f64, wall: Duration) -> bool {
        if wall != self.spent_at {
            self.spent =
                (self.spent - wall.saturating_sub(self.spent_at).as_secs_f64() * per_second).max(0.0);
            self.spent_at = wall;
        }
        let affordable = self.spent + actions as f64 <= per_second;
        self.spent += if affordable { actions as f64 } else { 0.0 };
        affordable
    }
}

pub struct Realtime {
    desks: Vec<Desk>,
    /// A wall time, and the simulated time then.
    origin: (Duration, Time),
    clock_noted_at: Duration,
}

impl Realtime {
    pub fn new(seats: usize) -> Self {
        Self {
            desks: vec![Desk::default(); seats],
            origin: Default::default(),
            clock_noted_at: Duration::ZERO,
        }
    }

    pub fn start(&mut self, wall: Duration, time: Time) {
        self.origin = (wall, time);
    }

    /// Has the fills of turns after `last_turn` told again.
    pub fn carry_fills(&mut self, seats: &[TraderId], last_turn: u64) {
        for trader in seats {
            let seen_until = &mut self.desks[trader.index()].seen_until;
            *seen_until = Some(seen_until.map_or(last_turn, |earlier| earlier.min(last_turn)));
        }
    }

    /// Puts the fills that a seat has missed before `fills`, as reported by turn `number`.
    pub fn add_missed_fills(&mut self, trader: TraderId, number: u64, fills: &mut Vec<Fill>) {
        let Some(desk) = self.desks.get_mut(trader.index()) else { return };
        let Some(seen_until) = desk.seen_until.take() else { return };
        let missed =
            desk.fills.iter_mut().filter(|(turn, _)| (seen_until.saturating_add(1)..number).contains(turn));
        let retold = |(turn, fill): &mut (u64, Fill)| {
            *turn = number;
            *fill
        };
        fills.splice(..0, missed.map(retold));
    }

    /// Keeps what a turn reports.
    pub fn file(&mut self, turn: &Turn) {
        let desk = &mut self.desks[turn.trader.index()];
        desk.observation = turn.observation.map(|value| (turn.time, value)).or(desk.observation);
        desk.fills.extend(turn.fills.iter().map(|fill| (turn.number, *fill)));
        desk.fills.drain(..desk.fills.len().saturating_sub(RECENT_FILLS));
    }
}

impl Exchange {
    pub(super) fn run_realtime(&mut self) -> bool {
        let clock = &self.market.scenario().spec.clock;
        let (since, start) = self.realtime.origin;
        let steps =
            self.wall.saturating_sub(since).as_nanos() as f64 * clock.speed / clock.step.as_nanos() as f64;
        let target = start.plus(steps as u64);
        let mut turn = std::mem::take(&mut self.turn);
        let mut turns = 0;
        while turns < STEPS_PER_RUN && self.market.step(target.plus(1), &mut turn) == Step::Woke {
            turns += 1;
            // The turn must wait for the journal to know of it, which it does by the end of this call.
            self.required_batch = self.batch;
            self.realtime.file(&turn);
            self.realtime.add_missed_fills(turn.trader, turn.number, &mut turn.fills);
            self.deliver(&turn, self.market.seq());
        }
        self.turn = turn;
        let behind = turns == STEPS_PER_RUN;
        if !behind {
            self.market.advance(target);
        }
        if turns > 0 || self.wall >= self.realtime.clock_noted_at + CLOCK_NOTE_EVERY {
            self.realtime.clock_noted_at = self.wall;
            self.note_clock();
        }
        if self.market.now() == self.market.close_time() {
            self.close();
        }
        behind
    }

    /// Carries out one action for a seat. Tell nobody the outcome until [`Self::required_batch`] is saved.
    pub fn act(&mut self, trader: TraderId, action: Action) -> Outcome {
        let reply = Reply::unprompted(trader, action);
        self.admit(&reply)?;
        self.carry_out(&reply, |outcomes| outcomes[0])
    }

    /// A seat's latest fills, oldest first.
    pub fn recent_fills(&self, trader: TraderId) -> Vec<Fill> {
        let told = self.realtime.desks.get(trader.index()).into_iter().flat_map(|desk| &desk.fills);
        let mut fills: Vec<Fill> =
            told.map(|(_, fill)| fill).chain(self.market.untold_fills(trader)).copied().collect();
        fills.drain(..fills.len().saturating_sub(RECENT_FILLS));
        fills
    }

    /// The time and the value of a seat's latest observation.
    pub fn observation(&self, trader: TraderId) -> Option<(Time, f64)> {
        self.realtime.desks.get(trader.index())?.observation
    }

    /// Carries out a stream's reply and queues its receipt. Returns whether it came too fast.
    pub(super) fn take_reply(&mut self, id: ConnectionId, reply: &Reply) -> bool {
        let duplicate = self.market.is_repeat(reply);
        let mut refusal = None;
        let outcomes = if duplicate || reply.is_empty() {
            Vec::new()
        } else if let Err(reason) = self.admit(reply) {
            refusal = Some(reason);
            vec![wire::outcome(Err(reason)); reply.actions.len()]
        } else {
            self.carry_out(reply, |outcomes| outcomes.iter().copied().map(wire::outcome).collect())
        };
        if (reply.number > 0 || !reply.actions.is_empty())
            && let Some(connection) = self.connections.get_mut(&id)
        {
            let receipt = pb::Receipt {
                trader: reply.trader.0,
                turn: reply.turn,
                number: reply.number,
                outcomes,
                duplicate,
            };
            connection.send_receipt(self.required_batch, receipt);
            if connection.is_full() {
                self.overflowed(id);
            }
        }
        refusal == Some(RejectReason::RateLimit)
    }

    /// Gives a first turn to those of the seats that have no arrivals.
    pub(super) fn greet(&mut self, seats: &[TraderId]) {
        for trader in seats {
            if !self.market.is_closed()
                && self.market.scenario().spec.group_of(*trader).first_arrival_rate == 0.0
            {
                self.note_clock();
                self.market.greet(*trader);
            }
        }
    }

    pub(super) fn on_seat_dropped(&mut self, trader: TraderId) {
        if !self.market.is_lockstep() && self.market.scenario().spec.clock.cancel_on_disconnect {
            self.cancel_orders(trader);
        }
    }

    pub(super) fn cancel_orders(&mut self, trader: TraderId) {
        if !self.market.is_closed()
            && self.failure.is_none()
            && !self.market.account(trader).open_orders.is_empty()
        {
            self.carry_out(&Reply::unprompted(trader, Action::CancelAll), |_| ());
        }
    }

    fn admit(&mut self, reply: &Reply) -> Result<(), RejectReason> {
        // A paused market still takes timers, or a pause would silence an agent that lives by them.
        let open = self.phase == Phase::Open || self.phase == Phase::Paused && reply.actions.is_empty();
        let per_second = f64::from(self.market.scenario().spec.limits.orders_per_second);
        let desk =
            self.realtime.desks.get_mut(reply.trader.index()).filter(|_| open && self.failure.is_none());
        let affordable =
            desk.ok_or(RejectReason::NotOpen)?.afford(reply.actions.len().max(1), per_second, self.wall);
        if affordable { Ok(()) } else { Err(RejectReason::RateLimit) }
    }

    fn carry_out<T>(&mut self, reply: &Reply, read: impl FnOnce(&[Outcome]) -> T) -> T {
        self.note_clock();
        let result = read(self.market.act(reply));
        self.collect_events();
        self.push_events();
        result
    }
}
