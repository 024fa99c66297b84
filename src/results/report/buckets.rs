//! A bounded series over a range that is not known beforehand, since a close can come early or late.

use std::ops::AddAssign;

const MAX_BUCKETS: u64 = 1_024;

/// Equal buckets from 0 up. When a place falls beyond the last, neighbours merge and the width doubles.
#[derive(Clone, Default)]
pub struct Buckets<T> {
    pub items: Vec<T>,
    shift: u32,
}

impl<T: Copy + Default + AddAssign> Buckets<T> {
    pub fn width(&self) -> u64 {
        1 << self.shift
    }

    #[inline]
    pub fn at(&mut self, place: u64) -> &mut T {
        if place >> self.shift >= self.items.len() as u64 {
            self.grow(place);
        }
        &mut self.items[(place >> self.shift) as usize]
    }

    #[cold]
    fn grow(&mut self, place: u64) {
        while place >> self.shift >= MAX_BUCKETS {
            self.items = self.merged(2);
            self.shift += 1;
        }
        self.items.resize((place >> self.shift) as usize + 1, T::default());
    }

    /// The sums of each `count` buckets.
    pub fn merged(&self, count: usize) -> Vec<T> {
        let sum = |items: &[T]| {
            let mut sum = T::default();
            items.iter().for_each(|item| sum += *item);
            sum
        };
        self.items.chunks(count).map(sum).collect()
    }

    /// At most `most` buckets that cover 0 to `end`, each with where it starts and stops.
    pub fn spans(&self, most: usize, end: u64) -> Vec<(f64, f64, T)> {
        let count = self.items.len().div_ceil(most).max(1);
        let width = self.width() * count as u64;
        let span =
            |(item, index): (T, u64)| ((index * width) as f64, ((index + 1) * width).min(end) as f64, item);
        self.merged(count).into_iter().zip(0..).map(span).collect()
    }
}
