//! Who wakes when. Within a step, timers and reactions go before arrivals, each in seeded random order.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
};

use rand::Rng;

use crate::chance::{self, Stream};
use crate::protocol::WakeReason;
use crate::units::{Time, TraderId};

/// A time, a lot that orders traders within it, and the trader, packed to compare at once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(u128);

impl Slot {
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
    /// One entry for each trader that has arrivals.
    arrivals: BinaryHeap<Reverse<Slot>>,
    /// At most one timer and one reaction for each trader.
    requested: BTreeSet<(Slot, WakeReason)>,
    lots: Stream,
}

impl Schedule {
    pub fn new(first_arrivals: Vec<Slot>, lots: Stream) -> Self {
        Self { arrivals: first_arrivals.into_iter().map(Reverse).collect(), requested: BTreeSet::new(), lots }
    }

    /// The next wake-up, which stays in the schedule.
    #[inline]
    pub fn peek(&self) -> Option<(Slot, WakeReason)> {
        let arrival = self.arrivals.peek().map(|slot| (slot.0, WakeReason::Arrival));
        match self.requested.first() {
            Some(request) if arrival.is_none_or(|(slot, _)| request.0.time() <= slot.time()) => {
                Some(*request)
            }
            _ => arrival,
        }
    }

    /// Replaces the earliest arrival with that trader's next.
    #[inline]
    pub fn replace_arrival(&mut self, next: Slot) {
        if let Some(mut earliest) = self.arrivals.peek_mut() {
            *earliest = Reverse(next);
        }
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
