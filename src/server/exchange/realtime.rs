//! The realtime clock, which follows the wall and waits for nobody.

use std::time::Duration;

use super::{ConnectionId, Exchange, STEPS_PER_RUN, desk::Desk};
use crate::journal::Entry;
use crate::market::{Outcome, Step};
use crate::protocol::{Action, Fill, Phase, RejectReason, Reply};
use crate::units::{Time, TraderId};
use crate::wire::{self, pb};

/// Quiet time is journalled this often, so that a crash loses little of it.
const CLOCK_NOTE_EVERY: Duration = Duration::from_secs(1);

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

    /// A seat's desk. A lockstep market has none.
    pub fn desk(&mut self, trader: TraderId) -> Option<&mut Desk> {
        self.desks.get_mut(trader.index())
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
            self.realtime.desks[turn.trader.index()].pass(&mut turn);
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
        let untold = self.market.untold_fills(trader);
        self.realtime.desks.get(trader.index()).map_or_else(Vec::new, |desk| desk.recent_fills(untold))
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
            // Dropping the timer too would silence for good an agent that lives by it.
            let wishes = Reply { actions: Vec::new(), ..*reply };
            if !wishes.is_empty() && reply.turn > 0 && self.phase != Phase::Closed {
                self.carry_out(&wishes, |_| ());
            }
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

    /// Sees to it that a stream's seats miss no fill, and wait for no turn that will never come.
    pub(super) fn rejoin_realtime(&mut self, seats: &[TraderId], last_turn: Option<u64>) {
        // Turns of the stream's other seats may take it past `last_turn` before this one has caught up.
        if let Some(last_turn) = last_turn.filter(|_| !self.market.is_closed()) {
            self.note_clock();
            self.note(&Entry::Returned { seats: seats.to_vec(), last_turn });
        }
        for trader in seats {
            let wants_turn = match last_turn {
                Some(last_turn) => self.realtime.desks[trader.index()].resume(last_turn),
                None => self.market.scenario().spec.group_of(*trader).first_arrival_rate == 0.0,
            };
            if wants_turn && !self.market.is_closed() {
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
        let open = self.phase == Phase::Open;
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
