//! The Bayesian estimate of the fundamental.

use crate::fundamental::Reversion;
use crate::{FundamentalKind, FundamentalModel, Time};

/// One trader's belief about the fundamental, in ticks, updated as in the paper.
#[derive(Clone, Debug)]
pub struct Estimator {
    reversion: Reversion,
    mean: f64,
    observation_variance: f64,
    time: Time,
    estimate: f64,
    variance: f64,
}

impl Estimator {
    /// The belief at time 0, when the fundamental is known to be at its mean.
    pub fn new(model: &FundamentalModel, observation_variance: f64) -> Self {
        let reversion = match model.kind {
            FundamentalKind::Discrete | FundamentalKind::Historical => {
                Reversion::discrete(model.kappa, model.shock_variance)
            }
            FundamentalKind::Ou | FundamentalKind::Megashock => {
                // The trader cannot see the jumps, so it counts them as so much more volatility.
                let squared_jump = model.megashock_mean * model.megashock_mean + model.megashock_variance;
                Reversion::continuous(
                    model.gamma,
                    model.sigma * model.sigma + model.megashock_rate * squared_jump,
                )
            }
        };
        Self {
            reversion,
            mean: model.mean,
            observation_variance,
            time: Time(0),
            estimate: model.mean,
            variance: 0.0,
        }
    }

    /// Advances the belief to `time`, and weighs in an observation made then.
    #[inline]
    pub fn observe(&mut self, time: Time, observation: f64) {
        self.advance(time);
        if self.observation_variance == 0.0 {
            (self.estimate, self.variance) = (observation, 0.0);
        } else {
            let gain = self.variance / (self.observation_variance + self.variance);
            self.estimate += gain * (observation - self.estimate);
            self.variance = gain * self.observation_variance;
        }
    }

    /// The estimate of the fundamental at the latest observation.
    pub fn estimate(&self) -> f64 {
        self.estimate
    }

    /// The variance of that estimate.
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The expected fundamental at a later time, such as the close.
    #[inline]
    pub fn forecast(&self, time: Time) -> f64 {
        self.reverted(self.reversion.share_kept(self.steps_until(time)))
    }

    #[inline]
    fn advance(&mut self, time: Time) {
        let (share, added_variance) = self.reversion.over(self.steps_until(time));
        self.estimate = self.reverted(share);
        self.variance = share * share * self.variance + added_variance;
        self.time = time;
    }

    #[inline]
    fn reverted(&self, share_kept: f64) -> f64 {
        self.mean + share_kept * (self.estimate - self.mean)
    }

    #[inline]
    fn steps_until(&self, time: Time) -> f64 {
        // Times fit in an i64, which converts in one instruction.
        (time.0.saturating_sub(self.time.0) as i64) as f64
    }
}
