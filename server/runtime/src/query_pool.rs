//! The threads for lists and other queries that may take long. They leave a
//! core to checks and to the writer.

use crate::admission::{most_checks, most_lists};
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
    // A thread gives its turn back a moment before it is idle. So the gates alone would let a pool start
    // a thread for one query after another, and each thread keeps megabytes of the allocator's.
    let pool = |name: &str, threads| {
        let mut builder = Builder::new_current_thread();
        builder.thread_name(name).max_blocking_threads(threads);
        builder
    };
    let lists = pool("query", most_lists()).on_thread_start(lower_priority).build()?;
    Ok([lists, pool("check", most_checks()).build()?])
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

#[cfg(test)]
mod tests {
    use super::{Lane, most_checks, most_lists, run};
    use futures_util::future::try_join_all;
    use std::collections::HashSet;

    #[tokio::test]
    async fn a_pool_has_no_more_threads_than_its_gates_have_turns() {
        for (lane, most) in [(Lane::Lists, most_lists()), (Lane::Checks, most_checks())] {
            // Each query waits until all have been handed in, so none leaves its thread to another.
            let (handed_in, all_are_in) = tokio::sync::watch::channel(false);
            let queries = (0..most + 5).map(|_| {
                let mut all_are_in = all_are_in.clone();
                run(lane, move || {
                    let waiting = all_are_in.wait_for(|are_in| *are_in);
                    drop(tokio::runtime::Handle::current().block_on(waiting));
                    std::thread::current().id()
                })
            });
            let mut all = std::pin::pin!(try_join_all(queries));
            assert!(futures_util::poll!(&mut all).is_pending());
            handed_in.send_replace(true);
            assert!(HashSet::<_>::from_iter(all.await.unwrap()).len() <= most);
        }
    }
}
