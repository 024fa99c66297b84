//! Keeps a client's token on disk, so that a restarted process finds its seats.

use std::{fs, io::Write, path::Path};

use crate::chance;
use crate::error::{Error, Result};

/// The token in the file, or else a fresh one, which is saved there for its owner's eyes only.
pub fn read_or_create(path: &Path) -> Result<String> {
    if path.exists() {
        let text = fs::read_to_string(path).map_err(Error::unreadable(path))?;
        if !text.trim().is_empty() {
            return Ok(text.trim().to_owned());
        }
    }
    let token = chance::fresh_token();
    let mut options = fs::OpenOptions::new();
    options.write(true).create(true).truncate(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let save = |mut file: fs::File| writeln!(file, "{token}").and_then(|()| file.sync_all());
    options.open(path).and_then(save).map_err(Error::file("write", path))?;
    Ok(token)
}
