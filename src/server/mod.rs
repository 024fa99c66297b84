//! The gRPC driver.
//!
//! [`Exchange`] wraps the market with all that a server adds (tokens, connections, deadlines and
//! pacing) but is still handed the time, and touches no socket or file. [`Hub`] gives it a clock and
//! a disk, and [`Server`] gives a hub a port.

mod access;
mod exchange;
mod guesses;
mod hub;
mod listener;
mod service;
mod socket;
mod streams;

pub use access::Access;
pub use exchange::{Control, Exchange};
pub use guesses::{Guesses, Verdict};
pub use hub::Hub;
pub use listener::{Listen, Server};
pub use socket::{Socket, incoming};
