//! How many events each stream has.

use crate::containers::WordTable;
use crate::fold::{FoldError, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{DenseId, Event, Stream, TenantId};
use std::num::NonZeroU64;

/// One table for each kind of stream.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Versions([WordTable<usize, NonZeroU64>; 11]);

/// The kind of a stream, and its number among those of that kind. No two streams have both in common.
pub fn place(tenant: TenantId, stream: Stream) -> (usize, usize) {
    match stream {
        Stream::Tenant => (0, tenant.index()),
        Stream::TenantActivity => (1, tenant.index()),
        Stream::User(id) => (2, id.index()),
        Stream::Group(id) => (3, id.index()),
        Stream::Resource(id) => (4, id.index()),
        Stream::ResourceActivity(id) => (5, id.index()),
        Stream::Link(id) => (6, id.index()),
        Stream::LinkActivity(id) => (7, id.index()),
        Stream::Guest(id) => (8, id.index()),
        Stream::Document(_, id) => (9, id.index()),
        Stream::Store(id) => (10, id.index()),
    }
}

impl State {
    pub fn version(&self, tenant: TenantId, stream: Stream) -> u64 {
        let (kind, index) = place(tenant, stream);
        self.versions.0[kind].get(index).map_or(0, |version| version.get())
    }

    pub(crate) fn advance_stream(&mut self, event: &Event) -> Folded {
        if event.stream != event.payload.stream_and_action().0 {
            return Err(FoldError::BrokenStream);
        }
        let (kind, index) = place(event.tenant, event.stream);
        // Each id took an event to make, so a forged one cannot make the table huge.
        if index as u64 >= event.position.0 {
            return Err(FoldError::UnknownId);
        }
        let version = self.versions.0[kind].slot(index);
        let next = version.map_or(NonZeroU64::MIN, |last| last.saturating_add(1));
        *version = Some(next);
        if next.get() == event.stream_version { Ok(()) } else { Err(FoldError::BrokenStream) }
    }
}
