//! A check in process, beside Cedar. Our figure is that of `cargo bench`, on the same checks.

use crate::process::{number_after, output};
use crate::report::{Target, figure, percentile};
use crate::settings::{Settings, variable};
use crate::systems::cedar::{Cedar, RULES};
use crate::workload::Drive;
use anyhow::Result;
use std::path::PathBuf;
use std::process::Command;

/// As many as the bench takes its median from.
const PASSES: usize = 7;

pub fn compare(_: &Settings, drive: &Drive) -> Result<()> {
    println!("\nCheck in process, median of {PASSES} passes over {} checks", drive.checks.len());
    let mut bench = Command::new(variable::<PathBuf>("SHARELEDGER_BENCH")?);
    let ours = number_after("check in process", &output(bench.env("DRIVE_CHECK_ONLY", "1"))?)?;
    figure("Shareledger", ours, "ns", Target::None);

    let cedar = Cedar::load(drive)?;
    let mut fastest = f64::INFINITY;
    for (name, rule) in RULES {
        let passes = (0..PASSES).map(|_| cedar.time(rule)).collect::<Result<Vec<_>>>()?;
        let time = percentile(passes, 0.5);
        figure(&format!("Cedar, with `{name}`"), time, "ns", Target::None);
        fastest = fastest.min(time);
    }
    figure("Shareledger against the faster Cedar", fastest / ours, "×", Target::AtLeast(10.0));
    Ok(())
}
