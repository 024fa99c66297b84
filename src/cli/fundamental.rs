//! `tickhall fundamental`

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use super::{options::Settings, output};
use crate::error::Result;
use crate::fundamental::{self, Oracle};
use crate::scenario::Scenario;

#[derive(clap::Args)]
pub struct Args {
    /// A scenario file, or a preset's name
    scenario: PathBuf,
    /// Print every Nth step, and the last [default: about 1,000 rows]
    #[arg(long, value_name = "N", value_parser = steps)]
    every: Option<u64>,
    #[command(flatten)]
    settings: Settings,
}

/// A whole number, which may be written as in a scenario: `1e9` or `1_000`.
fn steps(text: &str) -> Result<u64, &'static str> {
    let number =
        text.replace('_', "").parse().ok().filter(|number: &f64| *number >= 1.0 && number.fract() == 0.0);
    number.map(|number| number as u64).ok_or("write a whole number from 1, such as 100 or 1e9")
}

pub fn main(args: Args) -> Result<()> {
    let scenario = args.settings.load(&args.scenario)?;
    if args.settings.seed.is_none() {
        tracing::info!("the seed is {}", scenario.seed());
    }
    let every = args.every.unwrap_or(scenario.spec.clock.close_time.0.div_ceil(1_000));
    output::written(write(&scenario, every, &mut BufWriter::new(io::stdout().lock())))
}

fn write(scenario: &Scenario, every: u64, out: &mut impl Write) -> io::Result<()> {
    let assets = &scenario.spec.assets;
    let mut oracles: Vec<_> =
        assets.iter().map(|asset| Oracle::new(&asset.law, scenario.seed(), &asset.symbol)).collect();
    writeln!(out, "time,symbol,value")?;
    for time in fundamental::grid(scenario.spec.clock.close_time, every) {
        for (asset, oracle) in assets.iter().zip(&mut oracles) {
            writeln!(out, "{time},{},{}", asset.symbol, asset.tick_size.to_currency(oracle.value(time)))?;
        }
    }
    out.flush()
}
