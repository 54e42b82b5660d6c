//! Choosing the best of what this kernel offers.

mod allowed;
mod landlock;
mod namespaces;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod seccomp;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod system_calls;

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod seccomp {
    pub(super) fn feign_calls() -> anyhow::Result<()> {
        anyhow::bail!("no list of system calls for this processor")
    }

    pub(super) use feign_calls as refuse_calls;
}

use super::{Confinement, FileConfinement, NetworkConfinement, ReadAccess};
use allowed::Allowed;
use rustix::thread::{CapabilitySet, CapabilitySets, set_capabilities, set_no_new_privs};
use std::os::fd::RawFd;
use std::path::PathBuf;
use std::{env, fs, io};

/// Binds this process and all it starts to the current directory and what the job needs. It must
/// have one thread and no file open. What the kernel lacks is left out, and is no error.
pub(crate) fn confine(needs: ReadAccess, hidden: &[PathBuf]) -> io::Result<Confinement> {
    close_inherited_files();
    let scratch = env::current_dir()?;
    let allowed = Allowed::new(needs, hidden);
    let _ = set_no_new_privs(true);
    let has_seccomp = seccomp::feign_calls().is_ok();
    let has_landlock = landlock::is_available();

    // Namespaces come second: they cost more, and many hosts forbid them.
    if !(has_seccomp && has_landlock) {
        let _ = namespaces::become_own_user();
    }
    let has_own_network = !has_seccomp && namespaces::leave_network().is_ok();
    // Where its `bind` is not feigned, LibreOffice must be able to make its socket.
    let makes_socket = !has_seccomp && matches!(needs, ReadAccess::Office(_));
    let landlocked = has_landlock && landlock::restrict(&allowed, &scratch, makes_socket).is_ok();
    let files = if landlocked {
        FileConfinement::Landlock
    } else if namespaces::change_root(&allowed, &scratch, needs).is_ok() {
        FileConfinement::Namespace
    } else {
        FileConfinement::None
    };

    drop_capabilities();
    let network = if has_seccomp && seccomp::refuse_calls().is_ok() {
        NetworkConfinement::Seccomp
    } else if has_own_network {
        NetworkConfinement::Namespace
    } else if landlocked && landlock::covers_tcp() {
        NetworkConfinement::LandlockTcp
    } else {
        NetworkConfinement::None
    };
    Ok(Confinement { files, network })
}

/// Whatever started the server may have left it a file or socket that no rule would cover.
fn close_inherited_files() {
    let entries = fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    let open: Vec<RawFd> = entries.filter_map(|it| it.file_name().to_str()?.parse().ok()).collect();
    for descriptor in open.into_iter().filter(|it| *it > libc::STDERR_FILENO) {
        let _ = nix::unistd::close(descriptor);
    }
}

/// Root has them, and so has the maker of a user namespace. `no_new_privs` keeps them from
/// coming back with the next program.
fn drop_capabilities() {
    let none = CapabilitySet::empty();
    let _ = set_capabilities(
        None,
        CapabilitySets { effective: none, permitted: none, inheritable: none },
    );
}
