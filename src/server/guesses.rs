//! Slows down the guessing of a short key.
//!
//! Only wrong attempts count, so any number of people behind one address can join at once.

use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr},
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

/// The wrong attempts that one address may make in a burst: a typing error from each of a lecture hall.
const BURST: u32 = 300;
/// How soon one wrong attempt is forgiven.
const FORGIVEN_AFTER: Duration = Duration::from_millis(500);
/// Addresses beyond this many share one allowance.
const MAX_ADDRESSES: usize = 1_024;
const EVERYONE_ELSE: IpAddr = IpAddr::V6(Ipv6Addr::UNSPECIFIED);

/// For each address, when all its wrong attempts will have been forgiven.
#[derive(Debug, Default)]
pub struct Guesses(Mutex<HashMap<IpAddr, Instant>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Right,
    Wrong,
    /// Says nothing of the attempt, or guessing could go on at full speed.
    TooMany,
}

impl Guesses {
    pub fn judge(&self, address: Option<IpAddr>, right: bool, now: Instant) -> Verdict {
        let mut debts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        debts.retain(|_, forgiven_at| *forgiven_at > now);
        let address = address.filter(|address| debts.len() < MAX_ADDRESSES || debts.contains_key(address));
        let address = address.unwrap_or(EVERYONE_ELSE);
        let forgiven_at = debts.get(&address).copied().unwrap_or(now) + FORGIVEN_AFTER;
        if forgiven_at > now + FORGIVEN_AFTER * BURST {
            Verdict::TooMany
        } else if right {
            Verdict::Right
        } else {
            debts.insert(address, forgiven_at);
            Verdict::Wrong
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(number: u32) -> Option<IpAddr> {
        Some(std::net::Ipv4Addr::from(number).into())
    }

    #[test]
    fn only_wrong_attempts_count_and_only_against_their_address() {
        let (guesses, now) = (Guesses::default(), Instant::now());
        for _ in 0..BURST {
            assert_eq!(guesses.judge(address(1), true, now), Verdict::Right);
            assert_eq!(guesses.judge(address(1), false, now), Verdict::Wrong);
        }
        assert_eq!(guesses.judge(address(1), false, now), Verdict::TooMany);
        assert_eq!(guesses.judge(address(1), true, now), Verdict::TooMany);
        assert_eq!(guesses.judge(address(2), true, now), Verdict::Right);
        assert_eq!(guesses.judge(address(1), true, now + FORGIVEN_AFTER), Verdict::Right);
    }

    #[test]
    fn many_addresses_gain_a_guesser_a_bounded_number_of_attempts() {
        let (guesses, now) = (Guesses::default(), Instant::now());
        let answered = (1..3_000).filter(|n| guesses.judge(address(*n), false, now) == Verdict::Wrong);
        assert_eq!(answered.count(), MAX_ADDRESSES + BURST as usize);
    }
}
