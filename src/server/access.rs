//! Who may join, and who may control the market.

use std::{net::SocketAddr, sync::Arc, time::Instant};

use tonic::Status;

use super::{Guesses, Verdict};
use crate::error::{Error, Result};
use crate::journal::Key;

const MIN_SECRET_CHARACTERS: usize = 6;

/// The hashes of the join key and the admin token.
#[derive(Clone, Debug, Default)]
pub struct Access {
    join_key: Option<Key>,
    admin_token: Option<Key>,
    /// Whether the listener can be reached from other machines.
    exposed: bool,
    guesses: Arc<Guesses>,
    /// Apart, so that players' typing errors cannot lock the operator out.
    admin_guesses: Arc<Guesses>,
}

impl Access {
    pub fn new(join_key: Option<&str>, admin_token: Option<&str>) -> Result<Self> {
        let hash = |what, secret: Option<&str>| match secret.map(str::trim) {
            None | Some("") => Ok(None),
            Some(secret) if secret.chars().count() >= MIN_SECRET_CHARACTERS => Ok(Some(Key::of(secret))),
            Some(_) => {
                Err(Error::Input(format!("the {what} must have at least {MIN_SECRET_CHARACTERS} characters")))
            }
        };
        Ok(Self {
            join_key: hash("join key", join_key)?,
            admin_token: hash("admin token", admin_token)?,
            ..Self::default()
        })
    }

    /// The rules for a listener on `address`.
    pub(super) fn on(mut self, address: SocketAddr) -> Result<Self> {
        self.exposed = !address.ip().is_loopback();
        if self.exposed && self.join_key.is_none() {
            return Err(Error::Input(format!(
                "{address} can be reached from other machines, so joining needs a key: \
                 set TICKHALL_KEY for the exchange and for its agents"
            )));
        }
        Ok(self)
    }

    pub(super) fn admit(&self, key: &str, peer: Option<SocketAddr>) -> Result<(), Status> {
        let wrong = "the join key is wrong or missing (agents read it from TICKHALL_KEY)";
        self.join_key.map_or(Ok(()), |wanted| check(wanted, key, peer, &self.guesses, wrong))
    }

    pub(super) fn admit_admin(&self, token: &str, peer: Option<SocketAddr>) -> Result<(), Status> {
        match self.admin_token {
            Some(wanted) => {
                check(wanted, token, peer, &self.admin_guesses, "the admin token is wrong or missing")
            }
            None if self.exposed => Err(Status::permission_denied(
                "control is off: the exchange was started without TICKHALL_ADMIN_TOKEN",
            )),
            None => Ok(()),
        }
    }
}

fn check(
    wanted: Key,
    given: &str,
    peer: Option<SocketAddr>,
    guesses: &Guesses,
    wrong: &str,
) -> Result<(), Status> {
    let verdict = match given.trim() {
        // No key is no guess: an agent that returns with its token needs none.
        "" => Verdict::Wrong,
        given => guesses.judge(peer.map(|peer| peer.ip()), wanted == Key::of(given), Instant::now()),
    };
    match verdict {
        Verdict::Right => Ok(()),
        Verdict::Wrong => Err(Status::unauthenticated(wrong)),
        Verdict::TooMany => {
            Err(Status::unavailable("too many wrong keys have come from this address: try again"))
        }
    }
}
