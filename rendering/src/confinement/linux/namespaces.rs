//! Namespaces, for kernels without Landlock or seccomp: a root that holds only what is allowed,
//! and a network with nobody on it.

use super::allowed::{Allowed, NULL_DEVICE};
use crate::confinement::ReadAccess;
use anyhow::Result;
use nix::sched::{CloneFlags, unshare};
use rustix::fs::{StatVfsMountFlags, statvfs};
use rustix::mount::{
    MountFlags, MountPropagationFlags, mount, mount_bind, mount_bind_recursive, mount_change,
    mount_remount,
};
use rustix::process::{chdir, chroot, getegid, geteuid};
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

/// Lets an ordinary user make the other namespaces, and bars the way into processes outside.
pub(super) fn become_own_user() -> Result<()> {
    let user = geteuid().as_raw();
    let group = getegid().as_raw();
    unshare(CloneFlags::CLONE_NEWUSER)?;
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
    Ok(fs::write("/proc/self/gid_map", format!("{group} {group} 1"))?)
}

pub(super) fn leave_network() -> Result<()> {
    Ok(unshare(CloneFlags::CLONE_NEWNET)?)
}

/// The root changes last, so a failure before that leaves a process that can still do its job.
pub(super) fn change_root(allowed: &Allowed, scratch: &Path, needs: ReadAccess) -> Result<()> {
    unshare(CloneFlags::CLONE_NEWNS)?;
    // Or the mounts below would show outside.
    mount_change("/", MountPropagationFlags::PRIVATE | MountPropagationFlags::REC)?;
    let root = Root::new(scratch.join("root"))?;
    for tree in &allowed.trees {
        root.show(tree)?;
    }
    if matches!(needs, ReadAccess::Office(_)) {
        // Its programs find their libraries through `/proc/self/exe`.
        root.show("/proc".as_ref())?;
    }
    root.show(NULL_DEVICE.as_ref())?;
    mount_bind(scratch, root.mount_point(scratch)?)?;
    for (link, target) in &allowed.links {
        // It fails where a tree already shows the link.
        let _ = root.place(link).map(|place| symlink(target, place));
    }
    chroot(&root.0)?;
    Ok(chdir(scratch)?)
}

struct Root(PathBuf);

impl Root {
    fn new(path: PathBuf) -> Result<Self> {
        fs::create_dir(&path)?;
        mount("tmpfs", &path, "tmpfs", MountFlags::NOSUID | MountFlags::NODEV, c"size=1m")?;
        fs::create_dir(path.join("tmp"))?;
        Ok(Self(path))
    }

    /// Where `path` goes, with the directories above it made.
    fn place(&self, path: &Path) -> Result<PathBuf> {
        let place = self.0.join(path.strip_prefix("/")?);
        place.parent().map(fs::create_dir_all).transpose()?;
        Ok(place)
    }

    fn mount_point(&self, path: &Path) -> Result<PathBuf> {
        let place = self.place(path)?;
        if path.is_dir() { fs::create_dir_all(&place) } else { fs::write(&place, "") }?;
        Ok(place)
    }

    /// For reading only.
    fn show(&self, path: &Path) -> Result<()> {
        let place = self.mount_point(path)?;
        mount_bind_recursive(path, &place)?;
        // A user namespace may not clear these, so they must be repeated.
        let locked =
            StatVfsMountFlags::NOSUID | StatVfsMountFlags::NODEV | StatVfsMountFlags::NOEXEC;
        let kept =
            MountFlags::from_bits_retain((statvfs(&place)?.f_flag & locked).bits().try_into()?);
        Ok(mount_remount(&place, MountFlags::BIND | MountFlags::RDONLY | kept, "")?)
    }
}
