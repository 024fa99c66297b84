//! The paper's traders. They see only what the wire gives any agent.

mod belief;
mod estimator;
mod hbl;
mod memory;
#[cfg(test)]
mod tests;
mod zi;

use std::{cell::RefCell, collections::HashMap, rc::Rc};

pub use estimator::Estimator;
use hbl::Hbl;
use memory::Memory;
use zi::Zi;

use crate::{Error, MarketInfo, Seat, Trader};

/// Makes the ZI and HBL traders of one market, for one process.
#[derive(Default)]
pub struct Builtins {
    /// HBL traders that remember alike share one memory, by asset, length and limit.
    memories: HashMap<(u32, u64, usize), Rc<RefCell<Memory>>>,
}

impl Builtins {
    /// The trader for a seat of kind `zi` or `hbl`. Every trader made must be put to work, since
    /// the first HBL trader reads the order stream for those that share its memory.
    pub fn trader(&mut self, market: &MarketInfo, seat: &Seat) -> Result<Box<dyn Trader>, Error> {
        match seat.kind.as_str() {
            "zi" => Ok(Box::new(Zi::new(market, seat)?)),
            "hbl" => {
                let (length, limit) =
                    (number(seat, "memory")? as u64, number(seat, "memory_limit")? as usize);
                let mut reads_stream = false;
                let memory = self.memories.entry((seat.asset, length, limit)).or_insert_with(|| {
                    reads_stream = true;
                    Rc::new(RefCell::new(Memory::new(seat.asset, length, limit)))
                });
                Ok(Box::new(Hbl::new(market, seat, memory.clone(), reads_stream)?))
            }
            kind => Err(Error::Input(format!(
                "group {} is of kind {kind}, which has no built-in trader",
                seat.group
            ))),
        }
    }
}

fn number(seat: &Seat, key: &str) -> Result<f64, Error> {
    seat.number(key).ok_or_else(|| Error::Input(format!("group {} has no number `{key}`", seat.group)))
}
