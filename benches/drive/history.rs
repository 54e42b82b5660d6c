//! What makes a history long: links, their traffic over a year, and grants that change.

use crate::ledger::origin;
use anyhow::Result;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use shareledger::internal::{Clock, Ledger};
use shareledger_core::Tx;
use shareledger_events::{
    AccessType, Actor, Denial, LinkCreated, LinkDownloaded, LinkId, LinkSecrets, LinkTerms,
    LinkVisited, Policy, ResourceId, TenantId, Time, VisitKind,
};
use tokio::runtime::Runtime;

pub const DAYS: i64 = 365;
const EVENTS_PER_COMMIT: u64 = 250;
const ADDRESSES_PER_DAY: u32 = 1250;

/// Link `n` is on resource `n`, and all expire together.
pub fn add_links(runtime: &Runtime, ledger: &Ledger, count: u32, expires_at: Time) -> Result<()> {
    for first in (0..count).step_by(1000) {
        runtime.block_on(ledger.record(origin(), move |tx| {
            (first..count.min(first + 1000))
                .for_each(|n| add_link(tx, n, ResourceId(n), expires_at))
        }))?;
    }
    Ok(())
}

pub fn add_link(tx: &mut Tx, number: u32, resource: ResourceId, expires_at: Time) {
    let link = LinkId(number);
    let creator = tx.state().resources[resource].placement.latest().owner;
    tx.act_as(TenantId::DEFAULT, Actor::User { user: creator, issuer: None });
    let terms = LinkTerms {
        resources: vec![resource],
        access: AccessType::Public,
        starts_at: None,
        expires_at: Some(expires_at),
        max_downloads: None,
        allow_preview: None,
        allow_download: true,
        hours: None,
        require_otp: false,
        watermark: false,
        files: Policy::default().files,
    };
    let secrets = LinkSecrets {
        code: tx.random_secret(),
        title: Some(format!("Link {number}")),
        description: None,
        password: None,
        allowed_ips: Vec::new(),
    };
    let id = tx.random_uuid();
    let secrets = tx.seal_with_new_key(&secrets);
    tx.emit(LinkCreated { link, id, creator, terms, secrets });
}

/// Views (70%), downloads (25%) and refusals on random links, until the log has `total` events.
pub fn add_traffic(runtime: &Runtime, ledger: &Ledger, clock: &Clock, total: u64) -> Result<()> {
    let start = clock.now();
    let commits = total.saturating_sub(ledger.position().0) / EVENTS_PER_COMMIT;
    for commit in 0..commits {
        let seconds = DAYS * 86_400 * commit as i64 / commits as i64;
        clock.set(start.plus_seconds(seconds));
        runtime.block_on(ledger.record(origin(), move |tx| {
            let random = &mut StdRng::seed_from_u64(commit);
            tx.act_as(TenantId::DEFAULT, Actor::Anonymous);
            for _ in 0..EVENTS_PER_COMMIT {
                let client =
                    (seconds / 86_400) as u32 * 250 + random.random_range(0..ADDRESSES_PER_DAY);
                tx.origin.address =
                    Some(std::net::Ipv4Addr::from_bits(0xC612_0000 + client).into());
                visit(tx, random);
            }
        }))?;
    }
    Ok(())
}

fn visit(tx: &mut Tx, random: &mut StdRng) {
    let link = LinkId(random.random_range(0..tx.state().links.next_id().0));
    let visited =
        |denial| LinkVisited { link, kind: VisitKind::Access, denial, file: None, count: 1 };
    match random.random_range(0..20) {
        0..14 => tx.emit(visited(None)),
        14..19 => {
            let ticket =
                uuid::Builder::from_unix_timestamp_millis(tx.now.0 as u64, &random.random())
                    .into_uuid();
            tx.emit(LinkDownloaded { link, ticket, files: vec![ResourceId(link.0)] });
        }
        _ => tx.emit(visited(Some(Denial::IpNotAllowed))),
    }
}
