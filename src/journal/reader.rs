//! Reads a journal entry by entry, checking it on the way.

use std::io::Read;

use super::{
    Entry, Header,
    checker::Checker,
    frame::{self, FILE_HEADER_BYTES, FRAME_HEADER_BYTES, MAGIC, VERSION},
};
use crate::error::{Error, Result};
use crate::scenario::{Attachment, Files, Scenario, Source};

/// An open journal. Every entry that it yields names only seats and assets that exist, and its
/// events are numbered without gaps.
pub struct Reader<R> {
    pub header: Header,
    pub scenario: Scenario,
    frames: Frames<R>,
    checker: Checker,
}

impl<R: Read> Reader<R> {
    /// `name` is what errors call the journal.
    pub fn new(input: R, name: &str) -> Result<Self> {
        let mut frames = Frames::new(input, name)?;
        let mut attachments: Vec<Attachment> = Vec::new();
        let header = loop {
            match frames.next_entry()? {
                Some(Entry::Header(header)) => break header,
                Some(Entry::Attachment { name, bytes }) => match attachments.last_mut() {
                    Some(last) if last.name == name => last.bytes.extend_from_slice(&bytes),
                    _ => attachments.push(Attachment { name, bytes: bytes.into_owned() }),
                },
                Some(_) => return Err(frames.damage("the scenario is missing")),
                None => {
                    return Err(Error::Input(format!(
                        "{name} ends before its scenario does: the run never began"
                    )));
                }
            }
        };
        let files = Files::Attached(attachments);
        let source = Source { name: format!("the scenario in {name}"), text: header.scenario.clone(), files };
        let scenario = source.resolve(&[""; 0])?;
        Ok(Self { header, checker: Checker::new(&scenario), scenario, frames })
    }

    /// The next entry, or `None` at the end of what is whole.
    #[inline]
    pub fn next_entry(&mut self) -> Result<Option<Entry<'static>>> {
        let entry = self.frames.next_entry()?;
        if let Some(entry) = &entry {
            self.checker.check(entry).map_err(|problem| self.damage(problem))?;
        }
        Ok(entry)
    }

    /// An error that names the offset of the frame being read.
    pub fn damage(&self, problem: &str) -> Error {
        self.frames.damage(problem)
    }

    /// The length of the sound frames read so far.
    pub fn sound_bytes(&self) -> u64 {
        self.frames.end
    }

    /// The hash of the tape read so far.
    pub fn tape_hash(&mut self) -> String {
        self.checker.tape.finish()
    }
}

struct Frames<R> {
    input: R,
    name: String,
    payload: Vec<u8>,
    /// How much of the payload has been decoded.
    used: usize,
    /// The offsets of the present frame.
    start: u64,
    end: u64,
}

impl<R: Read> Frames<R> {
    fn new(input: R, name: &str) -> Result<Self> {
        let end = FILE_HEADER_BYTES as u64;
        let mut frames = Self { input, name: name.to_owned(), payload: Vec::new(), used: 0, start: 0, end };
        frames.fill(FILE_HEADER_BYTES)?;
        let Some(Ok(version)) = frames.payload.strip_prefix(MAGIC).map(<[u8; 4]>::try_from) else {
            return Err(Error::Input(format!("{name} is not a Tickhall journal")));
        };
        let version = u32::from_le_bytes(version);
        if version != VERSION {
            let problem = format!("has format version {version}, and this program reads version {VERSION}");
            return Err(Error::Input(format!("{name} {problem}: it is damaged, or needs a newer Tickhall")));
        }
        frames.payload.clear();
        Ok(frames)
    }

    #[inline]
    fn next_entry(&mut self) -> Result<Option<Entry<'static>>> {
        while self.used == self.payload.len() {
            let found = self.next_frame()?;
            self.used = 0;
            if !found {
                self.payload.clear();
                return Ok(None);
            }
        }
        let Ok((entry, rest)) = postcard::take_from_bytes(&self.payload[self.used..]) else {
            return Err(self.damage("an entry cannot be read; it may need a newer Tickhall"));
        };
        self.used = self.payload.len() - rest.len();
        Ok(Some(entry))
    }

    fn next_frame(&mut self) -> Result<bool> {
        self.start = self.end;
        match self.fill(FRAME_HEADER_BYTES)? {
            0 => return Ok(false),
            FRAME_HEADER_BYTES => {}
            _ => return self.torn_unless_more_follows("a frame is cut short"),
        }
        let Some((length, checksum)) = frame::parse_header(&self.payload) else {
            return self.torn_unless_more_follows("a frame's header fails its checksum");
        };
        if self.fill(length)? < length || crc32fast::hash(&self.payload) != checksum {
            return self.torn_unless_more_follows("a frame fails its checksum");
        }
        self.end += (FRAME_HEADER_BYTES + length) as u64;
        Ok(true)
    }

    /// A crash can spoil only the end of the file, where a power cut may also leave zeros.
    fn torn_unless_more_follows(&mut self, problem: &str) -> Result<bool> {
        while self.fill(1 << 16)? > 0 {
            if self.payload.iter().any(|byte| *byte != 0) {
                return Err(self.damage(problem));
            }
        }
        tracing::warn!("{}: the last record, at offset {}, is torn and was dropped", self.name, self.start);
        Ok(false)
    }

    /// Replaces the payload with up to `length` more bytes, and says how many there were.
    fn fill(&mut self, length: usize) -> Result<usize> {
        self.payload.clear();
        let read = self.input.by_ref().take(length as u64).read_to_end(&mut self.payload);
        read.map_err(Error::file("read", self.name.as_ref()))
    }

    fn damage(&self, problem: &str) -> Error {
        Error::Failed(format!("{} is damaged at offset {}: {problem}", self.name, self.start))
    }
}
