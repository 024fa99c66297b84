//! The lockstep clock: it runs ahead as far as latency allows, and then waits for a reply.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    time::Duration,
};

use tonic::Status;

use super::{Connection, ConnectionId, Exchange, STEPS_PER_RUN};
use crate::error::Error;
use crate::journal::{Entry, Key};
use crate::market::Step;
use crate::protocol::{Reply, Turn};
use crate::scenario::OnTimeout;
use crate::units::{Time, TraderId};

/// What the clock is waiting for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Obstacle {
    Turn(u64, TraderId),
    Reader(ConnectionId),
}

#[derive(Default)]
pub struct Lockstep {
    /// Turns without a reply, by number, each with the last event before it. A seat that returns is sent them again,
    /// even after the close, which does not wait for replies that latency would delay past it.
    pub unanswered: BTreeMap<u64, (Turn, u64)>,
    /// Streams whose queues were full when last seen.
    pub full: BTreeSet<ConnectionId>,
    /// The obstacle, since when, and how many deadlines it has passed.
    waiting: Option<(Obstacle, Duration, u32)>,
    /// Holders that missed a deadline and have been silent since. Their turns are skipped without a wait.
    silent: HashSet<Key>,
    /// After a crash, agents may have seen events that the journal lost. The same ones come again,
    /// unless the run is disturbed first. These holders were there before the crash.
    pub ahead: HashSet<Key>,
    /// The last event before the run's first disturbance. A holder that returns from beyond it gets a snapshot.
    pub diverged_at: Option<u64>,
    /// The seats that have answered a turn, by index. Any other has no state to lose yet.
    played: Vec<bool>,
    /// Answered turns, kept for their allocations.
    spare: Vec<Turn>,
}

impl Lockstep {
    pub fn new(seats: usize) -> Self {
        Self { played: vec![false; seats], ..Self::default() }
    }

    pub fn any_played(&self, seats: &[TraderId]) -> bool {
        seats.iter().any(|trader| self.played[trader.index()])
    }

    /// Time spent paused counts against nobody's deadline.
    pub fn restart_deadline(&mut self) {
        self.waiting = None;
    }

    pub fn remember(&mut self, turn: &mut Turn, seq: u64) {
        let turn = std::mem::replace(turn, self.spare.pop().unwrap_or_default());
        self.unanswered.insert(turn.number, (turn, seq));
    }
}

impl Exchange {
    pub(super) fn run_lockstep(&mut self) -> bool {
        for _ in 0..STEPS_PER_RUN {
            if !self.readers_keep_up() {
                return false;
            }
            let step = self.market.step(Time::NEVER, &mut self.turn);
            self.collect_events();
            match step {
                Step::Woke => {
                    let mut turn = std::mem::take(&mut self.turn);
                    self.deliver(&turn, self.market.seq());
                    self.lockstep.remember(&mut turn, self.market.seq());
                    self.turn = turn;
                }
                Step::Applied => self.push_events(),
                Step::Blocked(turn, trader) if self.give_up_on(turn, trader) => {}
                Step::Blocked(..) => return false,
                Step::Idle => {
                    self.market.advance(self.market.close_time());
                    self.close();
                    return false;
                }
            }
        }
        true
    }

    /// A reply that is late, or comes a second time, is ignored.
    pub(super) fn answer(&mut self, id: ConnectionId, reply: &mut Reply) {
        if reply.turn == 0 {
            let problem = "in lockstep every reply must carry the number of the turn that it answers";
            return self.cut_off(id, Status::invalid_argument(problem));
        }
        if let Some((turn, _)) = self.lockstep.unanswered.get(&reply.turn)
            && turn.trader != reply.trader
        {
            let problem = format!("turn {} was not given to trader {}", reply.turn, reply.trader);
            return self.cut_off(id, Status::invalid_argument(problem));
        }
        if !self.lockstep.silent.is_empty()
            && let Some(occupant) = self.roster.get(reply.trader)
        {
            self.lockstep.silent.remove(&occupant.holder);
        }
        self.settle_turn(reply);
    }

    /// Gives a reply to the market, if its turn is open.
    pub(super) fn settle_turn(&mut self, reply: &mut Reply) {
        if let std::collections::btree_map::Entry::Occupied(entry) =
            self.lockstep.unanswered.entry(reply.turn)
            && entry.get().0.trader == reply.trader
        {
            self.lockstep.spare.push(entry.remove().0);
            self.lockstep.played[reply.trader.index()] = true;
            self.market.answer(reply);
            self.collect_events();
        }
    }

    /// Sends a stream the open turns of its seats, and records it if their traders may now act otherwise.
    pub(super) fn rejoin_lockstep(
        &mut self,
        connection: &mut Connection,
        id: ConnectionId,
        resumed: bool,
        whole: bool,
    ) {
        let afresh = !resumed && self.lockstep.any_played(&connection.seats);
        if (afresh || !whole) && !self.market.is_closed() {
            let cause = if afresh { "started afresh in mid-run" } else { "missed part of the order stream" };
            self.disturb(&format!("{} {cause}", connection.label));
        }
        if let Some(occupant) = connection.seats.first().and_then(|trader| self.roster.get(*trader)) {
            self.lockstep.silent.remove(&occupant.holder);
        }
        for (turn, seq) in self.lockstep.unanswered.values() {
            if self.roster.connection(turn.trader) == Some(id) {
                connection.send_turn(
                    self.required_batch,
                    turn,
                    *seq,
                    &self.history,
                    self.saved.turns_finished,
                );
            }
        }
    }

    /// From here on the tape may differ from what agents saw before a crash, so those that are
    /// ahead start over from a snapshot.
    pub(super) fn diverge(&mut self) {
        let seq = self.market.seq();
        self.lockstep.diverged_at.get_or_insert(seq);
        for connection in self.connections.values_mut().filter(|connection| connection.cursor > Some(seq)) {
            connection.send_snapshot(self.required_batch, self.market.snapshot());
        }
    }

    /// Whether the clock may go on as far as the streams' queues are concerned.
    fn readers_keep_up(&mut self) -> bool {
        while let Some(id) = self.lockstep.full.first().copied() {
            if let Some(connection) = self.connections.get(&id).filter(|connection| connection.is_full()) {
                if !self.lockstep.silent.contains(&connection.holder)
                    && !self.passed_deadline(Obstacle::Reader(id))
                {
                    return false;
                }
                self.cut_off_for_not_reading(id);
            }
            self.lockstep.full.remove(&id);
            self.lockstep.restart_deadline();
        }
        true
    }

    /// Applies `clock.on_timeout` to the turn that holds up the market. Returns whether it was skipped.
    fn give_up_on(&mut self, turn: u64, trader: TraderId) -> bool {
        let holder = self.roster.get(trader).map(|occupant| occupant.holder);
        if self.lockstep.silent.is_empty()
            || holder.is_none_or(|holder| !self.lockstep.silent.contains(&holder))
        {
            if !self.passed_deadline(Obstacle::Turn(turn, trader)) {
                return false;
            }
            let waited = self.lockstep.waiting.map_or(Duration::ZERO, |(_, since, _)| self.wall - since);
            let state =
                if self.roster.connection(trader).is_some() { "" } else { ", which is disconnected," };
            let late = format!(
                "{}{state} has not answered turn {turn} in {:.1} s",
                self.label(&[trader]),
                waited.as_secs_f64()
            );
            match self.market.scenario().spec.clock.on_timeout {
                OnTimeout::Wait => {
                    tracing::warn!("{late}; waiting for it (see clock.on_timeout)");
                    return false;
                }
                OnTimeout::Fail => {
                    let cause = format!("{late}, and clock.on_timeout is \"fail\"");
                    self.halt(Error::Failed(cause.clone()), &Status::aborted(cause));
                    return false;
                }
                OnTimeout::Skip => self.disturb(&format!("{late}; its turns are skipped until it answers")),
            }
            self.lockstep.silent.extend(holder);
        }
        // Others must not see the outcome of a skip that a crash could undo.
        self.note(&Entry::Skip(trader));
        self.settle_turn(&mut Reply { turn, trader, ..Reply::default() });
        true
    }

    /// True once for each `turn_timeout` that the same obstacle has stood.
    fn passed_deadline(&mut self, obstacle: Obstacle) -> bool {
        let timeout = self.market.scenario().spec.clock.turn_timeout;
        match &mut self.lockstep.waiting {
            Some((current, since, deadlines)) if *current == obstacle => {
                let passed = self.wall.saturating_sub(*since) >= timeout.saturating_mul(*deadlines + 1);
                *deadlines += u32::from(passed);
                passed
            }
            waiting => {
                *waiting = Some((obstacle, self.wall, 0));
                false
            }
        }
    }
}
