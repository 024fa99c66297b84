mod naive_belief;
mod vectors;

use super::zi::limit_price;
use super::*;
use crate::{Price, Side};

#[test]
fn the_papers_zi_example() {
    // In cents: long one unit, buying, with an estimate of 100.00, R = 0.25 and eta = 0.5.
    let values = [50.0, 30.0, 20.0, 10.0, -20.0, -40.0];
    let valuation = 10_000.0 + crate::preferences::next_unit(&values, 1, Side::Buy).unwrap();
    let bid = |ask: Option<i64>| limit_price(Side::Buy, valuation, 25.0, 0.5, ask.map(Price));
    assert_eq!(bid(None), Some(Price(9_955)));
    assert_eq!(bid(Some(9_967)), Some(Price(9_967)));
    assert_eq!(bid(Some(9_968)), Some(Price(9_955)));
}

#[test]
fn zi_rounds_in_its_own_favour_and_keeps_above_zero() {
    for (side, valuation, expected) in [
        (Side::Buy, 100.9, Some(90)),
        (Side::Sell, 100.1, Some(111)),
        (Side::Buy, 10.9, None),
        (Side::Buy, 11.0, Some(1)),
        (Side::Sell, -50.0, Some(1)),
    ] {
        assert_eq!(limit_price(side, valuation, 10.0, 1.0, None), expected.map(Price));
    }
}

#[test]
fn a_thousand_hbl_traders_read_the_stream_once() {
    let scenario = crate::Scenario::load("mixed", &["traders.hbl.count=1000"]).unwrap();
    let market = crate::market::Market::new(scenario.clone(), crate::market::tests::Log::default());
    let (info, mut builtins) = (market.info(), Builtins::default());
    let traders = scenario.spec.traders().map(|(id, _)| builtins.trader(&info, &market.seat(id)).unwrap());
    assert_eq!(traders.filter(|trader| trader.follows_stream()).count(), 1);
    assert_eq!(builtins.memories.len(), 1);
}

#[test]
fn the_estimator_counts_megashocks_as_volatility() {
    let kind = crate::FundamentalKind::Megashock;
    let jumps = crate::FundamentalModel {
        kind,
        sigma: 2.0,
        megashock_rate: 0.5,
        megashock_mean: 3.0,
        megashock_variance: 3.0,
        ..Default::default()
    };
    let mut estimator = Estimator::new(&jumps, 100.0);
    // Ten steps add 10 x (4 + 0.5 x 12) = 100, as much as the noise.
    estimator.observe(crate::Time(10), 8.0);
    assert_eq!((estimator.estimate(), estimator.variance()), (4.0, 50.0));
}
