//! Orders, as tables of actions and the exact events that they give.

use super::*;
use crate::protocol::{EventKind, RejectReason, Turn};
use crate::units::Side::{Buy, Sell};

#[track_caller]
fn play(market: &mut Market<Log>, table: &[(u32, Action, &str)]) {
    for (trader, action, expected) in table {
        let (outcome, events) = market.one(*trader, *action);
        let lines = events.iter().map(|event| match event.kind {
            EventKind::Traded => format!(
                "#{} hits #{} {}@{}",
                event.order_id, event.resting_order_id, event.quantity, event.price
            ),
            kind => format!("{kind:?} #{} {}@{}", event.order_id, event.quantity, event.price),
        });
        let told: Vec<String> = lines.chain(outcome.err().map(|reason| format!("{reason:?}"))).collect();
        assert_eq!(told.join(", "), *expected, "{action:?}");
        market.assert_sound();
    }
}

fn order(side: Side, price: i64, quantity: i64) -> Action {
    Action::Submit(limit(side, price, quantity))
}

fn typed(order_type: OrderType, side: Side, price: i64, quantity: i64) -> Action {
    Action::Submit(limit(side, price, quantity).with_type(order_type))
}

fn amend(id: u64, price: Option<i64>, quantity: Option<i64>) -> Action {
    Action::Amend { order: OrderId(id).into(), price: price.map(Price), quantity: quantity.map(Quantity) }
}

#[test]
fn each_order_type_does_what_it_says() {
    use OrderType::*;
    let table = [
        (1, typed(Market, Buy, 0, 1), "CannotFill"),
        (1, order(Sell, 101, 2), "Accepted #1 2@101"),
        (2, order(Sell, 100, 1), "Accepted #2 1@100"),
        (3, order(Sell, 101, 2), "Accepted #3 2@101"),
        (4, typed(PostOnly, Buy, 100, 1), "WouldTrade"),
        (4, typed(FillOrKill, Buy, 100, 2), "CannotFill"),
        (4, typed(ImmediateOrCancel, Buy, 100, 2), "Accepted #4 2@100, #4 hits #2 1@100, Cancelled #4 1@100"),
        (4, typed(FillOrKill, Buy, 105, 3), "Accepted #5 3@105, #5 hits #1 2@101, #5 hits #3 1@101"),
        (4, typed(Market, Buy, 7, 3), "Accepted #6 3@0, #6 hits #3 1@101, Cancelled #6 2@0"),
        (4, typed(PostOnly, Buy, 100, 1), "Accepted #7 1@100"),
    ];
    play(&mut market(&[]), &table);
}

#[test]
fn only_a_smaller_size_keeps_its_place() {
    let table = [
        (1, order(Buy, 100, 3), "Accepted #1 3@100"),
        (2, order(Buy, 100, 3), "Accepted #2 3@100"),
        (1, amend(1, None, Some(2)), "Amended #1 2@100"),
        (3, order(Sell, 100, 1), "Accepted #3 1@100, #3 hits #1 1@100"),
        (1, amend(1, None, Some(2)), "Amended #1 2@100"),
        (3, order(Sell, 100, 1), "Accepted #4 1@100, #4 hits #2 1@100"),
        (3, order(Sell, 103, 1), "Accepted #5 1@103"),
        (2, amend(1, Some(104), None), "UnknownOrder"),
        (1, amend(1, Some(104), None), "Amended #1 2@104, #1 hits #5 1@103"),
    ];
    play(&mut market(&[]), &table);
}

#[test]
fn a_trader_never_trades_with_itself() {
    let table = [
        (1, order(Sell, 100, 1), "Accepted #1 1@100"),
        (2, order(Sell, 101, 1), "Accepted #2 1@101"),
        (1, typed(OrderType::FillOrKill, Buy, 101, 2), "CannotFill"),
        (1, order(Buy, 101, 2), "Accepted #3 2@101, Cancelled #1 1@100, #3 hits #2 1@101"),
    ];
    play(&mut market(&[]), &table);
}

#[test]
fn limits_count_open_orders_and_sides() {
    let table = [
        (1, order(Buy, 100, 7), "Accepted #1 7@100"),
        (1, order(Buy, 99, 4), "PositionLimit"),
        (1, amend(1, None, Some(11)), "PositionLimit"),
        (1, amend(1, None, Some(10)), "Amended #1 10@100"),
        (1, order(Sell, 200, 1), "WrongSide"),
        (1, Action::CancelAll, "Cancelled #1 10@100"),
        (1, Action::CancelAll, ""),
    ];
    play(&mut market(&["traders.a.only_side=buy"]), &table);
}

#[test]
fn an_id_is_used_once_even_after_its_order_has_gone() {
    let mut market = market(&[]);
    let with_id = |id| Action::Submit(limit(Buy, 5, 1).with_type(OrderType::ImmediateOrCancel).with_id(id));
    for id in (1..5_000).chain([u64::MAX, 9_000]) {
        assert!(market.one(1, with_id(id)).0.is_ok());
    }
    for id in [1, 4_999, 9_000, u64::MAX] {
        assert_eq!(market.one(1, with_id(id)).0, Err(RejectReason::DuplicateOrderId));
        assert!(market.one(2, with_id(id)).0.is_ok());
    }
}

#[test]
fn cash_cannot_be_driven_to_overflow() {
    let mut market = market(&["traders.a.max_position=100000"]);
    let mut trade = |buyer, seller, price| {
        market.one(seller, order(Sell, price, 100_000)).0?;
        market.one(buyer, order(Buy, price, 100_000)).0
    };
    let refusal = (0..200).find_map(|_| trade(1, 2, Price::MAX.0).and_then(|_| trade(2, 1, 1)).err());
    assert_eq!(refusal, Some(RejectReason::CashLimit));
    market.assert_sound();
}

#[test]
fn a_turn_shows_the_quotes_of_others_and_its_own_news_once() {
    let mut market = market(&[]);
    for (trader, action) in [
        (1, order(Buy, 100, 2)),
        (1, order(Buy, 99, 1)),
        (2, order(Buy, 99, 3)),
        (3, order(Sell, 100, 1)),
        (1, order(Sell, 0, 1)),
    ] {
        let _ = market.one(trader, action);
    }
    let mut turn = Turn::default();
    market.greet(TraderId(1));
    assert_eq!(market.step(Time(1), &mut turn), Step::Woke);
    assert_eq!(
        (turn.best_bid, turn.best_ask),
        (Some(Quote { price: Price(99), quantity: Quantity(3) }), None)
    );
    assert_eq!((turn.position, turn.cash, turn.observation, turn.open_orders.len()), (1, -100, None, 2));
    assert_eq!((turn.fills[0].price, turn.rejections[0].reason), (Price(100), RejectReason::BadPrice));
    market.greet(TraderId(1));
    assert_eq!(market.step(Time(1), &mut turn), Step::Woke);
    assert!(turn.fills.is_empty() && turn.rejections.is_empty());
}
