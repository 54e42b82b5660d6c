//! Running tools to their end, and servers until they are dropped.

use anyhow::{Context, Result, bail, ensure};
use rustix::process::{Pid, Signal, kill_process};
use std::fs::File;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const START_LIMIT: Duration = Duration::from_secs(60);

/// The standard output of a command that must succeed.
pub fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let done = command.output().with_context(|| format!("can't run {program}"))?;
    let text = String::from_utf8_lossy(&done.stdout);
    let errors = String::from_utf8_lossy(&done.stderr);
    ensure!(done.status.success(), "{program} failed ({}):\n{text}{errors}", done.status);
    Ok(text.into_owned())
}

/// The number that follows `label` in a tool's output.
pub fn number_after(label: &str, text: &str) -> Result<f64> {
    let word = text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
    word.and_then(|word| word.parse().ok()).with_context(|| format!("no `{label}` in:\n{text}"))
}

pub fn free_address() -> Result<SocketAddr> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?)
}

pub struct Server {
    child: Child,
    stop: Signal,
    log: PathBuf,
}

impl Server {
    /// Returns once `address` takes connections. `stop` must end the server's own children too.
    pub fn start(
        command: &mut Command,
        address: SocketAddr,
        directory: &Path,
        stop: Signal,
    ) -> Result<Self> {
        let log = directory.join("server.log");
        let file = File::create(&log)?;
        let child = command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file).spawn();
        let child =
            child.with_context(|| format!("can't run {}", command.get_program().display()))?;
        let mut server = Self { child, stop, log };
        server.wait_until(|| TcpStream::connect(address).is_ok())?;
        Ok(server)
    }

    pub fn wait_until(&mut self, is_ready: impl Fn() -> bool) -> Result<()> {
        let start = Instant::now();
        while !is_ready() {
            if self.child.try_wait()?.is_some() || start.elapsed() > START_LIMIT {
                bail!("a server did not start:\n{}", std::fs::read_to_string(&self.log)?);
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    }

    /// `field` is `VmRSS` for resident memory now, or `VmHWM` for its peak.
    pub fn megabytes(&self, field: &str) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        Ok(number_after(&format!("{field}:"), &status)? * 1024.0 / 1e6)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // The id of a child that has been waited for may be another process's by now.
        if let Ok(None) = self.child.try_wait() {
            let _ = kill_process(Pid::from_child(&self.child), self.stop);
            let _ = self.child.wait();
        }
    }
}
