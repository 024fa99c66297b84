//! The book alone, against the `bourse-book` crate on the same stream of commands.
//!
//! Each trader has one order. A command cancels a random trader's and places another, one in
//! twenty of them across the spread. That counts as two operations.

use std::time::Instant;

use bourse_book::{OrderBook, types};
use rand::{RngExt, SeedableRng};
use tickhall::{
    __internal::{Book, BookOrder, Handle, Match},
    OrderId, Price, Quantity, Side, TraderId,
};

const COMMANDS: usize = 2_000_000;
const MIDDLE: i64 = 100_000;

#[derive(Clone, Copy)]
struct Command {
    trader: u32,
    side: Side,
    price: i64,
}

/// Operations a second of our book and of theirs, with `traders` orders over `ticks` prices a side.
pub fn compare(traders: u32, ticks: i64) -> (f64, f64) {
    let mut chance = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut command = |index: usize| {
        let filling = index < traders as usize;
        let side = if chance.random() { Side::Buy } else { Side::Sell };
        let distance =
            if !filling && chance.random_ratio(1, 20) { -5 } else { chance.random_range(1..=ticks) };
        Command {
            trader: if filling { index as u32 } else { chance.random_range(0..traders) },
            side,
            price: MIDDLE - distance * side.sign(),
        }
    };
    let commands: Vec<Command> = (0..traders as usize + COMMANDS).map(&mut command).collect();

    let (mut book, mut handles, mut trades) = (Book::default(), vec![None::<Handle>; traders as usize], 0);
    let ours = rate(&commands, |id, Command { trader, side, price }| {
        if let Some(handle) = handles[trader as usize].take() {
            book.remove(handle);
        }
        let mut order = BookOrder {
            id: OrderId(id),
            owner: TraderId(trader),
            side,
            price: Price(price),
            quantity: Quantity(1),
        };
        match book.match_next(&mut order) {
            Some(Match::Trade(resting, _) | Match::OwnOrderCancelled(resting)) => {
                handles[resting.owner.0 as usize] = None;
                trades += 1;
            }
            None => handles[trader as usize] = Some(book.rest(order)),
        }
    });

    let (mut book, mut ids): (OrderBook, _) = (OrderBook::new(0, 1, true), vec![None; traders as usize]);
    let theirs = rate(&commands, |time, Command { trader, side, price }| {
        book.set_time(time);
        if let Some(id) = ids[trader as usize] {
            book.cancel_order(id);
        }
        let side = if side == Side::Buy { types::Side::Bid } else { types::Side::Ask };
        ids[trader as usize] = book.create_and_place_order(side, 1, trader, Some(price as u32)).ok();
    });
    assert_eq!(book.get_trades().len(), trades, "the books must do the same work");
    (ours, theirs)
}

/// Fills the book, and then times the rest of the commands.
fn rate(commands: &[Command], mut apply: impl FnMut(u64, Command)) -> f64 {
    let mut numbered = (1..).zip(commands);
    numbered.by_ref().take(commands.len() - COMMANDS).for_each(|(number, command)| apply(number, *command));
    let started = Instant::now();
    numbered.for_each(|(number, command)| apply(number, *command));
    2.0 * COMMANDS as f64 / started.elapsed().as_secs_f64()
}
