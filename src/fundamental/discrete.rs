//! The paper's discrete mean-reverting series.

use super::FundamentalModel;
use crate::chance::{self, Stream};
use crate::units::Time;

/// Every step must be computed, so longer runs belong to `ou`.
pub const MAX_DISCRETE_STEPS: u64 = 1_000_000_000;

pub struct Discrete {
    model: FundamentalModel,
    start: Stream,
    shocks: Stream,
    time: Time,
    value: f64,
}

impl Discrete {
    pub fn new(model: FundamentalModel, shocks: Stream) -> Self {
        Self { model, start: shocks.clone(), shocks, time: Time(0), value: model.mean }
    }

    #[inline]
    pub fn value(&mut self, time: Time) -> f64 {
        if time < self.time {
            *self = Self::new(self.model, self.start.clone());
        }
        let FundamentalModel { mean, kappa, shock_variance, .. } = self.model;
        let deviation = shock_variance.sqrt();
        for _ in self.time.0..time.0 {
            let shock = deviation * chance::normal(&mut self.shocks);
            self.value = next_value(self.value, mean, kappa, shock);
        }
        self.time = time;
        self.value
    }
}

/// r_t = max(0, kappa mean + (1 - kappa) r_{t-1} + u_t), arranged so as not to form 1 - kappa.
#[inline]
fn next_value(previous: f64, mean: f64, kappa: f64, shock: f64) -> f64 {
    let value = previous + shock + kappa * (mean - previous);
    if value > 0.0 { value } else { 0.0 }
}
