//! `tickhall init`

use std::{
    fs::File,
    io::{ErrorKind, IsTerminal, Write},
    path::PathBuf,
};

use super::output;
use crate::error::{Error, Result};
use crate::scenario::presets;

#[derive(clap::Args)]
#[command(after_help = presets::listing())]
pub struct Args {
    /// The preset to start from
    #[arg(default_value = "demo")]
    preset: String,
    /// The file to write, which must not exist [default: PRESET.toml; or standard output, if that is redirected]
    file: Option<PathBuf>,
}

pub fn main(args: Args) -> Result<()> {
    let unknown = || Error::Input(format!("there is no preset `{}`. {}", args.preset, presets::listing()));
    let preset = presets::find(&args.preset).ok_or_else(unknown)?;
    if args.file.is_none() && !std::io::stdout().is_terminal() {
        return output::print(preset.text.trim_end());
    }
    let path = args.file.unwrap_or_else(|| format!("{}.toml", preset.name).into());
    let mut file = File::create_new(&path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => {
            Error::Input(format!("{} exists, and is left as it is: name another file", path.display()))
        }
        _ => Error::Input(format!("cannot create {}: {cause}", path.display())),
    })?;
    file.write_all(preset.text.as_bytes()).map_err(Error::file("write", &path))?;
    tracing::info!("wrote {0}; edit it, and then: tickhall run {0}", path.display());
    Ok(())
}
