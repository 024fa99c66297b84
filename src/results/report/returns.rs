//! The distribution and autocorrelation of log returns from one trade to the next, in one pass.

use super::buckets::Buckets;

pub const LAGS: usize = 20;
/// The unit in which sizes of returns are counted. The least return, a tick on the highest price, is 1e-12.
const QUANTUM: f64 = 1e-14;

/// The sums from which the sample autocorrelation of a series follows.
#[derive(Clone, Default)]
pub struct Correlogram {
    count: u64,
    sum: f64,
    squares: f64,
    products: [f64; LAGS],
    earliest: [f64; LAGS],
    /// Newest first.
    latest: [f64; LAGS],
}

impl Correlogram {
    #[inline]
    pub fn add(&mut self, value: f64) {
        if let Some(slot) = self.earliest.get_mut(self.count as usize) {
            *slot = value;
        }
        for (product, earlier) in self.products.iter_mut().zip(&self.latest) {
            *product += value * earlier;
        }
        self.latest.copy_within(..LAGS - 1, 1);
        self.latest[0] = value;
        self.count += 1;
        self.sum += value;
        self.squares += value * value;
    }

    /// At lags from 1. Empty if the series does not vary.
    pub fn autocorrelations(&self) -> Vec<f64> {
        let (count, mean) = (self.count as f64, self.sum / self.count as f64);
        let variation = self.squares - count * mean * mean;
        let lags = if variation > 1e-9 * self.squares { LAGS.min(self.count as usize - 1) } else { 0 };
        let at = |lag: usize| {
            let ends: f64 = self.earliest[..lag].iter().chain(&self.latest[..lag]).sum();
            (self.products[lag - 1] - mean * (2.0 * self.sum - ends) + (count - lag as f64) * mean * mean)
                / variation
        };
        (1..=lags).map(at).collect()
    }
}

#[derive(Clone, Default)]
pub struct Returns {
    pub signed: Correlogram,
    pub absolute: Correlogram,
    cubes: f64,
    fourth_powers: f64,
    previous: Option<f64>,
    /// Counts of falls and of rises, by size.
    sizes: [Buckets<u64>; 2],
}

impl Returns {
    #[inline]
    pub fn trade(&mut self, price: f64) {
        let Some(previous) = self.previous.replace(price) else { return };
        let change = libm::log(price / previous);
        self.signed.add(change);
        self.absolute.add(change.abs());
        self.cubes += change * change * change;
        self.fourth_powers += (change * change) * (change * change);
        *self.sizes[usize::from(change >= 0.0)].at((change.abs() / QUANTUM) as u64) += 1;
    }

    pub fn count(&self) -> u64 {
        self.signed.count
    }

    pub fn mean(&self) -> f64 {
        self.signed.sum / self.count() as f64
    }

    pub fn deviation(&self) -> f64 {
        (self.signed.squares / self.count() as f64 - self.mean() * self.mean()).max(0.0).sqrt()
    }

    pub fn excess_kurtosis(&self) -> f64 {
        let (count, mean, variance) = (self.count() as f64, self.mean(), self.deviation() * self.deviation());
        let raw = self.fourth_powers - 4.0 * mean * self.cubes + 6.0 * mean * mean * self.signed.squares;
        (raw / count - 3.0 * (mean * mean) * (mean * mean)) / (variance * variance) - 3.0
    }

    /// The finest detail that a histogram can show.
    pub fn resolution(&self) -> f64 {
        self.sizes[0].width().max(self.sizes[1].width()) as f64 * QUANTUM
    }

    /// Counts in bins of `width` that are centred on -`reach` to `reach` times that width.
    pub fn histogram(&self, width: f64, reach: usize) -> Vec<u64> {
        let mut bins = vec![0; 2 * reach + 1];
        for (sizes, sign) in self.sizes.iter().zip([-1.0, 1.0]) {
            for (index, count) in sizes.items.iter().enumerate() {
                let size = (index as f64 + 0.5) * sizes.width() as f64 * QUANTUM;
                let bin = usize::try_from((sign * size / width).round() as i64 + reach as i64);
                if let Some(bin) = bin.ok().and_then(|bin| bins.get_mut(bin)) {
                    *bin += count;
                }
            }
        }
        bins
    }
}
