//! Deadlines, limits and access, with the time handed in.

use prost::Message as _;
use tonic::Code;

use super::*;
use crate::market::tests::{limit, scenario};
use crate::protocol::{Action, RejectReason};
use crate::units::Side;

const LOCKSTEP: [&str; 3] = ["clock.mode=lockstep", "traders.a.count=2", "traders.a.arrival_rate=0.1"];

fn exchange(settings: &[&str]) -> Exchange {
    Exchange::new(&scenario(settings), Driver::Serve)
}

fn hello(token: &str) -> pb::Hello {
    pb::Hello { token: format!("{token:->16}"), name: token.to_owned(), ..pb::Hello::default() }
}

fn bid(price: i64) -> Action {
    Action::Submit(limit(Side::Buy, price, 1))
}

impl Exchange {
    fn seat(&mut self, hello: &pb::Hello) -> ConnectionId {
        let id = self.connect(hello, Ok(())).unwrap();
        self.run(self.wall);
        id
    }

    fn read(&mut self, id: ConnectionId) -> (Vec<Message>, Option<Status>) {
        self.save_to(&mut Vec::new());
        self.drain(id)
    }

    /// Answers a stream's turns with `actions` for as long as it is given any.
    fn play(&mut self, id: ConnectionId, actions: &[Action]) {
        while let Some(Message::Turns(batch)) = self.read(id).0.pop() {
            let reply = |turn: &pb::Turn| {
                Reply { turn: turn.number, actions: actions.to_vec(), ..Reply::default() }.to_wire()
            };
            self.receive(id, &batch.turns.iter().map(reply).collect::<Vec<_>>());
            self.run(self.wall);
        }
    }

    fn outcomes(&mut self, id: ConnectionId, reply: &Reply) -> Vec<Option<RejectReason>> {
        self.receive(id, &[reply.to_wire()]);
        let Some(Message::Receipts(batch)) = self.read(id).0.pop() else { panic!("no receipt") };
        batch.receipts[0].outcomes.iter().map(|outcome| RejectReason::from_wire(outcome.reason)).collect()
    }
}

#[test]
fn a_missed_deadline_waits_skips_or_fails() {
    for policy in ["wait", "skip", "fail"] {
        let mut exchange = exchange(&[&LOCKSTEP[..], &[&format!("clock.on_timeout={policy}")]].concat());
        let (alive, _stuck) = (exchange.seat(&hello("alive")), exchange.seat(&hello("stuck")));
        exchange.play(alive, &[]);
        let held_at = exchange.market.turns();
        exchange.run(Duration::from_millis(9_999));
        assert!(exchange.market.turns() == held_at && exchange.failure().is_none());
        exchange.run(Duration::from_secs(10));
        exchange.play(alive, &[]);
        assert_eq!(exchange.market.is_closed(), policy == "skip");
        let failure = exchange.failure().map(ToString::to_string);
        assert_eq!(
            failure.is_some_and(|cause| cause.contains("\"stuck\" (trader 2 of group a)")),
            policy == "fail"
        );
    }
}

#[test]
fn nothing_is_acknowledged_before_it_is_on_disk() {
    let mut exchange = exchange(&[]);
    let id = exchange.seat(&hello("a"));
    assert!(exchange.drain(id).0.is_empty());
    exchange.read(id);
    let being_written = exchange.take_batch(&mut Vec::new());
    exchange.receive(id, &[Reply::unprompted(TraderId(1), bid(5)).to_wire()]);
    exchange.saved(being_written);
    assert!(exchange.wants_save() && exchange.drain(id).0.is_empty());
    assert!(matches!(exchange.read(id).0[..], [Message::Receipts(_)]));
}

#[test]
fn the_newest_connection_wins_and_finds_its_account() {
    let mut exchange = exchange(&["clock.cancel_on_disconnect=true"]);
    let old = exchange.seat(&hello("a"));
    exchange.outcomes(old, &Reply::unprompted(TraderId(1), bid(5)));
    let new = exchange.seat(&hello("a"));
    assert_eq!(exchange.read(old).1.unwrap().code(), Code::Aborted);
    exchange.disconnect(old);
    let Message::Welcome(welcome) = &exchange.read(new).0[0] else { panic!() };
    assert_eq!(welcome.seats[0].account.as_ref().unwrap().open_orders[0].price, 5);
    exchange.disconnect(new);
    assert!(exchange.market.snapshot().orders.is_empty());
}

#[test]
fn a_token_acts_only_for_its_own_seat() {
    let mut exchange = exchange(&[]);
    let both = exchange
        .seat(&pb::Hello { claims: vec![pb::Claim { count: 2, ..Default::default() }], ..hello("both") });
    let Message::Welcome(welcome) = exchange.read(both).0.remove(0) else { panic!() };
    assert_eq!(exchange.seat_for(&welcome.seats[1].token).unwrap(), TraderId(2));
    assert_eq!(exchange.seat_for("a guess at a token").unwrap_err().code(), Code::Unauthenticated);
    let second = exchange.seat(&pb::Hello { token: welcome.seats[1].token.clone(), ..Default::default() });
    exchange.receive(second, &[Reply::unprompted(TraderId(1), bid(5)).to_wire()]);
    assert_eq!(exchange.read(second).1.unwrap().code(), Code::PermissionDenied);
    assert_eq!(exchange.market.seq(), 0);

    exchange.evict(TraderId(2)).unwrap();
    assert_eq!(exchange.seat_for(&welcome.seats[1].token).unwrap_err().code(), Code::PermissionDenied);
}

#[test]
fn wrong_hellos_are_refused_with_their_cause() {
    let claim = |group: &str, kind: &str, count| {
        vec![pb::Claim { group: group.to_owned(), kind: kind.to_owned(), count }]
    };
    let mut exchange = exchange(&[]);
    for (wrong, expected) in [
        (pb::Hello { name: "x".repeat(65), ..hello("a") }, "at most 64 characters"),
        (pb::Hello { name: "two\nlines".to_owned(), ..hello("a") }, "no control characters"),
        (pb::Hello { token: "short".to_owned(), ..hello("a") }, "from 16 to 128"),
        (pb::Hello { claims: claim("aa", "", 1), ..hello("a") }, "Did you mean `a`?"),
        (pb::Hello { claims: claim("a", "zi", 1), ..hello("a") }, "is of kind external"),
        (pb::Hello { claims: claim("", "hbl", 0), ..hello("a") }, "no seats of kind hbl"),
        (pb::Hello { claims: claim("a", "", 6), ..hello("a") }, "5 of the 5 seats in group a are free"),
        (pb::Hello { resume: Some(pb::Resume::default()), ..hello("a") }, "another market"),
    ] {
        let refusal = exchange.connect(&wrong, Ok(())).unwrap_err();
        assert!(refusal.message().contains(expected), "{refusal}");
    }
    assert_eq!(
        exchange.connect(&hello("a"), Err(Status::unauthenticated(""))).unwrap_err().code(),
        Code::Unauthenticated
    );
    assert_eq!(exchange.info().groups[0].free, 5);
}

#[test]
fn a_seat_left_before_the_open_can_be_claimed_again() {
    let mut exchange = exchange(&LOCKSTEP);
    let crashed = exchange.seat(&hello("crashed"));
    exchange.disconnect(crashed);
    exchange.seat(&hello("other"));
    assert_eq!(exchange.missing_seats().collect::<Vec<_>>(), [("a", Kind::External, 1)]);
    let mended = exchange.seat(&hello("mended"));
    assert_eq!(exchange.phase(), Phase::Open);
    exchange.disconnect(mended);
    assert_eq!(exchange.connect(&hello("crashed"), Ok(())).unwrap_err().code(), Code::FailedPrecondition);
}

#[test]
fn the_rate_limit_refills_with_time_and_spares_the_timer() {
    let mut exchange = exchange(&["limits.orders_per_second=10"]);
    let id = exchange.seat(&hello("a"));
    let burst = |count| Reply { actions: vec![Action::CancelAll; count], ..Reply::default() };
    assert_eq!(exchange.outcomes(id, &burst(10)), [None; 10]);
    assert_eq!(
        exchange.outcomes(id, &Reply { turn: 1, wake_at: Some(Time(200)), ..burst(1) }),
        [Some(RejectReason::RateLimit)]
    );
    exchange.run(Duration::from_millis(300));
    assert_eq!(exchange.market.turns(), 2);
    assert_eq!(exchange.outcomes(id, &burst(2)), [None; 2]);
    assert_eq!(exchange.outcomes(id, &burst(2)), [Some(RejectReason::RateLimit); 2]);
}

#[test]
fn a_stream_that_stops_reading_is_cut_off_with_a_reason() {
    let mut exchange = exchange(&["limits.orders_per_second=1e8"]);
    let (frozen, busy) =
        (exchange.seat(&pb::Hello { subscribe: true, ..hello("frozen") }), exchange.seat(&hello("busy")));
    let churn = Reply { actions: [bid(5), Action::CancelAll].repeat(500), ..Reply::default() };
    for _ in 0..205 {
        assert_eq!(exchange.outcomes(busy, &churn), [None; 1_000]);
    }
    let reason = exchange.read(frozen).1.unwrap();
    assert!(reason.code() == Code::ResourceExhausted && reason.message().contains("not reading"));
}

#[test]
fn the_realtime_clock_follows_speed_pauses_and_extensions() {
    let mut exchange = exchange(&["clock.speed=2"]);
    let time_at = |exchange: &mut Exchange, millis| {
        exchange.run(Duration::from_millis(millis));
        exchange.market.now().0
    };
    let trader = exchange.join("0123456789abcdef", "", "").unwrap();
    assert_eq!([1_000, 1_100].map(|millis| time_at(&mut exchange, millis)), [0, 200]);
    exchange.control(Control::Pause).unwrap();
    assert_eq!(
        (time_at(&mut exchange, 5_000), exchange.act(trader, bid(5))),
        (200, Err(RejectReason::NotOpen))
    );
    exchange.control(Control::Resume).unwrap();
    exchange.control(Control::Extend(500)).unwrap();
    assert_eq!([5_500, 9_000].map(|millis| time_at(&mut exchange, millis)), [1_200, 1_500]);
    assert_eq!(exchange.phase(), Phase::Closed);
}

#[test]
fn no_secret_leaves_before_the_close_and_no_token_reaches_the_journal() {
    const SEED: u64 = 0x0123_4567_89ab_cdef;
    let mut exchange = exchange(&[
        &format!("seed={SEED}"),
        "traders.a.arrival_rate=0.05",
        "traders.a.observation_variance=1",
    ]);
    let (spy, other) =
        (exchange.seat(&pb::Hello { subscribe: true, ..hello("spy") }), exchange.seat(&hello("somebody")));
    let (mut disk, mut overheard, mut secrets) = (Vec::new(), Vec::new(), Vec::new());
    let mut oracle =
        crate::fundamental::Oracle::new(&exchange.market.scenario().spec.assets[0].law, SEED, "ABC");
    for step in 1..999 {
        exchange.run(Duration::from_millis(step));
        let _ = exchange.act(TraderId(2), bid(7));
        let _ = exchange.act(TraderId(1), Action::Submit(limit(Side::Sell, 7, 1)));
        exchange.save_to(&mut disk);
        overheard.extend(
            exchange
                .drain(spy)
                .0
                .into_iter()
                .flat_map(|kind| pb::TradeResponse { kind: Some(kind) }.encode_to_vec()),
        );
        secrets.extend(exchange.observation(TraderId(2)).map(|(_, value)| value.to_le_bytes().to_vec()));
        secrets.push(oracle.value(Time(step)).to_le_bytes().to_vec());
    }
    overheard.extend(exchange.info().into_wire().encode_to_vec());
    let Message::Welcome(welcome) = exchange.drain(other).0.remove(0) else { panic!() };
    let tokens = [welcome.token.as_bytes(), welcome.seats[0].token.as_bytes()];
    secrets.extend(welcome.seats[0].private_values.iter().map(|value| value.to_le_bytes().to_vec()));
    let varint = |number| pb::Settlement { seed: number, ..Default::default() }.encode_to_vec()[1..].to_vec();
    secrets.extend([
        varint(SEED),
        varint(welcome.seats[0].seed),
        SEED.to_string().into(),
        b"somebody".into(),
    ]);
    secrets.extend(tokens.map(Vec::from));
    let holds = |bytes: &[u8], secret: &[u8]| bytes.windows(secret.len()).any(|window| window == secret);
    assert!(
        holds(&overheard, &exchange.observation(TraderId(1)).unwrap().1.to_le_bytes()),
        "the search must find what is sent"
    );
    secrets.sort();
    secrets.dedup();
    assert!(!secrets.iter().any(|secret| holds(&overheard, secret)));
    assert!(!tokens.iter().any(|token| holds(&disk, token)));
}

#[test]
fn a_reply_to_a_turn_that_has_not_happened_is_refused_and_mutes_nobody() {
    let mut exchange = exchange(&[]);
    let id = exchange.seat(&hello("a"));
    let answering = |turn| Reply { turn, ..Reply::unprompted(TraderId(1), bid(5)) };
    exchange.receive(id, &[answering(1_000_000).to_wire()]);
    assert_eq!(exchange.read(id).1.unwrap().code(), Code::InvalidArgument);
    let id = exchange.seat(&hello("a"));
    assert_eq!(exchange.outcomes(id, &answering(1)), [None]);
}

#[test]
fn an_account_counts_the_ids_of_orders_that_latency_still_delays() {
    let mut exchange = exchange(&[&LOCKSTEP[..], &["traders.a.latency=200"]].concat());
    let (quick, _stuck) = (exchange.seat(&hello("quick")), exchange.seat(&hello("stuck")));
    exchange.play(quick, &[Action::Submit(limit(Side::Buy, 5, 1).with_id(7))]);
    let account = exchange.market.account(TraderId(1));
    assert_eq!((account.highest_client_order_id, account.open_orders.len()), (7, 0));
}

#[test]
fn resuming_a_realtime_run_frees_only_the_seats_of_its_own_agents() {
    let (mut exchange, mut disk) = (Exchange::new(&scenario(&[]), Driver::Run), Vec::new());
    let [_child, guest] = ["child", "guest"].map(|name| exchange.connect(&hello(name), Ok(())).unwrap());
    exchange.run(Duration::ZERO);
    exchange.receive(guest, &[Reply::unprompted(TraderId(2), bid(5)).to_wire()]);
    for agent_groups in [vec!["a".to_owned()], vec![]] {
        exchange.save_to(&mut disk);
        exchange = Exchange::recover(&mut crate::journal::Reader::new(&disk[..], "test").unwrap()).unwrap();
        exchange.hand_to(Driver::Run, &agent_groups);
        assert_eq!(exchange.seat_for(&hello("guest").token).unwrap(), TraderId(2));
        assert_eq!(exchange.seat_for(&hello("child").token).unwrap_err().code(), Code::Unauthenticated);
    }
    assert_eq!(exchange.market.account(TraderId(2)).open_orders.len(), 1);
}

#[test]
fn after_a_disturbance_and_a_crash_a_subscriber_may_have_seen_another_tape_and_starts_over() {
    let (mut exchange, mut disk) = (exchange(&[&LOCKSTEP[..], &["traders.a.count=1"]].concat()), Vec::new());
    let id = exchange.seat(&hello("a"));
    exchange.disturb("for the test");
    exchange.receive(id, &[Reply { turn: 1, ..Reply::unprompted(TraderId(1), bid(5)) }.to_wire()]);
    exchange.save_to(&mut disk);
    let mut exchange = Exchange::restart_from(&mut disk);
    let resume = Some(pb::Resume { run_id: exchange.run_id.clone(), last_seq: 1, last_turn: 1 });
    // The first snapshot could be lost with its connection.
    for _ in 0..2 {
        let id = exchange.seat(&pb::Hello { subscribe: true, resume: resume.clone(), ..hello("a") });
        assert!(matches!(&exchange.read(id).0[1], Message::Snapshot(snapshot) if snapshot.seq == 1));
    }
}
