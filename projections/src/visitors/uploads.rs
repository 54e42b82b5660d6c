//! What has come in through each link.

use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{LinkId, LinkReceived, Position, Time};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Received {
    pub files: u32,
    pub bytes: u64,
    pub last_at: Option<Time>,
}

impl State {
    /// All up to `position`, whatever has become of it since.
    pub fn received(&self, link: LinkId, position: Position) -> Received {
        let last = self.received.floor(&(link, position)).filter(|((id, _), _)| *id == link);
        last.map(|(_, received)| *received).unwrap_or_default()
    }

    pub(crate) fn link_received(&mut self, e: &LinkReceived, cx: &Context) -> Folded {
        let Received { files, bytes, .. } = self.received(e.link, cx.position);
        let files = files.saturating_add(1);
        let bytes = bytes.saturating_add(e.bytes);
        self.received
            .insert((e.link, cx.position), Received { files, bytes, last_at: Some(cx.time) });
        self.resources.require(e.file)?;
        self.link_used(e.link, cx)
    }
}
