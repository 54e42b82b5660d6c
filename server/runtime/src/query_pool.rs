//! The threads for lists and other queries that may take long. They leave a
//! core to checks and to the writer.

use anyhow::{Result, anyhow};
use std::sync::LazyLock;
use tokio::runtime::{Builder, Handle, Runtime};

#[derive(Clone, Copy)]
pub enum Lane {
    Lists,
    /// Runs the checks that are too many or too costly for an async worker.
    Checks,
}

static POOLS: LazyLock<std::io::Result<[Runtime; 2]>> = LazyLock::new(|| {
    // The gates in front of them bound how many threads each has.
    let lists = Builder::new_current_thread()
        .thread_name("query")
        .on_thread_start(lower_priority)
        .build()?;
    Ok([lists, Builder::new_current_thread().thread_name("check").build()?])
});

/// Lowers this thread's priority and keeps it off one core. Only Linux can set those for a single thread.
/// A low priority alone is not enough: the kernel lets a running thread finish its time slice, which is
/// many times as long as a check.
#[cfg(target_os = "linux")]
fn lower_priority() {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
    let _ = rustix::process::nice(10);
    // It asks for the process's cores, since this thread may have inherited fewer from another of the pool.
    if let Ok(mut cores) = sched_getaffinity(Some(rustix::process::getpid()))
        && let Some(spared) = (0..CpuSet::MAX_CPU).find(|core| cores.is_set(*core))
        && cores.count() > 1
    {
        cores.unset(spared);
        let _ = sched_setaffinity(None, &cores);
    }
}

#[cfg(not(target_os = "linux"))]
fn lower_priority() {}

/// Starts the pools, unless another server in this process has done so.
pub fn start() -> Result<&'static [Runtime; 2]> {
    POOLS.as_ref().map_err(|error| anyhow!("there are no threads for queries: {error}"))
}

pub async fn run<T: Send + 'static>(
    lane: Lane,
    query: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let pool = &start()?[lane as usize];
    // A query may read the log, whose connections belong to the server's runtime.
    let server = Handle::current();
    let running = pool.spawn_blocking(move || {
        let _entered = server.enter();
        query()
    });
    Ok(running.await?)
}
