//! Reads the top level of a scenario, its clock and its limits.

use std::sync::Arc;

use super::{Clock, Extras, Files, MAX_SEED, OnTimeout, Scenario, Spec, assets, groups, section::Section};
use crate::chance;
use crate::error::Result;
use crate::protocol::{ClockMode, Limits};
use crate::units::Time;

const MAX_NAME_CHARACTERS: usize = 32;

pub fn scenario(mut root: Section<'_>, files: &Files) -> Result<Scenario> {
    root.allow(&["seed", "clock", "limits", "assets", "traders"])?;
    let seed = root.whole("seed", 0..=MAX_SEED, Some(chance::fresh_seed()))?;
    root.table.remove("seed");
    let mut extras = Extras::default();
    let clock = clock(root.child("clock")?)?;
    let limits = limits(root.child("limits")?)?;
    let assets = assets::read(&mut root, &clock, files, &mut extras)?;
    let groups = groups::read(&mut root, &clock, &assets, &mut extras)?;
    let resolved = std::mem::take(root.table);
    Ok(Scenario { seed, spec: Arc::new(Spec { clock, limits, assets, groups, extras, resolved }) })
}

fn clock(mut section: Section<'_>) -> Result<Clock> {
    section.allow(&[
        "steps",
        "mode",
        "step",
        "speed",
        "turn_timeout",
        "on_timeout",
        "cancel_on_disconnect",
    ])?;
    let modes = [("lockstep", ClockMode::Lockstep), ("realtime", ClockMode::Realtime)];
    let policies = [("wait", OnTimeout::Wait), ("skip", OnTimeout::Skip), ("fail", OnTimeout::Fail)];
    Ok(Clock {
        close_time: Time(section.whole("steps", 1..=Time::MAX.0, None)?),
        mode: section.choice("mode", &modes, Some("lockstep"))?,
        step: section.duration("step", "1ms")?,
        speed: section.number("speed", 1e-6..=1e12, Some(1.0))?,
        turn_timeout: section.duration("turn_timeout", "10s")?,
        on_timeout: section.choice("on_timeout", &policies, Some("wait"))?,
        cancel_on_disconnect: section.flag("cancel_on_disconnect", false)?,
    })
}

fn limits(mut section: Section<'_>) -> Result<Limits> {
    section.allow(&["open_orders", "orders_per_second"])?;
    Ok(Limits {
        open_orders: section.whole("open_orders", 1..=10_000, Some(1_000))? as u32,
        orders_per_second: section.whole("orders_per_second", 1..=100_000_000, Some(2_000))? as u32,
    })
}

/// The names of the tables under `key`. They appear in dotted paths, file names and spreadsheets,
/// hence the narrow alphabet.
pub fn names(root: &mut Section<'_>, key: &str, example: &str, most: usize) -> Result<Vec<String>> {
    let section = root.child(key)?;
    let names: Vec<String> = section.table.keys().cloned().collect();
    for name in &names {
        if !section.table[name].is_table() {
            return Err(
                section.error(name, format!("belongs in a table with a name, such as [{key}.{example}]"))
            );
        }
        let valid = name.starts_with(char::is_alphanumeric)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-')
            && name.chars().count() <= MAX_NAME_CHARACTERS;
        if !valid {
            let rule =
                "must be named with 1 to 32 letters, digits, `_` and `-`, starting with a letter or digit";
            return Err(section.error(name, rule));
        }
    }
    if !(1..=most).contains(&names.len()) {
        return Err(root.error(key, format!("must hold from 1 to {most} tables, such as [{key}.{example}]")));
    }
    Ok(names)
}
