//! The market with all that a server adds, still free of sockets, files and the wall clock.
//!
//! The journal is saved in numbered batches. Each outgoing message carries the number of the batch
//! that must be on disk before it may leave, which is how an order is acknowledged only once it is
//! durable, and how many orders share one sync.

mod connection;
mod control;
mod desk;
mod history;
mod joining;
mod lockstep;
mod realtime;
mod recovery;
mod roster;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, task::Waker, time::Duration};

use connection::Connection;
pub use connection::{ConnectionId, Next};
pub use control::Control;
use history::History;
use lockstep::Lockstep;
use realtime::Realtime;
use roster::Roster;
use tonic::Status;

use crate::chance;
use crate::error::Error;
use crate::journal::{Driver, Encoder, Entry};
use crate::market::Market;
use crate::protocol::{Event, MarketInfo, Phase, Reply, Turn};
use crate::scenario::{Kind, Scenario};
use crate::units::{Time, TraderId};
use crate::wire::pb;

/// The most that one call does, so that no other caller waits long.
const STEPS_PER_RUN: usize = 2_000;
/// Trading waits while this much is waiting for the disk.
const MAX_UNSAVED_BYTES: usize = 16 << 20;

/// How far the journal had come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checkpoint {
    pub batch: u64,
    pub seq: u64,
    turns_finished: u64,
    closed: bool,
}

pub struct Exchange {
    market: Market<Encoder>,
    run_id: String,
    driver: Driver,
    phase: Phase,
    /// Whether the clock has ever run.
    opened: bool,
    /// Keeps a market from opening although its seats are taken.
    held: bool,
    /// The most seats that one client may claim.
    claim_limit: usize,
    failure: Option<Error>,
    roster: Roster,
    connections: BTreeMap<ConnectionId, Connection>,
    last_connection: ConnectionId,
    history: History,
    /// The event at which the subscribers were last brought up to date.
    pushed_seq: u64,
    lockstep: Lockstep,
    realtime: Realtime,
    /// The time that the driver last gave, from any fixed origin.
    wall: Duration,
    /// The batch being filled, the one that outgoing messages wait for, and what is on disk.
    batch: u64,
    required_batch: u64,
    saved: Checkpoint,
    /// The time and the turn count that the journal last stated.
    noted_clock: (Time, u64),
    turn: Turn,
    reply: Reply,
}

impl Exchange {
    pub fn new(scenario: &Scenario, driver: Driver) -> Self {
        let run_id = chance::fresh_token();
        let encoder = Encoder::begin(scenario, &run_id, driver);
        Self::around(Market::new(scenario.clone(), encoder), run_id, driver)
    }

    fn around(mut market: Market<Encoder>, run_id: String, driver: Driver) -> Self {
        market.stream = Some(Vec::new());
        let seats = market.scenario().spec.trader_count();
        Self {
            run_id,
            driver,
            phase: Phase::Waiting,
            opened: false,
            held: false,
            claim_limit: usize::MAX,
            failure: None,
            roster: Roster::new(seats),
            connections: BTreeMap::new(),
            last_connection: ConnectionId(0),
            history: History::default(),
            pushed_seq: 0,
            lockstep: Lockstep::new(seats),
            realtime: Realtime::new(if market.is_lockstep() { 0 } else { seats }),
            wall: Duration::ZERO,
            batch: 1,
            required_batch: 1,
            saved: Checkpoint::default(),
            noted_clock: (Time(0), 0),
            turn: Turn::default(),
            reply: Reply::default(),
            market,
        }
    }

    /// Does what is due by `wall`. Returns whether there is more to do at once.
    pub fn run(&mut self, wall: Duration) -> bool {
        self.wall = wall;
        if self.phase == Phase::Waiting
            && !self.held
            && self.failure.is_none()
            && self.missing_seats().next().is_none()
        {
            self.start_clock();
        }
        let busy = self.phase == Phase::Open
            && self.failure.is_none()
            && !self.is_congested()
            && if self.market.is_lockstep() { self.run_lockstep() } else { self.run_realtime() };
        self.push_events();
        busy
    }

    /// Takes a stream's replies. Returns whether any was refused for coming too fast.
    pub fn receive(&mut self, id: ConnectionId, replies: &[pb::Reply]) -> bool {
        let mut too_fast = false;
        let mut reply = std::mem::take(&mut self.reply);
        for message in replies {
            let Some(connection) = self.connections.get(&id).filter(|connection| connection.is_live()) else {
                break;
            };
            reply.read_wire(message);
            if let (TraderId(0), [only]) = (reply.trader, &connection.seats[..]) {
                reply.trader = *only;
            }
            if self.roster.connection(reply.trader) != Some(id) {
                let problem =
                    format!("a reply names trader {}, which is not a seat of this stream", reply.trader);
                self.cut_off(id, Status::permission_denied(problem));
            } else if self.market.is_lockstep() {
                self.answer(id, &mut reply);
            } else if reply.turn > self.market.turns() {
                // Taken at its word, it would make every honest reply look like a repeat.
                let problem = format!("a reply names turn {}, which has not happened", reply.turn);
                self.cut_off(id, Status::invalid_argument(problem));
            } else {
                too_fast |= self.take_reply(id, &reply);
            }
        }
        self.reply = reply;
        too_fast
    }

    /// Hands the journal's next batch to the driver, which must call [`Self::saved`] once it is on disk.
    pub fn take_batch(&mut self, bytes: &mut Vec<u8>) -> Checkpoint {
        self.market.sink.take(bytes);
        self.batch += 1;
        let (seq, turns_finished) = (self.market.seq(), self.market.turns_finished());
        Checkpoint { batch: self.batch - 1, seq, turns_finished, closed: self.market.is_closed() }
    }

    pub fn saved(&mut self, checkpoint: Checkpoint) {
        self.saved = checkpoint;
        self.connections.values_mut().for_each(|connection| connection.wake_if_ready(checkpoint.batch));
    }

    /// Whether somebody is waiting for the batch being filled, or it has grown large.
    pub fn wants_save(&self) -> bool {
        self.required_batch == self.batch || self.market.sink.pending() > MAX_UNSAVED_BYTES / 8
    }

    pub fn is_congested(&self) -> bool {
        self.market.sink.pending() > MAX_UNSAVED_BYTES
    }

    /// The batch that must be on disk before anything now known may be told.
    pub fn required_batch(&self) -> u64 {
        self.required_batch
    }

    pub fn last_saved(&self) -> Checkpoint {
        self.saved
    }

    /// Whether the market has closed, and the close is on disk.
    pub fn is_settled(&self) -> bool {
        self.saved.closed
    }

    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Stops trading for good, and ends every stream with `status`.
    pub fn halt(&mut self, cause: Error, status: &Status) {
        self.failure.get_or_insert(cause);
        self.connections.values_mut().for_each(|connection| connection.end(status.clone()));
    }

    /// A stream's next message, if the journal allows. Otherwise `waker` is woken when there is one.
    pub fn next_message(&mut self, id: ConnectionId, waker: &Waker) -> Next {
        self.connections.get_mut(&id).map_or(Next::End, |connection| connection.next(self.saved.batch, waker))
    }

    pub fn market(&self) -> &Market<Encoder> {
        &self.market
    }

    pub fn phase(&self) -> Phase {
        self.phase
    }

    pub fn info(&self) -> MarketInfo {
        let mut info = MarketInfo { run_id: self.run_id.clone(), phase: self.phase, ..self.market.info() };
        for (group, spec) in info.groups.iter_mut().zip(&self.market.scenario().spec.groups) {
            group.free = spec.traders().filter(|trader| self.is_free(*trader)).count() as u32;
        }
        info
    }

    /// The groups that keep a waiting market from opening, each with its number of free seats.
    pub fn missing_seats(&self) -> impl Iterator<Item = (&str, Kind, usize)> {
        let groups = self.market.scenario().spec.groups.iter();
        groups.filter(|group| self.market.is_lockstep() || group.kind != Kind::External).filter_map(|group| {
            let free = group.traders().filter(|trader| self.is_free(*trader)).count();
            (free > 0).then_some((group.name.as_str(), group.kind, free))
        })
    }

    /// The events after `seq` up to `until`, or `None` if they are no longer held.
    pub fn events(&self, seq: u64, until: u64) -> Option<impl Iterator<Item = &Event>> {
        self.history.between(seq, until)
    }

    /// Journals something that is not the market's own doing. Nothing leaves until it is on disk.
    fn note(&mut self, entry: &Entry<'_>) {
        self.market.sink.append(entry);
        self.required_batch = self.batch;
    }

    /// Journals how far the market has come, so that a replay carries out what follows at the same point.
    fn note_clock(&mut self) {
        let (time, turns) = (self.market.now(), self.market.turns());
        if std::mem::replace(&mut self.noted_clock, (time, turns)) != (time, turns) {
            self.market.sink.append(&Entry::Clock { time, turns });
        }
        self.required_batch = self.batch;
    }

    fn disturb(&mut self, cause: &str) {
        let cause = format!("step {}: {cause}", self.market.now());
        tracing::warn!("{cause}");
        self.note(&Entry::Disturbance(cause));
        self.diverge();
    }

    /// Moves the market's new events into the history.
    fn collect_events(&mut self) {
        if let Some(stream) = &mut self.market.stream {
            stream.drain(..).for_each(|event| self.history.push(event));
        }
    }
}
