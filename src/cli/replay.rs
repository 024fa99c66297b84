//! `tickhall replay`

use std::path::PathBuf;

use super::output;
use crate::error::Result;
use crate::journal::JournalFile;
use crate::results::{self, Rebuilt};

#[derive(clap::Args)]
pub struct Args {
    /// A run's folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub fn main(args: Args) -> Result<()> {
    match results::rebuild(&JournalFile::open(&args.folder, false)?)? {
        Rebuilt::Closed(summary) => output::print_summary(&summary, Some(&args.folder), args.json),
        Rebuilt::Unfinished(tape_hash) => {
            let folder = args.folder.display();
            tracing::warn!(
                "this market has not closed, so there is no summary; `run` or `serve` with --resume {folder} carries it on"
            );
            output::print(&match args.json {
                true => serde_json::json!({ "tape_hash": tape_hash }).to_string(),
                false => format!(
                    "The journal is sound, and its orders, trades and quotes are in {folder}\nTape hash so far  {tape_hash}"
                ),
            })
        }
    }
}
