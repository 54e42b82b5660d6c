//! nginx, serving one directory with sendfile.

use crate::process::{Server, free_address};
use anyhow::Result;
use rustix::process::Signal;
use std::path::Path;
use std::process::Command;

pub struct Nginx {
    pub url: String,
    _server: Server,
}

impl Nginx {
    pub fn start(directory: &Path) -> Result<Self> {
        let address = free_address()?;
        let file = directory.join("nginx.conf");
        std::fs::write(&file, include_str!("nginx.conf").replace("ADDRESS", &address.to_string()))?;
        let mut command = Command::new("nginx");
        command.args(["-e", "stderr", "-p"]).arg(directory).arg("-c").arg(file);
        let server = Server::start(&mut command, address, directory, Signal::TERM)?;
        Ok(Self { url: format!("http://{address}"), _server: server })
    }
}
