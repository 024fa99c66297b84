//! Four clients send limit orders around one price, so that many trade, and wait for receipts.

use std::{
    collections::VecDeque,
    io::{BufRead, BufReader},
    process::Stdio,
    time::{Duration, Instant},
};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tickhall::__internal::pb::{
    self, action::Kind, exchange_service_client::ExchangeServiceClient, trade_request, trade_response,
};
use tokio_stream::wrappers::UnboundedReceiverStream;

const CLIENTS: u64 = 4;
const DURATION: Duration = Duration::from_secs(3);
/// At full speed, a client keeps this many orders unacknowledged, and sends them in these batches.
const WINDOW: usize = 4_000;
const BATCH: usize = 250;

pub struct Load {
    pub orders_a_second: f64,
    pub p50_ms: f64,
    pub p99_ms: f64,
}

/// At `pace` orders a second in all, whatever the exchange does; or else as fast as it will go.
pub fn drive(pace: Option<f64>) -> Load {
    let settings = "--set limits.orders_per_second=1e8 --set traders.guests.max_position=1e5";
    let (mut command, _folder) =
        crate::program::command(&format!("serve empty --listen 127.0.0.1:0 {settings}"));
    let mut exchange = command.stderr(Stdio::piped()).spawn().expect("an exchange");
    let mut log = BufReader::new(exchange.stderr.take().expect("a pipe")).lines().map_while(Result::ok);
    let url = log.find_map(|line| Some(line.split_once("listening on ")?.1.to_owned())).expect("an address");
    let started = Instant::now();
    let mut waits = crate::echo::runtime().block_on(async {
        let clients =
            (0..CLIENTS).map(|seed| client(url.clone(), seed, pace.map(|pace| pace / CLIENTS as f64)));
        clients.collect::<tokio::task::JoinSet<_>>().join_all().await.concat()
    });
    let orders_a_second = waits.len() as f64 / started.elapsed().as_secs_f64();
    exchange.kill().and_then(|()| exchange.wait()).expect("the exchange ends");
    waits.sort_unstable();
    let [p50_ms, p99_ms] = [50, 99].map(|percent| waits[waits.len() * percent / 100].as_secs_f64() * 1e3);
    Load { orders_a_second, p50_ms, p99_ms }
}

/// How long each accepted order waited for its receipt, from when it was due to be sent.
async fn client(url: String, seed: u64, pace: Option<f64>) -> Vec<Duration> {
    let (sender, receiver) = tokio::sync::mpsc::unbounded_channel();
    let send = |kind| sender.send(pb::TradeRequest { kind: Some(kind) }).expect("an open stream");
    send(trade_request::Kind::Hello(pb::Hello::default()));
    let mut service = ExchangeServiceClient::connect(url).await.expect("a connection");
    let mut responses =
        service.trade(UnboundedReceiverStream::new(receiver)).await.expect("a seat").into_inner();
    let (mut chance, mut tick) =
        (Xoshiro256PlusPlus::seed_from_u64(seed), tokio::time::interval(Duration::from_millis(1)));
    let (started, mut number, mut pending, mut waits) = (Instant::now(), 0, VecDeque::new(), Vec::new());
    while started.elapsed() < DURATION || !pending.is_empty() {
        let now = Instant::now();
        let due = match pace {
            _ if now - started >= DURATION => 0,
            Some(pace) => ((now - started).as_secs_f64() * pace) as usize - number as usize,
            None if pending.len() < WINDOW => BATCH,
            None => 0,
        };
        if due > 0 {
            let next = |_| {
                number += 1;
                pending.push_back(
                    pace.map_or(now, |pace| started + Duration::from_secs_f64(number as f64 / pace)),
                );
                reply(number, &mut chance)
            };
            send(trade_request::Kind::Replies(pb::Replies {
                replies: (0..due.min(5_000)).map(next).collect(),
            }));
            if pace.is_none() {
                continue;
            }
        }
        tokio::select! {
            _ = tick.tick() => {}
            response = responses.message() => {
                if let Some(trade_response::Kind::Receipts(batch)) = response.expect("no error").expect("no end").kind {
                    let now = Instant::now();
                    for (receipt, due) in batch.receipts.iter().zip(pending.drain(..batch.receipts.len())) {
                        assert!(receipt.outcomes.last().is_some_and(|outcome| outcome.order_id > 0), "{receipt:?}");
                        waits.push(now - due);
                    }
                }
            }
        }
    }
    waits
}

/// One order. Every hundredth also clears the client's resting orders first.
fn reply(number: u64, chance: &mut Xoshiro256PlusPlus) -> pb::Reply {
    let side = if chance.random() { pb::Side::Buy } else { pb::Side::Sell };
    let order = pb::Order {
        side: side.into(),
        price: chance.random_range(9_980..10_020),
        quantity: 1,
        ..Default::default()
    };
    let kinds = number
        .is_multiple_of(100)
        .then_some(Kind::CancelAll(pb::CancelAll {}))
        .into_iter()
        .chain([Kind::Submit(order)]);
    pb::Reply {
        number,
        actions: kinds.map(|kind| pb::Action { kind: Some(kind) }).collect(),
        ..Default::default()
    }
}
