//! IP addresses and ranges as people type them.

use crate::{Outcome, Refusal};
use ipnet::IpNet;
use std::net::IpAddr;

/// An address or a CIDR range. IPv4 written as IPv6 becomes IPv4, as clients' addresses do.
pub fn parse_network(text: &str) -> Outcome<IpNet> {
    let text = text.trim();
    let network =
        text.parse::<IpNet>().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
    let network = network.ok_or_else(|| {
        Refusal::invalid(format!("`{text}` is not an IP address or CIDR range"))
            .saying("why-network")
    })?;
    let mapped = match (network.addr().to_canonical(), network) {
        (address @ IpAddr::V4(_), IpNet::V6(v6)) if v6.prefix_len() >= 96 => {
            IpNet::new(address, v6.prefix_len() - 96).ok()
        }
        _ => None,
    };
    Ok(mapped.unwrap_or(network).trunc())
}
