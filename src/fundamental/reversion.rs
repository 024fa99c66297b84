//! How a mean-reverting value forgets where it was, shared by the oracle and the estimator.

/// A rate below this is a random walk, to within far less than a rounding error.
const NEGLIGIBLE_RATE: f64 = 1e-100;

/// The decay and the noise of a mean-reverting process.
#[derive(Clone, Copy, Debug)]
pub struct Reversion {
    /// The logarithm of the share of a deviation that one step keeps.
    log_share: f64,
    /// The stationary variance; for a random walk, the variance that one step adds.
    variance: f64,
}

impl Reversion {
    /// The paper's recursion. `ln_1p` matters: `1 - kappa` is 33% off at kappa = 1.67e-16.
    pub fn discrete(kappa: f64, shock_variance: f64) -> Self {
        if kappa < NEGLIGIBLE_RATE {
            return Self { log_share: 0.0, variance: shock_variance };
        }
        Self { log_share: libm::log1p(-kappa), variance: shock_variance / (kappa * (2.0 - kappa)) }
    }

    /// The Ornstein-Uhlenbeck process, given sigma squared.
    pub fn continuous(gamma: f64, variance_rate: f64) -> Self {
        if gamma < NEGLIGIBLE_RATE {
            return Self { log_share: 0.0, variance: variance_rate };
        }
        Self { log_share: -gamma, variance: variance_rate / (2.0 * gamma) }
    }

    /// The share of a deviation from the mean that is left after `steps`.
    #[inline]
    pub fn share_kept(&self, steps: f64) -> f64 {
        if steps == 0.0 { 1.0 } else { libm::exp(self.log_share * steps) }
    }

    /// The share kept over `steps`, and the variance that they add.
    #[inline]
    pub fn over(&self, steps: f64) -> (f64, f64) {
        if self.log_share == 0.0 || steps == 0.0 {
            return (1.0, self.variance * steps);
        }
        // One call gives both figures, from whichever of the share and its complement is small.
        let exponent = self.log_share * steps;
        let (share, lost) = if exponent > -0.5 {
            let lost = -libm::expm1(exponent);
            (1.0 - lost, lost)
        } else {
            let share = libm::exp(exponent);
            (share, 1.0 - share)
        };
        (share, self.variance * lost * (1.0 + share))
    }
}
