//! The latest events of the order stream. All subscribers read this one copy.

use std::collections::VecDeque;

use crate::protocol::Event;

/// How far a subscriber may fall behind and still catch up.
pub const HISTORY_EVENTS: usize = 1 << 18;

#[derive(Default)]
pub struct History {
    events: VecDeque<Event>,
    /// The number of the last event that has been dropped.
    forgotten: u64,
}

impl History {
    #[inline]
    pub fn push(&mut self, event: Event) {
        if self.events.len() == HISTORY_EVENTS {
            self.events.pop_front();
            self.forgotten += 1;
        }
        self.events.push_back(event);
    }

    /// The events after `seq` up to `until`, or `None` if the first of them has been dropped.
    #[inline]
    pub fn between(&self, seq: u64, until: u64) -> Option<impl Iterator<Item = &Event>> {
        let held = self.events.len() as u64;
        let start = seq.checked_sub(self.forgotten)?.min(held);
        let end = until.saturating_sub(self.forgotten).clamp(start, held);
        Some(self.events.range(start as usize..end as usize))
    }
}
