//! Noticing an address that opens many links, or fails often, in a short time.

use super::MOST_CLIENTS;
use parking_lot::Mutex;
use shareledger_events::{LinkId, TenantId, Time};
use shareledger_projections::client_network;
use std::collections::{HashMap, HashSet};
use std::net::IpAddr;

const WINDOW_MINUTES: i64 = 10;
const MANY_LINKS: usize = 20;
const MANY_FAILURES: u32 = 20;
/// Per tenant and window, so that many addresses cannot flood the administrators.
const MOST_ALERTS: usize = 10;

struct Window {
    ends: Time,
    links: HashSet<LinkId>,
    failures: u32,
}

impl Window {
    fn is_unusual(&self) -> bool {
        self.links.len() >= MANY_LINKS || self.failures >= MANY_FAILURES
    }
}

#[derive(Default)]
pub struct Anomalies {
    windows: Mutex<HashMap<(TenantId, IpAddr), Window>>,
    alerts: Mutex<Vec<(TenantId, Time)>>,
}

impl Anomalies {
    /// True once for each address and window, when it turns unusual.
    pub fn observe(
        &self,
        tenant: TenantId,
        address: IpAddr,
        link: Option<LinkId>,
        failed: bool,
        now: Time,
    ) -> bool {
        let mut windows = self.windows.lock();
        let client = (tenant, client_network(address));
        if windows.len() >= MOST_CLIENTS && !windows.contains_key(&client) {
            return false;
        }
        let fresh = || Window {
            ends: now.plus_minutes(WINDOW_MINUTES),
            links: HashSet::new(),
            failures: 0,
        };
        let window = windows.entry(client).or_insert_with(fresh);
        if window.ends <= now {
            *window = fresh();
        }
        if window.is_unusual() {
            return false;
        }
        window.links.extend(link);
        window.failures += u32::from(failed);
        window.is_unusual() && self.may_alert(tenant, now)
    }

    fn may_alert(&self, tenant: TenantId, now: Time) -> bool {
        let mut alerts = self.alerts.lock();
        alerts.retain(|(_, ends)| now < *ends);
        let allowed = alerts.iter().filter(|(alerted, _)| *alerted == tenant).count() < MOST_ALERTS;
        alerts.extend(allowed.then(|| (tenant, now.plus_minutes(WINDOW_MINUTES))));
        allowed
    }

    pub fn forget_old(&self, now: Time) {
        self.windows.lock().retain(|_, window| now < window.ends);
    }
}
