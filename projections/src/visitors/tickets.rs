//! The downloads of the last hour, which may still be resumed.

use crate::client_network;
use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    AddressId, DownloadBrokeOff, DownloadResumed, LinkDownloaded, LinkId, Position, ResourceId,
    Time,
};
use std::net::IpAddr;
use uuid::Uuid;

const RESUME_MINUTES: i64 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TicketUse {
    pub resumable_until: Time,
    pub resumes: u32,
    /// Asked for by resumptions, less what they have given back.
    pub resumed_bytes: u64,
    started: Position,
    link: LinkId,
    /// `None` for a zip.
    file: Option<ResourceId>,
    login: Option<Uuid>,
    address: Option<AddressId>,
}

/// Ticket ids are UUID v7, so the oldest comes first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tickets(SortedMap<u128, TicketUse>);

impl Tickets {
    /// Kept for at least the hour in which it may be resumed.
    pub fn get(&self, ticket: Uuid) -> Option<TicketUse> {
        self.0.get(&ticket.as_u128()).copied()
    }

    pub(crate) fn start(&mut self, e: &LinkDownloaded, login: Option<Uuid>, cx: &Context) {
        while let Some((&old, _)) = self.0.first().filter(|(_, it)| it.resumable_until <= cx.time) {
            self.0.remove(&old);
        }
        let resumable_until = cx.time.plus_minutes(RESUME_MINUTES);
        let file = e.files.first().copied().filter(|_| e.files.len() == 1);
        let used = TicketUse {
            resumable_until,
            resumes: 0,
            resumed_bytes: 0,
            started: cx.position,
            link: e.link,
            file,
            login,
            address: cx.address,
        };
        self.0.insert(e.ticket.as_u128(), used);
    }
}

impl State {
    /// The tickets with which this client and login started the file, and where; newest first.
    pub fn tickets_started(
        &self,
        link: LinkId,
        file: ResourceId,
        login: Option<Uuid>,
        address: IpAddr,
    ) -> impl Iterator<Item = (Uuid, Position)> {
        let is_theirs = move |used: &TicketUse| {
            let from = || used.address.and_then(|id| self.addresses.get(id)).map(client_network);
            (used.link, used.file, used.login) == (link, Some(file), login)
                && from() == Some(client_network(address))
        };
        self.tickets
            .0
            .iter()
            .rev()
            .filter(move |(_, used)| is_theirs(used))
            .map(|(id, used)| (Uuid::from_u128(*id), used.started))
    }

    pub(crate) fn download_resumed(&mut self, e: &DownloadResumed, cx: &Context) -> Folded {
        if let Some(used) = self.tickets.0.get_mut(&e.ticket.as_u128()) {
            used.resumes += 1;
            used.resumed_bytes = used.resumed_bytes.saturating_add(e.bytes);
        }
        self.link_used(e.link, cx)
    }

    pub(crate) fn download_broke_off(&mut self, e: &DownloadBrokeOff) -> Folded {
        if let Some(used) = self.tickets.0.get_mut(&e.ticket.as_u128()) {
            used.resumed_bytes = used.resumed_bytes.saturating_sub(e.unsent);
        }
        Ok(())
    }
}
