//! Axes with round ticks, and numbers as people read them.

use std::time::Duration;

/// A clock with more steps than this is labelled with the time that they stand for.
const MAX_LABELLED_STEPS: u64 = 10_000_000;

#[derive(Clone)]
pub struct Axis {
    pub title: String,
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Exactly from `low` to `high`, with about `count` round ticks that are no closer than `least`.
    pub fn between(title: &str, low: f64, high: f64, count: f64, least: f64) -> Self {
        let rough = ((high - low) / count).max(least);
        let exponent = libm::log10(rough).floor();
        let power = libm::pow(10.0, exponent);
        let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power * 1.2 >= rough).unwrap_or(10.0);
        let decimals = (-exponent - f64::from(factor == 10.0)).clamp(0.0, 15.0) as usize;
        let (step, first) = (factor * power, (low / (factor * power) - 1e-9).ceil());
        let values = (0..40).map(|index| (first + f64::from(index)) * step);
        let ticks = values
            .take_while(|value| *value <= high + step * 1e-9)
            .map(|value| (value, fixed(value, decimals)));
        Self { title: title.to_owned(), low, high, ticks: ticks.collect() }
    }

    /// Wide enough for all `values`, with a margin that does not cross zero if they start there.
    pub fn around(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values).unwrap_or((0.0, 1.0));
        let margin = match high - low {
            span if span > 1e-12 * high.abs() => span * 0.06,
            _ if high == 0.0 => 1.0,
            _ => high.abs() * 0.01,
        };
        Self::between(
            title,
            if low == 0.0 && high > 0.0 { 0.0 } else { low - margin },
            high + margin,
            6.0,
            0.0,
        )
    }

    /// From the open to the close. Positions on it are steps, whichever unit the labels have.
    pub fn time(steps: u64, step: Duration, count: f64) -> Self {
        let end = steps.max(1) as f64;
        if steps <= MAX_LABELLED_STEPS {
            return Self::between("Time (steps)", 0.0, end, count, 1.0);
        }
        let seconds = end * step.as_secs_f64();
        let units = [("days", 86_400.0), ("hours", 3_600.0), ("minutes", 60.0), ("seconds", 1.0)];
        let (name, unit) =
            units.into_iter().find(|(_, unit)| seconds >= 3.0 * unit).unwrap_or(("milliseconds", 1e-3));
        let mut axis = Self::between(&format!("Time ({name})"), 0.0, seconds / unit, count, 0.0);
        axis.ticks.iter_mut().for_each(|(place, _)| *place *= end / (seconds / unit));
        Self { high: end, ..axis }
    }

    /// Names at 0, 1, 2 and so on.
    pub fn categories(title: &str, names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(names).collect();
        Self { title: title.to_owned(), low: -0.5, high: ticks.len().max(1) as f64 - 0.5, ticks }
    }

    /// How far along a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}

/// The least and the greatest of the finite values.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let ranges = values.into_iter().filter(|value| value.is_finite()).map(|value| (value, value));
    ranges.reduce(|known, next| (known.0.min(next.0), known.1.max(next.1)))
}

/// The value that has `share` of `sorted` below it, between neighbours where need be.
pub fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let place = sorted.len().checked_sub(1)? as f64 * share;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    Some(below + (above - below) * place.fract())
}

/// With thousands separators and a true minus sign.
pub fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let negative = value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit));
    let mut text = String::from(if negative { "−" } else { "" });
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && place < whole && (whole - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Two decimals, or more if that would leave fewer than three digits.
pub fn amount(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        None => "–".to_owned(),
        Some(0.0) => "0".to_owned(),
        Some(value) => fixed(value, (2.0 - libm::log10(value.abs()).floor()).clamp(2.0, 14.0) as usize),
    }
}

pub fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
