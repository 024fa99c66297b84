//! A run's folder, and the journal file in it.

use std::{
    fs::{self, File, OpenOptions, TryLockError},
    io::{self, BufReader, Seek, Write},
    path::{Path, PathBuf},
};

use super::Reader;
use crate::error::{Error, Result};
use crate::scenario::Scenario;

const JOURNAL: &str = "journal.bin";
const SCENARIO: &str = "scenario.toml";
/// A folder with any of these is not ours to write into.
const OUTPUTS: [&str; 12] = [
    JOURNAL,
    SCENARIO,
    "summary.json",
    "orders.csv",
    "trades.csv",
    "quotes.csv",
    "traders.csv",
    "private_values.csv",
    "fundamental.csv",
    "megashocks.csv",
    "report.html",
    "runs.csv",
];

/// Makes the folder for a new run: the one named, or else a new one under `runs/`.
pub fn create_folder(named: Option<&Path>) -> Result<PathBuf> {
    let unusable =
        |path: &Path, cause| Error::Input(format!("cannot create the folder {}: {cause}", path.display()));
    if let Some(folder) = named {
        if let Some(found) = OUTPUTS.iter().find(|name| folder.join(name).exists()) {
            let problem =
                format!("{} already holds {found}, and a run is never overwritten", folder.display());
            return Err(Error::Input(format!("{problem}: choose another --out")));
        }
        fs::create_dir_all(folder).map_err(|cause| unusable(folder, cause))?;
        return Ok(folder.to_owned());
    }
    let runs = Path::new("runs");
    fs::create_dir_all(runs).map_err(|cause| unusable(runs, cause))?;
    let stamp = jiff::ZonedDateTime::now().strftime("%Y-%m-%d_%H-%M-%S").to_string();
    let mut folder = runs.join(&stamp);
    for attempt in 2.. {
        match fs::create_dir(&folder) {
            Ok(()) => break,
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
                folder = runs.join(format!("{stamp}_{attempt}"))
            }
            Err(cause) => return Err(unusable(&folder, cause)),
        }
    }
    Ok(folder)
}

/// A folder's journal, locked against every other process until this is dropped.
pub struct JournalFile {
    file: File,
    path: PathBuf,
}

impl JournalFile {
    /// Starts an empty journal, and writes the scenario beside it for people to read.
    pub fn create(folder: &Path, scenario: &Scenario) -> Result<Self> {
        let path = folder.join(JOURNAL);
        if let Some(file) =
            scenario.spec.extras.attachments.iter().find(|file| folder.join(&file.name).exists())
        {
            return Err(Error::Input(format!(
                "{} already holds {}: choose another --out",
                folder.display(),
                file.name
            )));
        }
        let file = OpenOptions::new().read(true).append(true).create_new(true).open(&path);
        let journal = Self::lock(file.map_err(Error::file("create", &path))?, path.clone())?;
        journal.write_scenario(scenario)?;
        // The file's name must outlive a power cut too. Not every system can open a folder for this.
        if let Ok(folder) = File::open(folder) {
            let _ = folder.sync_all();
        }
        Ok(journal)
    }

    /// Opens a journal that exists. Only one that is opened for `writing` can be resumed.
    pub fn open(folder: &Path, writing: bool) -> Result<Self> {
        let path = folder.join(JOURNAL);
        if !path.exists() {
            return Err(Error::Input(format!(
                "{} is not a run's folder: it has no {JOURNAL}",
                folder.display()
            )));
        }
        let file = OpenOptions::new().read(true).append(writing).open(&path);
        Self::lock(file.map_err(Error::unreadable(&path))?, path.clone())
    }

    fn lock(file: File, path: PathBuf) -> Result<Self> {
        match file.try_lock() {
            Ok(()) => Ok(Self { file, path }),
            Err(TryLockError::WouldBlock) => {
                Err(Error::Input(format!("{} is in use by another Tickhall process", path.display())))
            }
            Err(TryLockError::Error(cause)) => Err(Error::file("lock", &path)(cause)),
        }
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// Writes the resolved scenario and its data, where they are missing.
    pub fn write_scenario(&self, scenario: &Scenario) -> Result<()> {
        let text = scenario.to_toml();
        let attachments =
            scenario.spec.extras.attachments.iter().map(|file| (file.name.as_str(), &file.bytes[..]));
        for (name, bytes) in attachments.chain([(SCENARIO, text.as_bytes())]) {
            let path = self.folder().join(name);
            if !path.exists() {
                fs::write(&path, bytes).map_err(Error::file("write", &path))?;
            }
        }
        Ok(())
    }

    /// Reads from the start.
    pub fn reader(&self) -> Result<Reader<BufReader<&File>>> {
        (&self.file).rewind().map_err(Error::file("read", &self.path))?;
        Reader::new(BufReader::with_capacity(1 << 16, &self.file), &self.path.display().to_string())
    }

    /// Cuts off a torn end.
    pub fn truncate(&self, length: u64) -> Result<()> {
        self.file
            .set_len(length)
            .and_then(|()| self.file.sync_all())
            .map_err(Error::file("truncate", &self.path))
    }

    pub fn append(&self, bytes: &[u8]) -> Result<()> {
        (&self.file).write_all(bytes).map_err(Error::file("write", &self.path))
    }

    /// Returns once all that was appended is on the disk.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(Error::file("write", &self.path))
    }
}
