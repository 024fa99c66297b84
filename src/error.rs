//! The one error type of the public API.

use std::{fmt::Display, path::Path};

/// Why something could not be done. The message names the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, flag or file given by the user is wrong.
    #[error("{0}")]
    Input(String),
    /// Something failed on the way: the disk, the network or another process.
    #[error("{0}")]
    Failed(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// For `map_err`: says what could not be done to which file.
    pub(crate) fn file<E: Display>(verb: &str, path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::Failed(format!("cannot {verb} {}: {cause}", path.display()))
    }

    /// For `map_err`: a file that the user named cannot be read.
    pub(crate) fn unreadable<E: Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::Input(format!("cannot read {}: {cause}", path.display()))
    }

    /// For `map_err`: says what could not be done.
    pub(crate) fn cannot<E: Display>(what: &str) -> impl Fn(E) -> Self {
        move |cause| Self::Failed(format!("cannot {what}: {cause}"))
    }
}
