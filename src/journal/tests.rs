use std::time::Duration;

use super::*;
use crate::error::Result;
use crate::market::tests::{limit, scenario};
use crate::protocol::{Action, Order, OrderRef, OrderType};
use crate::server::{Control, Exchange};
use crate::units::{Price, Quantity, Side, TraderId};
use crate::wire::pb;

/// Written by format version 1. It must open in every later release, so never regenerate it.
const VERSION_1: &[u8] = include_bytes!("../../tests/data/journal-v1/journal.bin");

/// A short realtime market with nearly every kind of entry, and the offset at which each frame ends.
fn journal(close: bool) -> (Vec<u8>, Vec<usize>) {
    let fundamental = "assets.ABC.fundamental={kind='megashock',mean=1000,gamma=0.01,sigma=3,megashock_rate=0.1,megashock_mean=5,megashock_variance=1}";
    let mut exchange = Exchange::new(
        &scenario(&["clock.steps=30", "traders.b={kind='external',arrival_rate=0.2}", fundamental]),
        Driver::Serve,
    );
    let (mut disk, mut ends) = (Vec::new(), Vec::new());
    let stream = exchange.connect(&pb::Hello::default(), Ok(())).unwrap();
    for name in ["=Zoë", "leaver"] {
        exchange.join(&format!("{name:>16}"), name, "a").unwrap();
    }
    exchange.rename(TraderId(1), "renamed").unwrap();
    let sell = |price, quantity, order_type| {
        Action::Submit(limit(Side::Sell, price, quantity).with_type(order_type))
    };
    let actions = [
        (1, Action::Submit(limit(Side::Buy, 990, 5).with_id(7))),
        (2, sell(1_010, 2, OrderType::PostOnly)),
        (1, Action::Amend { order: OrderRef::Client(7), price: Some(Price(995)), quantity: None }),
        (3, sell(990, 1, OrderType::FillOrKill)),
        (3, Action::Submit(Order::market(Side::Buy, Quantity(3)))),
        (2, sell(995, 1, OrderType::ImmediateOrCancel)),
        (1, Action::Cancel(OrderRef::Exchange(crate::OrderId(1)))),
        (1, Action::from_wire(None)),
        (3, sell(1_200, 1, OrderType::Limit)),
    ];
    for ((trader, action), step) in actions.into_iter().zip(0..) {
        exchange.run(Duration::from_millis(2 * step));
        let _ = exchange.act(TraderId(trader), action);
        exchange.save_to(&mut disk);
        ends.push(disk.len());
    }
    let wake_on = Some(pb::WakeOn { fills: true, quotes: true });
    exchange.receive(
        stream,
        &[pb::Reply { turn: 1, wake_at: Some(25), wake_on, number: 1, ..pb::Reply::default() }],
    );
    exchange.evict(TraderId(3)).unwrap();
    for control in [Control::Pause, Control::Extend(10), Control::Resume] {
        exchange.control(control).unwrap();
    }
    exchange.run(Duration::from_millis(if close { 99 } else { 20 }));
    exchange.save_to(&mut disk);
    ends.push(disk.len());
    (disk, ends)
}

/// The entries, and the length of what is sound.
fn read(bytes: &[u8]) -> Result<(Vec<Entry<'static>>, usize)> {
    let mut reader = Reader::new(bytes, "journal")?;
    let entries = std::iter::from_fn(|| reader.next_entry().transpose()).collect::<Result<_>>()?;
    Ok((entries, reader.sound_bytes() as usize))
}

#[test]
fn a_journal_cut_at_any_byte_opens_and_goes_on() {
    let (bytes, ends) = journal(true);
    let (all, _) = read(&bytes).unwrap();
    for length in ends[0]..=bytes.len() {
        let (entries, sound) = read(&bytes[..length]).unwrap();
        assert_eq!(Some(&sound), ends.iter().rfind(|end| **end <= length));
        assert_eq!(entries, all[..entries.len()]);

        let mut disk = bytes[..length].to_vec();
        let mut exchange = Exchange::restart_from(&mut disk);
        exchange.run(Duration::from_secs(1));
        exchange.save_to(&mut disk);
        assert!(exchange.is_settled() && read(&disk).unwrap().1 == disk.len());
    }
    for length in 0..ends[0] {
        assert!(
            read(&bytes[..length]).is_ok_and(|(entries, _)| entries.is_empty())
                || matches!(read(&bytes[..length]), Err(crate::Error::Input(_)))
        );
    }
}

#[test]
fn zeros_left_by_a_power_cut_are_a_torn_end() {
    let (bytes, ends) = journal(false);
    for kept in [ends[3], ends[3] + 5, ends[3] + 20] {
        assert_eq!(read(&[&bytes[..kept], &[0; 5_000]].concat()).unwrap().1, ends[3]);
    }
}

#[test]
fn damage_before_the_end_is_named_by_its_offset() {
    let (bytes, ends) = journal(false);
    for frame in ends[..ends.len() - 1].windows(2) {
        for offset in frame[0]..frame[1] {
            let mut damaged = bytes.clone();
            damaged[offset] ^= 0x40;
            let message = read(&damaged).unwrap_err().to_string();
            assert!(message.contains(&format!("damaged at offset {}:", frame[0])), "{message}");
        }
    }
}

#[test]
fn a_missing_frame_and_another_version_are_refused() {
    let (mut bytes, ends) = journal(true);
    let spliced = [&bytes[..ends[1]], &bytes[ends[2]..]].concat();
    assert!(read(&spliced).unwrap_err().to_string().contains("not numbered in order"));
    bytes[8] = 2;
    assert!(read(&bytes).unwrap_err().to_string().contains("format version 2"));
}

#[test]
fn the_version_1_journal_gives_the_results_that_it_gave_when_written() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("journal.bin"), VERSION_1).unwrap();
    let summary = crate::results::conclude(&JournalFile::open(folder.path(), false).unwrap()).unwrap();
    assert_eq!(
        (summary.tape_hash.as_str(), summary.trades, summary.rejections, summary.steps),
        ("8558631457110dd2b5cc9197b62cfc66", 3, 1, 40)
    );
    let trades = "seq,time,symbol,price,quantity,buy_order_id,sell_order_id,buyer,seller\n\
                  5,6,ABC,995,1,1,3,1,3\n7,8,ABC,1010,2,4,2,3,2\n10,10,ABC,995,1,1,5,1,2\n";
    assert_eq!(std::fs::read_to_string(folder.path().join("trades.csv")).unwrap(), trades);
    let traders = std::fs::read_to_string(folder.path().join("traders.csv")).unwrap();
    assert!(
        traders.contains("\n1,a,renamed,ABC,2,2,-1990,") && traders.contains("\n2,a,'=Zoë,ABC,2,-3,3015,"),
        "{traders}"
    );
    assert!(Exchange::restart_from(&mut VERSION_1.to_vec()).market().is_closed());
}
