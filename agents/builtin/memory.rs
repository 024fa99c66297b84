//! The orders that HBL remembers, kept from the public order stream.

use rustc_hash::FxHashMap;

use super::belief::{Belief, RejectionRule};
use crate::{Event, EventKind, OrderId, Price, Quantity, Side, Snapshot, Time};

/// One order, as a belief needs it.
#[derive(Clone, Copy, Debug)]
pub struct Remembered {
    pub price: Price,
    pub side: Side,
    pub traded: bool,
    pub placed: Time,
    /// Its first fill or its cancellation; `NEVER` while it waits.
    pub ended: Time,
    id: OrderId,
    /// The number of trades before it was placed, or before its own latest trade.
    trades_before: u64,
}

pub struct Memory {
    asset: u32,
    /// L, in trades.
    length: u64,
    /// The most orders kept, for a market that stops trading.
    limit: usize,
    trades: u64,
    /// Sorted by price and then id, so that a belief takes one pass.
    orders: Vec<Remembered>,
    /// Every order that can still trade, with its unfilled units. One that has been forgotten is
    /// remembered again if it does.
    live: FxHashMap<OrderId, (Remembered, Quantity)>,
    scratch: Belief,
}

impl Memory {
    pub fn new(asset: u32, length: u64, limit: usize) -> Self {
        Self {
            asset,
            length,
            limit,
            trades: 0,
            orders: Vec::new(),
            live: FxHashMap::default(),
            scratch: Belief::default(),
        }
    }

    /// The belief of a trader on `side`, once L trades have happened.
    pub fn belief(&mut self, side: Side, rule: RejectionRule, now: Time) -> Option<&Belief> {
        (self.trades >= self.length).then(|| {
            self.scratch.rebuild(&self.orders, side, rule, now);
            &self.scratch
        })
    }

    /// Starts over from a snapshot. The ages of its orders are unknown, so they count from now.
    pub fn restart(&mut self, snapshot: &Snapshot) {
        *self = Self::new(self.asset, self.length, self.limit);
        for order in snapshot.orders.iter().filter(|order| order.asset == self.asset) {
            let remembered = self.fresh(order.order_id, order.side, order.price, snapshot.time);
            self.live.insert(order.order_id, (remembered, order.quantity));
        }
    }

    pub fn observe(&mut self, event: &Event) {
        if event.asset != self.asset {
            return;
        }
        match event.kind {
            EventKind::Accepted => {
                let order = self.fresh(event.order_id, event.side, event.price, event.time);
                self.live.insert(order.id, (order, event.quantity));
                self.remember(order);
            }
            EventKind::Traded => {
                self.trades += 1;
                self.fill(event.resting_order_id, event);
                self.fill(event.order_id, event);
                let oldest_kept = self.trades.saturating_sub(self.length);
                self.orders.retain(|order| order.trades_before >= oldest_kept);
            }
            EventKind::Cancelled => {
                if let Some((order, _)) = self.live.remove(&event.order_id)
                    && let Ok(place) = locate(&self.orders, &order)
                {
                    self.orders[place].ended = order.ended.min(event.time);
                }
            }
            EventKind::Amended => {
                let Some((order, unfilled)) = self.live.get_mut(&event.order_id) else { return };
                let place = locate(&self.orders, order);
                (order.price, *unfilled) = (event.price, event.quantity);
                let order = *order;
                if let Ok(place) = place {
                    self.orders.remove(place);
                    self.remember(order);
                }
            }
        }
        // Only now, since a trade may have made room.
        while self.orders.len() > self.limit {
            let oldest = (0..self.orders.len()).min_by_key(|place| self.orders[*place].id);
            self.orders.remove(oldest.unwrap_or_default());
        }
    }

    fn fresh(&self, id: OrderId, side: Side, price: Price, placed: Time) -> Remembered {
        Remembered { price, side, traded: false, placed, ended: Time::NEVER, id, trades_before: self.trades }
    }

    fn fill(&mut self, id: OrderId, trade: &Event) {
        let Some((order, unfilled)) = self.live.get_mut(&id) else { return };
        if let Ok(place) = locate(&self.orders, order) {
            self.orders.remove(place);
        }
        if id == trade.order_id && trade.order_type == crate::OrderType::Market {
            order.price = trade.price;
        }
        (order.traded, order.ended, order.trades_before) =
            (true, order.ended.min(trade.time), self.trades - 1);
        *unfilled -= trade.quantity;
        let order = *order;
        if unfilled.0 <= 0 {
            self.live.remove(&id);
        }
        self.remember(order);
    }

    fn remember(&mut self, order: Remembered) {
        // A market order has no price until it trades.
        if order.price >= Price::MIN {
            let (Ok(place) | Err(place)) = locate(&self.orders, &order);
            self.orders.insert(place, order);
        }
    }
}

#[inline]
fn locate(orders: &[Remembered], order: &Remembered) -> Result<usize, usize> {
    let key = |order: &Remembered| (order.price.0 as u128) << 64 | u128::from(order.id.0);
    orders.binary_search_by_key(&key(order), key)
}
