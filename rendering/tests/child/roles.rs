//! What the test child does besides its job.

use crate::attempts;
use anyhow::Result;
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};
use std::path::Path;
use std::{env, fs};

const FEATURES: [(&str, i64); 3] = [
    ("no-landlock", libc::SYS_landlock_create_ruleset),
    ("no-namespaces", libc::SYS_unshare),
    ("no-seccomp", libc::SYS_seccomp),
];

pub fn play() -> Result<()> {
    if env::args().any(|argument| argument == "--convert-to") {
        return attempts::make("document.odt", "document.pdf");
    }
    let path = env::args().next().unwrap_or_default();
    let name = Path::new(&path).file_name().unwrap_or_default().to_string_lossy();
    for (_, call) in FEATURES.into_iter().filter(|(lack, _)| name.contains(lack)) {
        remove_from_kernel(call)?;
    }
    shareledger_rendering::run_as_child()?;
    if name.contains("wayward") && fs::exists("text")? {
        fs::remove_file("output")?;
        attempts::make("text", "output")?;
    }
    Ok(())
}

fn remove_from_kernel(call: i64) -> Result<()> {
    let calls = [(call, Vec::new())];
    let absent = SeccompAction::Errno(libc::ENOSYS.try_into()?);
    let processor = env::consts::ARCH.try_into()?;
    let filter = SeccompFilter::new(calls.into(), SeccompAction::Allow, absent, processor)?;
    Ok(seccompiler::apply_filter(&BpfProgram::try_from(filter)?)?)
}
