//! Reads `[traders.NAME]`.

use std::sync::Arc;

use toml::Value;

use super::{
    AssetSpec, Clock, Extras, GroupSpec, Kind, PrivateValues,
    assets::{highest_price, money, variance},
    read,
    section::{Section, as_number},
};
use crate::error::Result;
use crate::protocol::{ClockMode, Parameter, Parameters};
use crate::tick::TickSize;
use crate::units::{Quantity, Side, Time, TraderId};

const MAX_GROUPS: usize = 1_000;
const MAX_TRADERS: u64 = 1_000_000;
const MAX_PRIVATE_VALUES: u64 = 50_000_000;
/// Turns whose replies are still delayed by latency are all held in memory.
const MAX_DELAYED_TURNS: f64 = 1e6;
/// Each seat's welcome carries its group's parameters.
const MAX_PARAMETER_BYTES: usize = 64 << 10;
/// Protobuf readers refuse messages nested much deeper.
const MAX_PARAMETER_DEPTH: usize = 8;

const COMMON: &[&str] = &[
    "kind",
    "count",
    "asset",
    "arrival_rate",
    "first_arrival_rate",
    "observation_variance",
    "max_position",
    "private_value_variance",
    "private_values",
    "only_side",
    "latency",
];
const ZI: &[&str] = &["min_surplus", "max_surplus", "eta"];
const HBL: &[&str] = &["memory", "memory_limit", "rejection", "grace_period", "interpolation"];
const EXTERNAL: &[&str] = &["parameters"];

pub fn read(
    root: &mut Section<'_>,
    clock: &Clock,
    assets: &[AssetSpec],
    extras: &mut Extras,
) -> Result<Vec<GroupSpec>> {
    let names = read::names(root, "traders", "zi", MAX_GROUPS)?;
    let mut traders = root.child("traders")?;
    let mut groups = Vec::new();
    let (mut seats, mut values, mut delayed, mut arrivals) = (0, 0, 0.0, 0.0);
    for name in names {
        let mut section = traders.child(&name)?;
        let group = group(&mut section, name, TraderId(seats as u32 + 1), assets)?;
        seats += u64::from(group.count);
        values += u64::from(group.count) * 2 * group.max_position as u64;
        let arrivals_per_step = f64::from(group.count) * -libm::expm1(-group.arrival_rate);
        delayed += arrivals_per_step * group.latency.min(clock.close_time.0) as f64;
        arrivals += arrivals_per_step * clock.close_time.0 as f64;
        if seats > MAX_TRADERS {
            return Err(section.error("count", format!("brings the market past {MAX_TRADERS} traders")));
        }
        if values > MAX_PRIVATE_VALUES {
            let problem =
                format!("x 2 x max_position brings the market past {MAX_PRIVATE_VALUES} private values");
            return Err(section.error("count", problem));
        }
        if delayed > MAX_DELAYED_TURNS {
            let problem = "x count x arrival_rate would keep over a million replies waiting at once";
            return Err(section.error("latency", problem));
        }
        let mut warn = |problem: &str| extras.warnings.push(format!("traders.{}.{problem}", group.name));
        if group.latency > 0 && clock.mode == ClockMode::Realtime {
            warn("latency has no effect in realtime");
        } else if group.latency >= clock.close_time.0 {
            warn("latency is no shorter than the run, so none of the group's orders will arrive");
        }
        if section.has("grace_period") && section.table["rejection"].as_str() == Some("unmatched") {
            warn("grace_period has no effect while `rejection` is \"unmatched\"");
        }
        groups.push(group);
    }
    extras.notes.push(format!("about {arrivals:.0} arrivals"));
    if arrivals > 1e11 {
        extras.warnings.push(format!("about {arrivals:.0e} arrivals will take days: rates are per step"));
    }
    Ok(groups)
}

fn group(
    section: &mut Section<'_>,
    name: String,
    first: TraderId,
    assets: &[AssetSpec],
) -> Result<GroupSpec> {
    if !section.has("kind") {
        section.allow(&[COMMON, ZI, HBL, EXTERNAL].concat())?;
    }
    let kind = section.choice("kind", &Kind::NAMES, None)?;
    section.allow(&match kind {
        Kind::Zi => [COMMON, ZI].concat(),
        Kind::Hbl => [COMMON, ZI, HBL].concat(),
        Kind::External => [COMMON, EXTERNAL].concat(),
    })?;
    let symbols: Vec<(&str, u32)> = assets.iter().map(|asset| asset.symbol.as_str()).zip(0..).collect();
    let asset = section.choice("asset", &symbols, (symbols.len() == 1).then(|| symbols[0].0))?;
    let tick = assets[asset as usize].tick_size;
    let count = section.whole("count", 0..=MAX_TRADERS, Some(1))? as u32;
    let lowest_rate = if kind == Kind::External { 0.0 } else { 1e-18 };
    let arrival_rate = section.number("arrival_rate", lowest_rate..=1e6, None)?;
    // Left out of the resolved scenario when absent, so that it follows a later --set of the rate.
    let first_arrival_rate = match section.has("first_arrival_rate") {
        true => section.number("first_arrival_rate", 1e-18..=1e6, None)?,
        false => arrival_rate,
    };
    let max_position = section.whole("max_position", 1..=Quantity::MAX.0 as u64 / 2, Some(10))? as i64;
    let only_side = match section.has("only_side") {
        true => Some(section.choice("only_side", &[("buy", Side::Buy), ("sell", Side::Sell)], None)?),
        false => None,
    };
    let values = match section.has("private_values") {
        true => given_values(section, count, max_position, only_side, tick)?,
        false => {
            PrivateValues::Drawn { variance: variance(section, "private_value_variance", tick, Some(0.0))? }
        }
    };
    Ok(GroupSpec {
        name,
        kind,
        asset,
        first,
        count,
        arrival_rate,
        first_arrival_rate,
        observation_variance: variance(section, "observation_variance", tick, Some(0.0))?,
        max_position,
        values,
        latency: section.whole("latency", 0..=Time::MAX.0, Some(0))?,
        only_side,
        parameters: Arc::new(match kind {
            Kind::External => free_table(section)?,
            _ => strategy(section, kind, tick, arrival_rate)?,
        }),
    })
}

/// A one-sided seat lists only its own half: a buyer's values, or a seller's costs.
fn given_values(
    section: &mut Section<'_>,
    count: u32,
    max_position: i64,
    only_side: Option<Side>,
    tick: TickSize,
) -> Result<PrivateValues> {
    if section.has("private_value_variance") {
        return Err(section.error("private_values", "and private_value_variance cannot both be given"));
    }
    let half = max_position as usize;
    let length = if only_side.is_some() { half } else { 2 * half };
    let amount = |value| as_number(value).filter(|amount| amount.abs() <= highest_price(tick));
    let seat = |list| {
        let list = Value::as_array(list).filter(|list| list.len() == length)?;
        let mut values: Vec<f64> =
            list.iter().map(|x| Some(tick.to_ticks(amount(x)?))).collect::<Option<_>>()?;
        values.sort_by(|a, b| b.total_cmp(a));
        Some(match only_side {
            Some(Side::Buy) => [vec![values[0]; half], values].concat(),
            Some(Side::Sell) => [values.clone(), vec![values[half - 1]; half]].concat(),
            None => values,
        })
    };
    let value = section.value("private_values", None::<Value>)?;
    let lists = value.as_array().filter(|lists| lists.len() == count as usize);
    let wanted = format!("{count} lists (one for each seat) of {length} numbers");
    let values = lists.and_then(|lists| lists.iter().map(seat).collect());
    values.map(PrivateValues::Given).ok_or_else(|| section.mismatch("private_values", &wanted, &value))
}

fn strategy(section: &mut Section<'_>, kind: Kind, tick: TickSize, arrival_rate: f64) -> Result<Parameters> {
    let min_surplus = money(section, "min_surplus", tick, Some(0.0))?;
    let max_surplus = money(section, "max_surplus", tick, None)?;
    if min_surplus > max_surplus {
        let problem = format!("is above max_surplus, which is {}", section.table["max_surplus"]);
        return Err(section.error("min_surplus", problem));
    }
    let eta = section.number("eta", 0.0..=1.0, Some(1.0))?;
    let mut numbers = vec![("min_surplus", min_surplus), ("max_surplus", max_surplus), ("eta", eta)];
    let mut parameters = Parameters::new();
    if kind == Kind::Hbl {
        numbers.push(("memory", section.whole("memory", 1..=100_000, None)? as f64));
        numbers.push(("memory_limit", section.whole("memory_limit", 2..=1_000_000, Some(10_000))? as f64));
        let grace_period = match section.has("grace_period") {
            true => section.number("grace_period", 1e-6..=1e18, None)?,
            false => 1.0 / arrival_rate,
        };
        numbers.push(("grace_period", grace_period));
        let words = [
            ("rejection", &["unmatched", "time_limit", "grace"][..]),
            ("interpolation", &["none", "spline"]),
        ];
        for (key, words) in words {
            let options: Vec<(&str, &str)> = words.iter().map(|word| (*word, *word)).collect();
            let word = section.choice(key, &options, Some(words[0]))?;
            parameters.insert(key.to_owned(), Parameter::Text(word.to_owned()));
        }
    }
    parameters.extend(numbers.into_iter().map(|(key, number)| (key.to_owned(), Parameter::Number(number))));
    Ok(parameters)
}

fn free_table(section: &mut Section<'_>) -> Result<Parameters> {
    if !section.has("parameters") {
        return Ok(Parameters::new());
    }
    let table = section.child("parameters")?.table.clone();
    match parameters(&table, MAX_PARAMETER_DEPTH) {
        Some(parameters) if table.to_string().len() <= MAX_PARAMETER_BYTES => Ok(parameters),
        _ => Err(section.error("parameters", "must be under 64 KiB and 8 levels deep, with finite numbers")),
    }
}

fn parameters(table: &toml::Table, depth_left: usize) -> Option<Parameters> {
    table.iter().map(|(key, value)| Some((key.clone(), parameter(value, depth_left)?))).collect()
}

fn parameter(value: &Value, depth_left: usize) -> Option<Parameter> {
    let depth_left = depth_left.checked_sub(1)?;
    Some(match value {
        Value::String(text) => Parameter::Text(text.clone()),
        Value::Datetime(moment) => Parameter::Text(moment.to_string()),
        Value::Boolean(flag) => Parameter::Flag(*flag),
        Value::Array(list) => {
            Parameter::List(list.iter().map(|item| parameter(item, depth_left)).collect::<Option<_>>()?)
        }
        Value::Table(table) => Parameter::Table(parameters(table, depth_left)?),
        number => Parameter::Number(as_number(number).filter(|number| number.is_finite())?),
    })
}
