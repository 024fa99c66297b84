//! The Heuristic Belief Learning trader of Wang and Wellman.

use std::{cell::RefCell, rc::Rc};

use super::{
    belief::{Interpolation, RejectionRule},
    memory::Memory,
    number,
    zi::Zi,
};
use crate::{Error, Event, MarketInfo, Order, Parameter, Quantity, Reply, Seat, Snapshot, Trader, Turn};

pub struct Hbl {
    zi: Zi,
    memory: Rc<RefCell<Memory>>,
    /// Whether this is the one trader that feeds the shared memory.
    reads_stream: bool,
    rule: RejectionRule,
    interpolation: Interpolation,
}

impl Hbl {
    pub fn new(
        market: &MarketInfo,
        seat: &Seat,
        memory: Rc<RefCell<Memory>>,
        reads_stream: bool,
    ) -> Result<Self, Error> {
        let word = |key| match seat.parameter(key) {
            Some(Parameter::Text(word)) => word.as_str(),
            _ => "",
        };
        let unknown = |key| Error::Input(format!("group {} has an unknown `{key}`", seat.group));
        let period = number(seat, "grace_period")?;
        let rule = match word("rejection") {
            "unmatched" => RejectionRule::Unmatched,
            "time_limit" => RejectionRule::TimeLimit(period),
            "grace" => RejectionRule::Grace(period),
            _ => return Err(unknown("rejection")),
        };
        let interpolation = match word("interpolation") {
            "none" => Interpolation::None,
            "spline" => Interpolation::Spline,
            _ => return Err(unknown("interpolation")),
        };
        Ok(Self { zi: Zi::new(market, seat)?, memory, reads_stream, rule, interpolation })
    }
}

impl Trader for Hbl {
    fn on_turn(&mut self, turn: &Turn, reply: &mut Reply) {
        let Some((side, valuation)) = self.zi.arrive(turn, reply) else { return };
        let price = match self.memory.borrow_mut().belief(
            side,
            valuation,
            (self.rule, self.interpolation),
            turn.time,
        ) {
            Some(belief) => belief.best_price(valuation, self.interpolation),
            None => self.zi.price(turn, side, valuation),
        };
        if let Some(price) = price {
            reply.submit(Order::limit(side, price, Quantity(1)));
        }
    }

    fn __prefetch(&self) {
        self.zi.__prefetch();
    }

    fn follows_stream(&self) -> bool {
        self.reads_stream
    }

    fn on_event(&mut self, event: &Event) {
        self.memory.borrow_mut().observe(event);
    }

    fn on_snapshot(&mut self, snapshot: &Snapshot) {
        self.memory.borrow_mut().restart(snapshot);
    }
}
