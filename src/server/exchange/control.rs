//! Opening, pausing, extending and closing.

use tonic::Status;

use super::{ConnectionId, Exchange};
use crate::fundamental::{FundamentalKind, MAX_DISCRETE_STEPS};
use crate::journal::Entry;
use crate::protocol::Phase;
use crate::units::Time;
use crate::wire::{self, pb::trade_response::Kind};

/// What an operator may do.
#[derive(Clone, Copy, Debug)]
pub enum Control {
    Pause,
    Resume,
    /// Moves the close later by this many steps.
    Extend(u64),
    Close,
}

impl Exchange {
    /// While held, a waiting market does not open even if its seats are taken.
    pub fn hold(&mut self, held: bool) {
        self.held = held;
    }

    pub fn control(&mut self, control: Control) -> Result<(), Status> {
        match (control, self.phase) {
            _ if self.failure.is_some() => return Err(Status::unavailable("the exchange is stopping")),
            (Control::Pause, Phase::Paused)
            | (Control::Resume, Phase::Open)
            | (Control::Close, Phase::Closed) => {}
            (_, Phase::Closed) => return Err(Status::failed_precondition("the market has closed")),
            (Control::Pause | Control::Resume, Phase::Waiting) => {
                return Err(Status::failed_precondition("the market has not opened yet"));
            }
            (Control::Pause, _) => {
                self.note_clock();
                self.note(&Entry::Pause);
                self.phase = Phase::Paused;
                tracing::info!("the market is paused");
            }
            (Control::Resume, _) => self.start_clock(),
            (Control::Extend(steps), _) => self.extend(steps)?,
            (Control::Close, _) => {
                if self.market.is_lockstep() {
                    self.disturb("the operator closed the market early");
                }
                self.close();
            }
        }
        Ok(())
    }

    /// Whether every agent that could still come for its settlement has had it.
    pub fn everyone_told(&self) -> bool {
        self.roster.occupants().all(|(_, occupant)| occupant.told || occupant.evicted || !occupant.streamed)
    }

    pub(super) fn start_clock(&mut self) {
        tracing::info!("the market is open");
        self.note(&Entry::Open);
        (self.phase, self.opened) = (Phase::Open, true);
        self.realtime.start(self.wall, self.market.now());
        self.lockstep.restart_deadline();
    }

    fn extend(&mut self, steps: u64) -> Result<(), Status> {
        self.check_realtime()?;
        let assets = &self.market.scenario().spec.assets;
        let discrete = assets.iter().any(|asset| asset.law.model().kind == FundamentalKind::Discrete);
        let latest = if discrete { Time(MAX_DISCRETE_STEPS) } else { Time::MAX };
        let close_time = self.market.close_time().plus(steps);
        if close_time > latest {
            return Err(Status::invalid_argument(format!("this market cannot last beyond step {latest}")));
        }
        self.note_clock();
        self.market.extend(close_time);
        Ok(())
    }

    pub(super) fn close(&mut self) {
        self.required_batch = self.batch;
        self.market.close(self.roster.never_used());
        self.phase = Phase::Closed;
        for id in self.connections.keys().copied().collect::<Vec<_>>() {
            self.send_settlement(id);
        }
    }

    /// Ends a stream with the rest of the order stream and the settlement, if the market has closed.
    pub(super) fn send_settlement(&mut self, id: ConnectionId) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        let Some(mut settlement) = self.market.settlement(connection.seats.iter().copied()) else { return };
        for result in &mut settlement.results {
            if let Some(desk) = self.realtime.desk(result.trader) {
                desk.complete(result);
            }
        }
        connection.send_events(self.required_batch, self.market.seq(), &self.history);
        for part in wire::settlement_parts(settlement) {
            connection.send(self.required_batch, Kind::Settlement(part));
        }
        connection.finish();
    }
}
