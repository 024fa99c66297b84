//! A row of `runs.csv`: the varied keys, `seed`, the figures, `tape_hash` and `error`.

use serde_json::Value;

use super::Plan;
use crate::results::{Summary, spreadsheet_text};
use crate::scenario::Spec;

const MARKET: [&str; 8] =
    ["steps", "arrivals", "orders", "rejections", "trades", "surplus", "optimal_surplus", "efficiency"];
const ASSET: [&str; 5] = ["trades", "volume", "mean_spread", "final_fundamental", "price_rmsd"];
const GROUP: [&str; 2] = ["traders", "mean_payoff"];
/// A group's mean payoff less that of the other traders of its asset. Taking it within each run pairs the
/// groups, which their separate means and intervals cannot do.
const ADVANTAGE: &str = "payoff_advantage";
const MAX_ERROR_CHARACTERS: usize = 500;

/// The assets and groups that any setting has, in the order of the scenario.
#[derive(Default)]
pub struct Names {
    assets: Vec<String>,
    groups: Vec<String>,
}

impl Names {
    pub fn add(&mut self, spec: &Spec) {
        let note = |known: &mut Vec<String>, name: &String| {
            if !known.contains(name) {
                known.push(name.clone());
            }
        };
        spec.assets.iter().for_each(|asset| note(&mut self.assets, &asset.symbol));
        spec.groups.iter().for_each(|group| note(&mut self.groups, &group.name));
    }

    pub fn figures(&self) -> Vec<String> {
        let assets =
            self.assets.iter().flat_map(|symbol| ASSET.map(|name| format!("assets.{symbol}.{name}")));
        let of_group = GROUP.into_iter().chain((self.groups.len() > 1).then_some(ADVANTAGE));
        let groups = self
            .groups
            .iter()
            .flat_map(|group| of_group.clone().map(move |name| format!("groups.{group}.{name}")));
        MARKET.map(str::to_owned).into_iter().chain(assets).chain(groups).collect()
    }
}

pub fn header(plan: &Plan) -> String {
    let figures = plan.figures.iter().map(String::as_str);
    line(plan.grid.keys().chain(["seed"]).chain(figures).chain(["tape_hash", "error"]))
}

/// The cells that name a setting.
pub fn setting_cells(plan: &Plan, setting: usize) -> Vec<String> {
    let cell = |label: String| match label.parse::<f64>() {
        Ok(number) if number.is_finite() => label,
        _ => spreadsheet_text(&label).into_owned(),
    };
    plan.grid.labels(setting).into_iter().map(cell).collect()
}

/// The row of a run, or of its failure.
pub fn row(plan: &Plan, run: u64, outcome: Result<&Summary, &str>) -> String {
    let (setting, seed) = plan.locate(run);
    let mut cells = setting_cells(plan, setting);
    cells.push(seed.to_string());
    match outcome {
        Ok(summary) => {
            let tree = serde_json::to_value(summary).unwrap_or_default();
            let number = |name: &String| match name.rsplit_once('.') {
                Some((group, ADVANTAGE)) => advantage(summary, group.trim_start_matches("groups.")).into(),
                _ => name.split('.').fold(&tree, |node, key| &node[key]).clone(),
            };
            let text = |value: Value| value.as_number().map(ToString::to_string).unwrap_or_default();
            cells.extend(plan.figures.iter().map(number).map(text));
            cells.extend([summary.tape_hash.clone(), String::new()]);
        }
        Err(cause) => {
            let words = cause.chars().map(|c| if c.is_control() { ' ' } else { c });
            let cause: String = words.take(MAX_ERROR_CHARACTERS).collect();
            cells.resize(cells.len() + plan.figures.len() + 1, String::new());
            cells.push(spreadsheet_text(if cause.is_empty() { "failed" } else { &cause }).into_owned());
        }
    }
    line(cells)
}

fn advantage(summary: &Summary, name: &str) -> Option<f64> {
    let own = summary.groups.get(name)?;
    let others = summary.groups.iter().filter(|(other, group)| *other != name && group.asset == own.asset);
    let (traders, sum) = others.fold((0.0, 0.0), |(traders, sum), (_, group)| {
        (traders + group.traders as f64, sum + group.traders as f64 * group.mean_payoff.unwrap_or(0.0))
    });
    own.mean_payoff.filter(|_| traders > 0.0).map(|own| own - sum / traders)
}

/// One line of CSV, with its line end.
pub fn line(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
    // Writing one record to memory cannot fail.
    let _ = writer.write_record(cells.into_iter().map(|cell| cell.as_ref().to_owned()));
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}
