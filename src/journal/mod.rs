//! The durable record of a run: the scenario, the commands and the events, in checksummed frames.
//! docs/guarantees.md describes the format.

mod checker;
mod encoder;
mod entry;
mod folder;
pub mod frame;
mod reader;
#[cfg(test)]
mod tests;

pub use encoder::Encoder;
pub use entry::{Claim, Driver, Entry, Header, Key};
pub use folder::{JournalFile, create_folder};
pub use reader::Reader;
