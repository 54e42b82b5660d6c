//! Load over HTTP, by wrk. Like every load generator here it has one thread.

use crate::process::{number_after, output};
use crate::report::Sample;
use crate::systems::shareledger::TOKEN;
use anyhow::{Result, ensure};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Requests that are sent in order, round and round.
pub struct Requests {
    script: PathBuf,
    list: PathBuf,
}

impl Requests {
    /// Each request is a path and a body.
    pub fn new(
        directory: &Path,
        method: &str,
        requests: impl Iterator<Item = (String, Value)>,
    ) -> Result<Self> {
        let script = directory.join("requests.lua");
        let list = directory.join("requests.txt");
        std::fs::write(&script, include_str!("requests.lua"))?;
        let lines = requests.map(|(path, body)| format!("{method} {path} {body}\n"));
        std::fs::write(&list, String::from_iter(lines))?;
        Ok(Self { script, list })
    }

    /// Returns the measurement, and the number of answers.
    pub fn send(&self, url: &str, connections: usize, seconds: u64) -> Result<(Sample, u64)> {
        let text = output(
            Command::new("wrk")
                .args(["--threads", "1", "--timeout", "30s"])
                .args([
                    "--connections",
                    &connections.to_string(),
                    "--duration",
                    &seconds.to_string(),
                ])
                .args(["--header", &format!("Authorization: Bearer {TOKEN}")])
                .args(["--header", "Content-Type: application/json", "--script"])
                .arg(&self.script)
                .args([url, "--"])
                .arg(&self.list),
        )?;
        let number = |label| number_after(label, &text);
        let answers = number("answers=")?;
        ensure!(answers > 0.0 && number("failures=")? == 0.0, "requests failed:\n{text}");
        let sample = Sample {
            per_second: answers / number("elapsed_us=")? * 1e6,
            median_ms: number("median_us=")? / 1e3,
            p99_ms: number("p99_us=")? / 1e3,
        };
        Ok((sample, answers as u64))
    }
}
