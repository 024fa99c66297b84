//! Who holds which seat.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::ConnectionId;
use crate::journal::{Claim, Key};
use crate::units::TraderId;

#[derive(Clone, Debug)]
pub struct Occupant {
    /// The hash of the token under which the seat was claimed.
    pub holder: Key,
    pub name: Arc<str>,
    /// Whether it plays over a Trade stream, and not by plain calls.
    pub streamed: bool,
    pub evicted: bool,
    pub connection: Option<ConnectionId>,
    /// Whether it has been sent its settlement.
    pub told: bool,
    token: Key,
}

pub struct Roster {
    seats: Vec<Option<Occupant>>,
    /// Whether a seat has ever been taken.
    used: Vec<bool>,
    /// The seats that each token acts for.
    tokens: HashMap<Key, Vec<TraderId>>,
}

impl Roster {
    pub fn new(seats: usize) -> Self {
        Self { seats: vec![None; seats], used: vec![false; seats], tokens: HashMap::new() }
    }

    /// Seats the claimant. A seat's earlier tokens stop working.
    pub fn claim(&mut self, claim: &Claim) {
        self.release(&claim.seats.iter().map(|(trader, _)| *trader).collect::<Vec<_>>());
        let name: Arc<str> = claim.name.as_str().into();
        for (trader, token) in &claim.seats {
            let Claim { holder, streamed, .. } = *claim;
            let occupant = Occupant {
                holder,
                name: name.clone(),
                streamed,
                evicted: false,
                connection: None,
                told: false,
                token: *token,
            };
            self.seats[trader.index()] = Some(occupant);
            self.used[trader.index()] = true;
            self.tokens.insert(*token, vec![*trader]);
        }
        self.tokens.insert(claim.holder, claim.seats.iter().map(|(trader, _)| *trader).collect());
    }

    /// Frees seats. Their holders keep any others.
    pub fn release(&mut self, seats: &[TraderId]) {
        let mut displaced = HashSet::new();
        for earlier in seats.iter().filter_map(|trader| self.seats[trader.index()].take()) {
            self.tokens.remove(&earlier.token);
            displaced.insert(earlier.holder);
        }
        for holder in displaced {
            let mut seats = self.tokens.remove(&holder).unwrap_or_default();
            seats.retain(|trader| self.get(*trader).is_some_and(|occupant| occupant.holder == holder));
            if !seats.is_empty() {
                self.tokens.insert(holder, seats);
            }
        }
    }

    pub fn vacate(&mut self) {
        self.seats.fill(None);
        self.tokens.clear();
    }

    /// The seats that a token acts for. The lookup is by hash, so its timing says nothing of any token.
    pub fn seats_of(&self, token: &Key) -> Option<&[TraderId]> {
        self.tokens.get(token).map(Vec::as_slice)
    }

    pub fn get(&self, trader: TraderId) -> Option<&Occupant> {
        self.seats.get(trader.index())?.as_ref()
    }

    pub fn get_mut(&mut self, trader: TraderId) -> Option<&mut Occupant> {
        self.seats.get_mut(trader.index())?.as_mut()
    }

    #[inline]
    pub fn connection(&self, trader: TraderId) -> Option<ConnectionId> {
        self.get(trader)?.connection
    }

    pub fn mark_told(&mut self, trader: TraderId) {
        if let Some(occupant) = self.get_mut(trader) {
            occupant.told = true;
        }
    }

    pub fn occupants(&self) -> impl Iterator<Item = (TraderId, &Occupant)> {
        (1..).map(TraderId).zip(&self.seats).filter_map(|(trader, seat)| Some((trader, seat.as_ref()?)))
    }

    pub fn never_used(&self) -> Vec<TraderId> {
        (1..).map(TraderId).zip(&self.used).filter(|(_, used)| !**used).map(|(trader, _)| trader).collect()
    }
}
