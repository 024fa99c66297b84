//! Random arrivals and their observation noise.
//!
//! Neither depends on the trading, so both are drawn ahead in batches: one pass over the seats for
//! all arrivals before a horizon, and then a sort. That reads memory in order however many seats
//! there are, and it says who will wake next.

use super::schedule::Slot;
use crate::chance::{self, Stream};
use crate::scenario::Scenario;
use crate::units::{Time, TraderId};

/// A batch holds about one arrival for each seat, but no fewer than this.
const MIN_BATCH: f64 = 128.0;

#[derive(Clone, Copy)]
pub struct Arrival {
    pub slot: Slot,
    /// In ticks.
    pub noise: f64,
}

struct Source {
    next: Slot,
    rate: f64,
    noise_deviation: f64,
    times: Stream,
    noise: Stream,
}

pub struct Arrivals {
    sources: Vec<Source>,
    /// Latest first.
    batch: Vec<Arrival>,
    /// The steps that one batch covers.
    span: u64,
    /// The earliest arrival that is not in the batch.
    beyond: Time,
}

impl Arrivals {
    pub fn new(scenario: &Scenario) -> Self {
        let (mut sources, mut per_step) = (Vec::new(), 0.0);
        for group in scenario.spec.groups.iter().filter(|group| group.first_arrival_rate > 0.0) {
            per_step -= f64::from(group.count) * libm::expm1(-group.arrival_rate);
            sources.extend(group.traders().zip(0..).map(|(trader, index)| {
                let stream = |purpose| chance::stream(scenario.seed(), purpose, &group.name, index);
                let mut times = stream("arrivals");
                let next = following(Time(0), &mut times, group.first_arrival_rate, trader);
                let noise_deviation = group.observation_variance.sqrt();
                Source {
                    next,
                    rate: group.arrival_rate,
                    noise_deviation,
                    times,
                    noise: stream("observations"),
                }
            }));
        }
        let span = ((MIN_BATCH.max(sources.len() as f64) / per_step) as u64).max(1);
        let mut arrivals = Self { sources, batch: Vec::new(), span, beyond: Time(0) };
        arrivals.draw_batch();
        arrivals
    }

    /// With none left, its time is `Time::NEVER`.
    #[inline]
    pub fn peek(&self) -> Slot {
        self.batch.last().map_or(Slot::NEVER, |arrival| arrival.slot)
    }

    /// Takes the next arrival, and gives its noise.
    #[inline]
    pub fn pop(&mut self) -> f64 {
        let noise = self.batch.pop().map_or(0.0, |arrival| arrival.noise);
        if self.batch.is_empty() {
            self.draw_batch();
        }
        noise
    }

    /// Who arrives next, as far as has been drawn.
    pub fn upcoming(&self) -> impl Iterator<Item = TraderId> + Clone {
        self.batch.iter().rev().map(|arrival| arrival.slot.trader())
    }

    fn draw_batch(&mut self) {
        while self.batch.is_empty() && self.beyond < Time::MAX {
            let horizon = self.beyond.plus(self.span).min(Time::MAX);
            self.beyond = Time::NEVER;
            for source in &mut self.sources {
                while source.next.time() < horizon {
                    let noise = source.noise_deviation * chance::normal(&mut source.noise);
                    self.batch.push(Arrival { slot: source.next, noise });
                    source.next =
                        following(source.next.time(), &mut source.times, source.rate, source.next.trader());
                }
                self.beyond = self.beyond.min(source.next.time());
            }
        }
        self.batch.sort_unstable_by_key(|arrival| std::cmp::Reverse(arrival.slot));
    }
}

/// A trader's arrival after `time`. Its lot within the step comes from its own stream, so that
/// adding a group does not reorder the others.
#[inline]
fn following(time: Time, stream: &mut Stream, rate: f64, trader: TraderId) -> Slot {
    Slot::new(time.plus(chance::arrival_gap(stream, rate)), stream, trader)
}
