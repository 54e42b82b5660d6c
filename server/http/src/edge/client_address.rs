//! Finding a client's address behind trusted proxies.

use axum::http::{HeaderMap, HeaderName};
use ipnet::IpNet;
use std::net::{IpAddr, SocketAddr};

const FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");

pub fn is_trusted(address: IpAddr, proxies: &[IpNet]) -> bool {
    proxies.iter().any(|proxy| proxy.contains(&address))
}

/// Reads `X-Forwarded-For` from the right, for as long as each hop is a trusted proxy.
pub fn client_address(peer: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    if !is_trusted(peer, proxies) {
        return peer;
    }
    let mut client = peer;
    let lines = headers.get_all(FORWARDED_FOR).into_iter().rev();
    for hop in lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')) {
        let hop = str::from_utf8(hop).unwrap_or_default().trim();
        let address =
            hop.parse().or_else(|_| hop.parse::<SocketAddr>().map(|with_port| with_port.ip()));
        // An unreadable hop is nobody, rather than the proxy, which an allow list may well include.
        client = address.map_or(std::net::Ipv4Addr::UNSPECIFIED.into(), |address: IpAddr| {
            address.to_canonical()
        });
        if !is_trusted(client, proxies) {
            break;
        }
    }
    client
}
