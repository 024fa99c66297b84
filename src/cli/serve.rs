//! `tickhall serve`

use std::path::PathBuf;

use super::{
    hosting::{self, Hosting, MarketArgs, Plan},
    options::{self, Tls},
};
use crate::error::Result;
use crate::journal::Driver;

#[derive(clap::Args)]
#[command(after_help = options::SECRETS_HELP)]
pub struct Args {
    /// A scenario file, or a preset's name
    #[arg(required_unless_present = "resume")]
    scenario: Option<PathBuf>,
    /// The address to listen on
    #[arg(long, value_name = "ADDR", default_value = options::DEFAULT_LISTEN)]
    listen: String,
    #[command(flatten)]
    market: MarketArgs,
    #[command(flatten)]
    tls: Tls,
}

pub fn main(args: Args) -> Result<()> {
    let plan = Plan::new(args.scenario, args.market)?;
    let listen = options::listen(args.listen, args.tls.files())?;
    hosting::block_on(async {
        let hosting = Hosting::start(plan, listen, Driver::Serve, |_| ()).await?;
        let outcome = hosting::until_signal(hosting.trade()).await;
        hosting.finish(outcome).await
    })
}
