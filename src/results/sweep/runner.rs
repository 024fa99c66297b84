//! Computes rows on several threads.

use std::{
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
    sync::{Mutex, PoisonError},
    thread,
};

use super::{Plan, columns};
use crate::error::{Error, Result};
use crate::results::Summary;
use crate::scenario::Scenario;

pub const MAX_JOBS: u64 = 4_096;

/// Hands `deliver` the row of each of `runs`, in no fixed order. A run that fails gives a row that
/// says so. Only an error of `deliver`, such as a full disk, ends the work early.
pub fn run_all(
    plan: &Plan,
    folder: &Path,
    runs: Vec<Range<u64>>,
    jobs: u64,
    simulate: impl Fn(&Scenario) -> Result<Summary> + Sync,
    deliver: impl FnMut(&str) -> Result<()> + Send,
) -> Result<()> {
    let jobs = jobs.min(runs.iter().map(|range| range.end - range.start).sum());
    let queue = Mutex::new(runs.into_iter().flatten());
    let output = Mutex::new((deliver, Ok(())));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        // Each thread has a scenario of its own, so that threads share no reference counts.
        let mut loaded: Option<(usize, Result<Scenario>)> = None;
        while let Some(run) = next() {
            let (setting, seed) = plan.locate(run);
            loaded.take_if(|(held, _)| *held != setting);
            let (_, scenario) = loaded.get_or_insert_with(|| (setting, plan.scenario(setting, folder)));
            let outcome =
                scenario.clone().and_then(|scenario| guarded(|| simulate(&scenario.with_seed(seed))));
            let row = columns::row(
                plan,
                run,
                outcome.map_err(|cause| cause.to_string()).as_ref().map_err(|cause| &**cause),
            );
            let (deliver, verdict) = &mut *output.lock().unwrap_or_else(PoisonError::into_inner);
            if verdict.is_ok() {
                *verdict = deliver(&row);
            }
            if verdict.is_err() {
                return;
            }
        }
    };
    thread::scope(|scope| {
        for started in 1..jobs {
            if let Err(cause) = thread::Builder::new().spawn_scoped(scope, work) {
                tracing::warn!("going on with {started} jobs, since no more threads can be started: {cause}");
                break;
            }
        }
        work();
    });
    output.into_inner().unwrap_or_else(PoisonError::into_inner).1
}

fn guarded(run: impl FnOnce() -> Result<Summary>) -> Result<Summary> {
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Failed(format!("the run panicked: {}", text.unwrap_or("no message"))))
    })
}
