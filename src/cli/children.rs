//! The processes that `run` starts. None of them outlives it.

use std::{process::Stdio, time::Duration};

use tokio::{process::Command, task::JoinSet};

use crate::error::{Error, Result};

const QUIET_WAIT: Duration = Duration::from_secs(2);

pub enum Job {
    /// Built-in traders, on seats written GROUP=COUNT.
    Builtin { seats: Vec<String>, follows_stream: bool },
    /// A user's shell command.
    Outside { group: String, command: String },
}

pub struct Exit {
    pub success: bool,
    /// Which process, and how it ended.
    pub description: String,
}

#[derive(Default)]
pub struct Children {
    running: JoinSet<Exit>,
    /// Each child leads a process group, which also holds whatever it starts.
    groups: Vec<u32>,
    first_failure: Option<String>,
}

impl Children {
    pub fn start(&mut self, job: Job, url: &str) -> Result<()> {
        let (mut command, label) = match job {
            Job::Builtin { seats, follows_stream } => {
                let mut command =
                    Command::new(std::env::current_exe().map_err(Error::cannot("find this program"))?);
                command.args(["agent", if follows_stream { "hbl" } else { "zi" }]);
                command.args(seats.iter().flat_map(|seats| ["--child", seats])).stdin(Stdio::piped());
                command.env("TICKHALL_LOG", "error").env_remove("TICKHALL_NAME");
                (command, format!("the process of traders {}", seats.join(", ")))
            }
            Job::Outside { group, command: line } => {
                let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
                let mut command = Command::new(shell);
                command.args([flag, &line]).env("TICKHALL_GROUP", group).stdin(Stdio::null());
                (command, format!("the agent {line:?}"))
            }
        };
        // Children that shared a token file would take each other's seats.
        for variable in ["TICKHALL_TOKEN_FILE", "TICKHALL_ADMIN_TOKEN", "TICKHALL_CA"] {
            command.env_remove(variable);
        }
        // Standard output is kept for the summary.
        command.env("TICKHALL_URL", url).stdout(std::io::stderr()).kill_on_drop(true);
        #[cfg(unix)]
        command.process_group(0);
        let mut child = command.spawn().map_err(Error::cannot(&format!("start {label}")))?;
        let pid = child.id().unwrap_or_default();
        tracing::debug!("started {label} as process {pid}");
        self.groups.push(pid);
        self.running.spawn(async move {
            // Waiting would close the pipe that tells the child that its parent lives.
            let _lifeline = child.stdin.take();
            let status = child.wait().await;
            let how = status.as_ref().map_or_else(ToString::to_string, ToString::to_string);
            Exit {
                success: status.is_ok_and(|status| status.success()),
                description: format!("{label} (process {pid}) ended with {how}"),
            }
        });
        Ok(())
    }

    /// The next child to end. With none left, this waits for ever.
    pub async fn next_exit(&mut self) -> Exit {
        let Some(Ok(exit)) = self.running.join_next().await else { return std::future::pending().await };
        if !exit.success {
            self.first_failure.get_or_insert_with(|| exit.description.clone());
        }
        exit
    }

    /// Waits for all to end, and reports the first that failed. An agent may have much to save.
    pub async fn wait(&mut self) -> Result<()> {
        let mut patience = QUIET_WAIT;
        while !self.running.is_empty() {
            if tokio::time::timeout(patience, self.next_exit()).await.is_err() {
                tracing::info!("the market has closed; waiting for an agent to exit (Ctrl-C stops it)");
                patience = Duration::MAX;
            }
        }
        self.first_failure.take().map_or(Ok(()), |failure| Err(Error::Failed(failure)))
    }

    pub async fn kill(&mut self) {
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            for group in self.groups.drain(..).filter_map(|pid| Pid::from_raw(pid as i32)) {
                // A group that has ended already is what is wanted.
                let _ = kill_process_group(group, Signal::KILL);
            }
            while self.running.join_next().await.is_some() {}
        }
        self.running.shutdown().await;
    }
}
