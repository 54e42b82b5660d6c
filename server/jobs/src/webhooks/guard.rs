//! Keeping webhooks away from private networks, so that a tenant cannot reach into the server's.

use ipnet::IpNet;
use shareledger_core::{Outcome, Refusal};
use shareledger_events::WebhookFailure;
use std::net::{IpAddr, SocketAddr};
use std::sync::LazyLock;
use std::time::Duration;
use url::{Host, Url};

const RESOLVE_TIMEOUT: Duration = Duration::from_secs(5);

/// IANA's special-purpose ranges. In IPv6 only 2000::/3 is public, less the tunnels that embed IPv4.
static NOT_PUBLIC: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
    let ranges = "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24 \
        192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 \
        ::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 3fff::/20";
    ranges.split_whitespace().map(|range| range.parse().expect("a CIDR range")).collect()
});

fn may_reach(address: IpAddr, allowed: &[IpNet]) -> bool {
    let within =
        |ranges: &[IpNet]| ranges.iter().any(|range| range.contains(&address.to_canonical()));
    within(allowed) || !within(&NOT_PUBLIC)
}

/// The URL's addresses, provided that every one of them may be reached.
pub async fn resolve(url: &Url, allowed: &[IpNet]) -> Result<Vec<SocketAddr>, WebhookFailure> {
    let port = url.port_or_known_default().ok_or(WebhookFailure::Forbidden)?;
    let addresses = match url.host().ok_or(WebhookFailure::Forbidden)? {
        Host::Ipv4(address) => vec![(address, port).into()],
        Host::Ipv6(address) => vec![(address, port).into()],
        Host::Domain(name) => {
            match tokio::time::timeout(RESOLVE_TIMEOUT, tokio::net::lookup_host((name, port))).await
            {
                Ok(Ok(found)) => found.collect(),
                _ => return Err(WebhookFailure::Unreachable),
            }
        }
    };
    let reachable = !addresses.is_empty()
        && addresses.iter().all(|address: &SocketAddr| may_reach(address.ip(), allowed));
    reachable.then_some(addresses).ok_or(WebhookFailure::Forbidden)
}

/// A name that does not resolve yet is accepted; each delivery checks again.
pub async fn check_new_target(text: &str, allowed: &[IpNet]) -> Outcome {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    match resolve(
        &url.ok_or_else(|| {
            Refusal::invalid("`url` must be an http or https URL").saying("why-webhook-url")
        })?,
        allowed,
    )
    .await
    {
        Err(WebhookFailure::Forbidden) => Err(Refusal::invalid(
            "`url` leads to a private or link-local address, which needs --webhook-allow",
        )
        .saying("why-webhook-private")),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::may_reach;

    fn reachable(address: &str, allowed: &[&str]) -> bool {
        may_reach(
            address.parse().unwrap(),
            &allowed.iter().map(|range| range.parse().unwrap()).collect::<Vec<_>>(),
        )
    }

    #[test]
    fn private_link_local_and_disguised_addresses_are_refused() {
        let refused = "0.0.0.0 127.0.0.2 10.1.2.3 172.31.255.255 192.168.0.1 169.254.0.1 100.64.0.1 224.0.0.1 255.255.255.255 \
            :: ::1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1 fe80::1 fd00::1 ff02::1";
        refused
            .split_whitespace()
            .for_each(|address| assert!(!reachable(address, &[]), "{address}"));
    }

    #[test]
    fn public_addresses_and_allowed_ranges_pass() {
        for address in ["172.32.0.1", "100.128.0.1", "::ffff:172.32.0.1", "2600::1"] {
            assert!(reachable(address, &[]), "{address}");
        }
        assert!(reachable("::ffff:10.0.0.1", &["10.0.0.0/24"]));
        assert!(!reachable("10.0.1.1", &["10.0.0.0/24"]));
    }
}
