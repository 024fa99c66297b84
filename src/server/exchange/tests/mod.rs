mod chaos;
mod rules;

use super::*;
use crate::journal::Reader;
use crate::wire::pb::trade_response::Kind as Message;

impl Exchange {
    /// Puts all that is pending on the disk.
    pub fn save_to(&mut self, disk: &mut Vec<u8>) {
        let mut bytes = Vec::new();
        let checkpoint = self.take_batch(&mut bytes);
        disk.extend(bytes);
        self.saved(checkpoint);
    }

    /// Starts again from a disk, cutting off its torn end.
    pub fn restart_from(disk: &mut Vec<u8>) -> Self {
        let mut reader = Reader::new(&disk[..], "journal").unwrap();
        let exchange = Self::recover(&mut reader).unwrap();
        let sound = reader.sound_bytes();
        disk.truncate(sound as usize);
        exchange
    }

    /// All that may be sent to a stream now, and the error that ended it, if any.
    fn drain(&mut self, id: ConnectionId) -> (Vec<Message>, Option<Status>) {
        let mut messages = Vec::new();
        loop {
            match self.next_message(id, Waker::noop()) {
                Next::Message(message) => messages.extend(message.kind),
                Next::Error(status) => return (messages, Some(status)),
                Next::End | Next::Pending => return (messages, None),
            }
        }
    }
}
