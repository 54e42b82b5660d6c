//! The real binary, and other programs, as child processes that end with the test.

use super::{ADMIN_TOKEN, Client, output_of, python, wait_until};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

pub fn shareledger() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shareledger"));
    command.env("SHARELEDGER_ADMIN_TOKEN", ADMIN_TOKEN).env("RUST_LOG", "off");
    command
}

/// Runs a script of `tests/peers`, and returns what it printed.
pub fn peer(script: &str, arguments: &[&str]) -> String {
    output_of(
        python()
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/peers").join(script))
            .args(arguments),
    )
}

pub struct Process {
    pub child: Child,
    /// What it printed up to and including the line that says where it listens.
    pub printed: Vec<String>,
}

impl Process {
    /// Starts a peer, and waits until it takes connections on `port`.
    pub fn listening_on(port: u16, command: &mut Command) -> Self {
        let mut process =
            Self { child: command.stdout(Stdio::null()).spawn().unwrap(), printed: Vec::new() };
        wait_until(|| {
            assert!(process.child.try_wait().unwrap().is_none(), "{command:?} ended");
            std::net::TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        process
    }

    pub fn serve(data: &Path, flags: &[&str]) -> Self {
        Self::start(
            shareledger()
                .args(["serve", "--listen", "127.0.0.1:0", "--data-dir"])
                .arg(data)
                .args(flags),
        )
    }

    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut process = Self { child, printed: Vec::new() };
        for line in lines {
            process.printed.push(line.unwrap());
            if process.printed.last().unwrap().starts_with("listening on ") {
                return process;
            }
        }
        panic!("the server ended after printing {:?}", process.printed);
    }

    pub fn url(&self) -> &str {
        self.printed.last().unwrap().trim_start_matches("listening on ")
    }

    pub fn admin(&self) -> Client {
        Client::to(self.url()).bearer(ADMIN_TOKEN)
    }

    /// Attaches strace to every thread.
    pub fn trace(&self, options: &[&str]) -> Self {
        let pid = self.child.id().to_string();
        let child =
            Command::new("strace").args(["-f", "-qq", "-p", &pid]).args(options).spawn().unwrap();
        let is_traced = |task: std::fs::DirEntry| {
            !std::fs::read_to_string(task.path().join("status"))
                .unwrap_or_default()
                .contains("TracerPid:\t0\n")
        };
        wait_until(|| {
            std::fs::read_dir(format!("/proc/{pid}/task")).unwrap().flatten().all(is_traced)
        });
        Self { child, printed: Vec::new() }
    }

    pub fn terminate(mut self) -> ExitStatus {
        let pid = rustix::process::Pid::from_child(&self.child);
        rustix::process::kill_process(pid, rustix::process::Signal::TERM).unwrap();
        self.child.wait().unwrap()
    }
}

/// Dropping it is `kill -9`.
impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
