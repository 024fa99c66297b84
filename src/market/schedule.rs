//! Who wakes when. Within a step, timers and reactions go before arrivals, each in seeded random order.

use std::{collections::BTreeSet, hint::select_unpredictable};

use rand::Rng;

use crate::chance::{self, Stream};
use crate::protocol::WakeReason;
use crate::units::{Time, TraderId};

/// A time, a lot that orders traders within it, and the trader, packed to compare at once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(u128);

impl Slot {
    /// The arrival of a trader that has none.
    pub const NEVER: Self = Self(u128::MAX);
    #[inline]
    fn new(time: Time, lots: &mut Stream, trader: TraderId) -> Self {
        Self(u128::from(time.0) << 64 | u128::from(lots.next_u32()) << 32 | u128::from(trader.0))
    }

    /// A trader's arrival after `time`. The lot comes from its own stream, so that adding a group
    /// does not reorder the others.
    #[inline]
    pub fn arrival(time: Time, stream: &mut Stream, rate: f64, trader: TraderId) -> Self {
        Self::new(time.plus(chance::arrival_gap(stream, rate)), stream, trader)
    }

    #[inline]
    pub fn time(self) -> Time {
        Time((self.0 >> 64) as u64)
    }

    #[inline]
    pub fn trader(self) -> TraderId {
        TraderId(self.0 as u32)
    }
}

pub struct Schedule {
    /// A tournament: the second half holds each seat's next arrival, and entry `n` of the first half
    /// the earlier of entries `2 n` and `2 n + 1`. Unlike a heap's, the path of an update is known in
    /// advance, so it takes no branches and its cache misses overlap.
    arrivals: Vec<Slot>,
    /// At most one timer and one reaction for each trader.
    requested: BTreeSet<(Slot, WakeReason)>,
    lots: Stream,
}

impl Schedule {
    /// `first_arrivals` has an entry for each seat.
    pub fn new(mut first_arrivals: Vec<Slot>, lots: Stream) -> Self {
        let seats = first_arrivals.len().max(1);
        first_arrivals.resize(seats, Slot::NEVER);
        let mut arrivals = first_arrivals.repeat(2);
        for node in (1..seats).rev() {
            arrivals[node] = arrivals[2 * node].min(arrivals[2 * node + 1]);
        }
        Self { arrivals, requested: BTreeSet::new(), lots }
    }

    /// The next wake-up, which stays in the schedule. With none left, its time is `Time::NEVER`.
    #[inline]
    pub fn peek(&self) -> (Slot, WakeReason) {
        let arrival = self.arrivals[1];
        match self.requested.first() {
            Some(request) if request.0.time() <= arrival.time() => *request,
            _ => (arrival, WakeReason::Arrival),
        }
    }

    /// Sets a trader's next arrival.
    #[inline]
    pub fn replace_arrival(&mut self, mut earliest: Slot) {
        let mut node = self.arrivals.len() / 2 + earliest.trader().index();
        while node > 1 {
            self.arrivals[node] = earliest;
            let rival = self.arrivals[node ^ 1];
            earliest = select_unpredictable(rival.0 < earliest.0, rival, earliest);
            node /= 2;
        }
        self.arrivals[1] = earliest;
    }

    pub fn request(&mut self, time: Time, trader: TraderId, reason: WakeReason) -> Slot {
        let slot = Slot::new(time, &mut self.lots, trader);
        self.requested.insert((slot, reason));
        slot
    }

    pub fn withdraw(&mut self, slot: Slot, reason: WakeReason) {
        self.requested.remove(&(slot, reason));
    }
}
