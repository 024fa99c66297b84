//! The time that HBL traders take to decide, apart from the market around them.

use std::{
    cell::Cell,
    rc::Rc,
    time::{Duration, Instant},
};

use tickhall::{Builtins, Event, Reply, Scenario, Simulation, Snapshot, Trader, Turn};

struct Timed {
    trader: Box<dyn Trader>,
    /// The group's turns, and their total time.
    total: Rc<Cell<(u32, Duration)>>,
}

impl Trader for Timed {
    fn on_turn(&mut self, turn: &Turn, reply: &mut Reply) {
        let ((turns, time), started) = (self.total.get(), Instant::now());
        self.trader.on_turn(turn, reply);
        self.total.set((turns + 1, time + started.elapsed()));
    }

    fn follows_stream(&self) -> bool {
        self.trader.follows_stream()
    }

    fn on_snapshot(&mut self, snapshot: &Snapshot) {
        self.trader.on_snapshot(snapshot);
    }

    fn on_event(&mut self, event: &Event) {
        self.trader.on_event(event);
    }
}

/// The mean nanoseconds of an HBL turn in `bench-mixed`, changed by these `--set` flags.
pub fn nanoseconds_each(flags: &str) -> f64 {
    let settings: Vec<&str> =
        flags.split_whitespace().filter(|word| *word != "--set").chain(["seed=1"]).collect();
    let scenario = Scenario::load("bench-mixed", &settings).expect("a scenario");
    let (mut builtins, total) = (Builtins::default(), Rc::new(Cell::default()));
    let simulation = Simulation::new(&scenario).traders("hbl", |market, seat| Timed {
        trader: builtins.trader(market, seat).expect("an HBL trader"),
        total: total.clone(),
    });
    simulation.run().expect("a run");
    let (turns, time) = total.get();
    time.as_nanos() as f64 / f64::from(turns)
}
