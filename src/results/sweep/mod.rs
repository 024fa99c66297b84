//! Many runs: every seed under every setting of the varied keys.
//!
//! Runs are numbered setting by setting, and seed by seed within a setting. A row depends on nothing
//! but the plan and that number, so it does not matter who computes it, or when.

mod columns;
mod digest;
mod folder;
mod grid;
mod plan;
mod rows;
mod runner;
mod statistics;
#[cfg(test)]
mod tests;

pub use digest::{Cell, Digest};
pub use folder::{Outcome, SweepFolder};
pub use grid::{Grid, Seeds};
pub use plan::Plan;
pub use runner::{MAX_JOBS, run_all};
pub use statistics::Estimate;
