//! Hidden files, and the ways round to them.

use crate::harness::{Harness, NO_LANDLOCK, NO_NAMESPACES, NO_SECCOMP};
use shareledger_rendering::FileConfinement;
use std::os::fd::AsRawFd;

fn forbidden(harness: &Harness) -> Vec<String> {
    let on_files = [
        ("read", "office/var/data/marker"),
        ("read", "office/shortcut/marker"),
        ("read", "office/disk/a"),
        ("read", "office/etc/key"),
        ("read", "unlisted"),
        ("list", "office/var/data"),
        ("link", "office/etc/key"),
        ("chmod", "office/etc/key"),
        ("write", "office/var/data/new"),
        ("write", "office/etc/open"),
    ];
    let mut attempts =
        on_files.map(|(verb, name)| format!("{verb} {}", harness.path(name))).to_vec();
    let server = std::process::id();
    attempts.push(format!("read /proc/{server}/root{}", harness.path("office/etc/key")));
    attempts.push(format!("signal {server}"));
    attempts
}

async fn assert_hidden(harness: Harness, by: FileConfinement) {
    let confinement = harness.sandbox.probe().await.expect("an answer");
    assert_eq!((confinement.files, confinement.is_complete()), (by, true));
    harness.assert_refused(&forbidden(&harness)).await;
    let server =
        ["environ", "mem", "cwd"].map(|it| format!("read /proc/{}/{it}", std::process::id()));
    harness.assert_refused(&server).await;
    let allowed = [format!("read {}", harness.path("office/etc/open")), "write own".into()];
    assert_eq!(harness.as_office(&allowed).await.expect("an answer"), allowed);
}

#[tokio::test]
#[ignore = "needs Landlock and seccomp"]
async fn landlock_hides_files_even_inside_an_allowed_tree() {
    assert_hidden(Harness::lacking(&[NO_NAMESPACES]), FileConfinement::Landlock).await;
}

#[tokio::test]
#[ignore = "needs user namespaces and seccomp"]
async fn without_landlock_a_namespace_hides_them() {
    assert_hidden(Harness::lacking(&[NO_LANDLOCK]), FileConfinement::Namespace).await;
}

#[tokio::test]
#[ignore = "needs Landlock, user namespaces and seccomp"]
async fn a_scratch_directory_inside_a_hidden_one_opens_nothing_else() {
    for lacks in [NO_NAMESPACES, NO_LANDLOCK] {
        let beside = tempfile::NamedTempFile::new().unwrap();
        let temporary = std::env::temp_dir();
        let harness = Harness::hiding(&[lacks], [temporary]);
        let attempts = [format!("read {}", beside.path().display()), "write own".into()];
        assert_eq!(harness.as_marker(&attempts).await.unwrap(), ["write own"]);
    }
}

/// This also shows that the other tests' attempts fail only because of confinement.
#[tokio::test]
#[ignore = "needs seccomp, to play a kernel without it"]
async fn a_kernel_with_nothing_converts_all_the_same_and_says_so() {
    let harness = Harness::lacking(&[NO_LANDLOCK, NO_NAMESPACES, NO_SECCOMP]);
    let confinement = harness.sandbox.probe().await.unwrap();
    assert_eq!((confinement.files, confinement.is_complete()), (FileConfinement::None, false));
    let mut attempts = forbidden(&harness);
    // Having dropped its capabilities, a child of root cannot look into its parent.
    attempts.retain(|attempt| !attempt.contains("/proc/"));
    assert_eq!(harness.as_office(&attempts).await.unwrap(), attempts);
}

#[tokio::test]
#[ignore = "needs seccomp, to play a kernel without it"]
async fn the_server_follows_no_link_that_a_child_leaves_as_its_answer() {
    let harness = Harness::lacking(&[NO_LANDLOCK, NO_NAMESPACES, NO_SECCOMP]);
    let attempt = [format!("answer-with {}", harness.path("office/etc/key"))];
    assert!(harness.as_office(&attempt).await.is_err());
    assert!(harness.as_marker(&attempt).await.is_err());
}

#[tokio::test]
#[ignore = "needs seccomp, to play a kernel without it"]
async fn a_file_that_the_server_inherited_is_not_passed_on() {
    let harness = Harness::lacking(&[NO_LANDLOCK, NO_NAMESPACES, NO_SECCOMP]);
    let key = std::fs::File::open(harness.path("office/etc/key")).unwrap();
    let inherited = rustix::io::dup(key).unwrap();
    harness.assert_refused(&[format!("read /proc/self/fd/{}", inherited.as_raw_fd())]).await;
}
