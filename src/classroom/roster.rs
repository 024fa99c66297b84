//! Joining the class, and matching its players with a round's seats.
//!
//! A seat's holder in the journal is its player's key, so after a crash the same matching finds
//! everyone's seat again.

use std::collections::HashSet;

use super::{
    host::Host,
    names,
    state::{Class, Player, PlayerId},
};
use crate::journal::Key;
use crate::protocol::Phase;
use crate::server::Exchange;
use crate::units::TraderId;

pub const MAX_PLAYERS: usize = 500;
/// Removed players stay on file, for the results of the rounds that they played.
const MAX_EVER_JOINED: usize = 5_000;

impl Class {
    pub fn player_named(&self, name: &str) -> Option<PlayerId> {
        self.present().find(|(_, player)| names::same(&player.name, name)).map(|(id, _)| id)
    }

    fn enrol(&mut self, name: String, key: Key, agent: bool) -> Result<PlayerId, String> {
        if self.locked {
            return Err("The teacher has closed the class to newcomers.".to_owned());
        }
        if self.present().count() >= MAX_PLAYERS || self.players.len() >= MAX_EVER_JOINED {
            return Err(format!("The class is full: it takes {MAX_PLAYERS} players."));
        }
        self.players.push(Player { name, key, former_key: None, agent, removed: false, released: false });
        Ok(self.players.len() - 1)
    }
}

impl Host {
    /// Lets a person in. Joining again with the same key changes nothing.
    pub(super) fn join(&mut self, key: Key, typed_name: &str) -> Result<(), String> {
        if self.class.player_with(&key).is_some() {
            return Ok(());
        }
        let name = names::name(typed_name)?;
        match self.class.player_named(&name) {
            None => drop(self.class.enrol(name, key, false)?),
            Some(id) if self.class.players[id].released => {
                let player = &mut self.class.players[id];
                (player.former_key, player.key, player.released) = (Some(player.key), key, false);
            }
            Some(_) => {
                return Err("Somebody here has that name. Add an initial, or if it is you on another \
                            device, ask the teacher to let you rejoin."
                    .to_owned());
            }
        }
        self.changed = true;
        Ok(())
    }

    /// Gives each newcomer a place in the game's seating. Before the open they fill the places of
    /// removed players, which keeps buyers and sellers even.
    pub(super) fn extend_seating(&mut self) {
        let Some(round) = &self.round else { return };
        let Class { players, game, .. } = &mut self.class;
        let seated: HashSet<PlayerId> = game.seating.iter().copied().collect();
        for (id, player) in players.iter().enumerate() {
            if player.agent || player.removed || seated.contains(&id) {
                continue;
            }
            let left = |other: &&mut PlayerId| players.get(**other).is_none_or(|other| other.removed);
            match game.seating.iter_mut().find(left).filter(|_| round.phase == Phase::Waiting) {
                Some(place) => *place = id,
                None => game.seating.push(id),
            }
        }
    }

    /// Seats the people who have no seat, enrols the agents that have taken one, and sends away
    /// whoever has been removed.
    pub(super) fn match_seats(&mut self, exchange: &mut Exchange) {
        let Some(round) = &self.round else { return };
        let players = &self.class.players;
        let settled: HashSet<(TraderId, Key)> = (round.seats.iter())
            .filter(|(id, _)| !players[**id].removed)
            .map(|(id, view)| (view.trader, players[*id].key))
            .collect();
        let unsettled = exchange.occupants().filter(|(trader, occupant)| {
            !round.is_bot(*trader)
                && !settled.contains(&(*trader, occupant.holder))
                && !self.dismissed.contains(&(*trader, occupant.holder))
        });
        let unsettled: Vec<_> = unsettled.map(|(trader, occupant)| (trader, occupant.clone())).collect();
        for (trader, occupant) in unsettled {
            let rejoined =
                || self.class.players.iter().position(|player| player.former_key == Some(occupant.holder));
            let player = match self.class.player_with(&occupant.holder).or_else(rejoined) {
                None if !occupant.evicted => {
                    self.admit_agent(occupant.holder, &occupant.name, trader, exchange)
                }
                known => known,
            };
            let Some(round) = &mut self.round else { return };
            // Nobody has two seats, whichever of their tokens they bring.
            let elsewhere = |id: &PlayerId| round.seats.get(id).is_some_and(|view| view.trader != trader);
            let player = player.filter(|id| self.class.players[*id].agent || !elsewhere(id));
            // One who is removed in mid-round keeps the seat, since its trades count in the round's figures.
            let account = exchange.market().account(trader);
            let has_traded = account.cash != 0 || account.position != 0;
            match player.map(|id| (id, &self.class.players[id])) {
                Some((id, player)) if !player.removed => {
                    round.seat(id, trader, exchange);
                    if occupant.holder != player.key {
                        let _ = exchange.assign(player.key, &player.name, &[trader]);
                    } else if *occupant.name != player.name {
                        let _ = exchange.rename(trader, &player.name);
                    }
                    continue;
                }
                Some((id, _)) if has_traded => round.seat(id, trader, exchange),
                _ => round.seats.retain(|_, view| view.trader != trader),
            }
            self.dismissed.insert((trader, occupant.holder));
            // This fails only in an exchange that has stopped, which ends the class.
            if !occupant.evicted {
                let _ = exchange.evict(trader);
            }
        }
        if self.class.game.settings.seats_people() && exchange.phase() != Phase::Closed {
            self.seat_people(exchange);
        }
    }

    fn seat_people(&mut self, exchange: &mut Exchange) {
        let Some(round) = &mut self.round else { return };
        for (place, &id) in self.class.game.seating.iter().enumerate() {
            let Some(player) = self.class.players.get(id) else { continue };
            if player.removed || round.seats.contains_key(&id) {
                continue;
            }
            if let Some(trader) = round.seat_at(place, exchange)
                && exchange.assign(player.key, &player.name, &[trader]).is_ok()
            {
                round.seat(id, trader, exchange);
            }
        }
    }

    /// The team of an agent whose token is new. An agent that was mended and restarted has a new
    /// token and its old name, and carries on its team's score unless that team is in the round.
    fn admit_agent(
        &mut self,
        key: Key,
        given: &str,
        trader: TraderId,
        exchange: &mut Exchange,
    ) -> Option<PlayerId> {
        let (name, round) = (names::team_name(given), self.round.as_ref()?);
        let team = self.class.player_named(&name).filter(|id| self.class.players[*id].agent);
        if let Some(id) = team {
            let earlier = round.seats.get(&id).map(|view| view.trader).filter(|seat| *seat != trader);
            let abandoned = |seat| {
                let mut occupants = exchange.occupants();
                exchange.phase() == Phase::Waiting
                    && occupants
                        .any(|(other, held)| other == seat && held.streamed && held.connection.is_none())
            };
            if earlier.is_none_or(abandoned) {
                if let Some(seat) = earlier {
                    self.dismissed.insert((seat, self.class.players[id].key));
                    let _ = exchange.evict(seat);
                }
                (self.class.players[id].key, self.changed) = (key, true);
                return Some(id);
            }
        }
        let mut numbered =
            std::iter::once(name.clone()).chain((2..).map(|number| format!("{name} {number}")));
        let name = numbered.find(|name| self.class.player_named(name).is_none())?;
        let id = self.class.enrol(name, key, true).ok()?;
        self.changed = true;
        Some(id)
    }
}
