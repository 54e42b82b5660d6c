//! Connections to listeners that the test opens on this machine.

use crate::harness::{Harness, NO_LANDLOCK, NO_NAMESPACES, NO_SECCOMP};
use shareledger_rendering::NetworkConfinement;
use std::net::{TcpListener, UdpSocket};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram, UnixListener};

/// The confinement in force, and the kinds of listener that a child reaches under it.
async fn reached(lacks: &[&str]) -> std::io::Result<(NetworkConfinement, String)> {
    let harness = Harness::lacking(lacks);
    let tcp = TcpListener::bind("127.0.0.1:0")?;
    let udp = UdpSocket::bind("127.0.0.1:0")?;
    let stream = harness.path("office/etc/stream");
    let datagram = harness.path("office/etc/datagram");
    let _listeners = (
        UnixListener::bind(&stream)?,
        UnixDatagram::bind(&datagram)?,
        UnixListener::bind_addr(&SocketAddr::from_abstract_name(&stream)?)?,
    );
    let attempts = [
        format!("tcp {}", tcp.local_addr()?),
        format!("udp {}", udp.local_addr()?),
        format!("unix {stream}"),
        format!("datagram {datagram}"),
        format!("abstract {stream}"),
    ];
    let succeeded = harness.as_office(&attempts).await.expect("an answer");
    assert_eq!(harness.as_marker(&attempts).await.expect("an answer"), succeeded);
    let verbs: Vec<_> = succeeded.iter().filter_map(|it| it.split(' ').next()).collect();
    Ok((harness.sandbox.probe().await.expect("an answer").network, verbs.join(" ")))
}

#[tokio::test]
#[ignore = "needs seccomp"]
async fn seccomp_refuses_every_kind_of_connection() {
    for lacks in [&[][..], &[NO_LANDLOCK, NO_NAMESPACES]] {
        assert_eq!(reached(lacks).await.unwrap(), (NetworkConfinement::Seccomp, String::new()));
    }
}

#[tokio::test]
#[ignore = "needs Landlock of Linux 6.12, user namespaces and seccomp"]
async fn each_fallback_leaves_open_only_what_it_says() {
    let lacks = [NO_SECCOMP, NO_NAMESPACES, NO_LANDLOCK];
    for (count, confinement, open) in [
        (1, NetworkConfinement::Namespace, "unix datagram"),
        (2, NetworkConfinement::LandlockTcp, "udp unix datagram"),
        (3, NetworkConfinement::None, "tcp udp unix datagram abstract"),
    ] {
        assert_eq!(reached(&lacks[..count]).await.unwrap(), (confinement, open.into()));
    }
}
