//! How large an upload may be. It is asked before the first byte, and again by the writer.

use crate::{Outcome, Refusal};
use shareledger_events::{Denial, ResourceId, UserId};
use shareledger_projections::{Reservations, State};
use uuid::Uuid;

/// What each user's quota is taken up by: what the log has, and unfinished uploads.
#[derive(Clone, Copy)]
pub struct Quotas<'a> {
    state: &'a State,
    reservations: &'a Reservations,
    finishing: Option<Uuid>,
}

impl<'a> Quotas<'a> {
    pub fn new(state: &'a State, reservations: &'a Reservations) -> Self {
        Self { state, reservations, finishing: None }
    }

    /// The room that this upload has reserved is there for the file that it becomes.
    pub fn finishing(self, upload: Option<Uuid>) -> Self {
        Self { finishing: upload, ..self }
    }

    pub fn used(self, owner: UserId) -> u64 {
        self.state.storage_used(owner).saturating_add(self.reservations.of(owner, self.finishing))
    }

    pub fn room(self, owner: UserId) -> Room {
        let reserved = || self.reservations.of(owner, self.finishing);
        let left = self.state.storage_left(owner).map(|left| left.saturating_sub(reserved()));
        Room(left.map(|left| (left, Denial::QuotaExceeded.into())))
    }

    /// For text in `resource` that takes the place of `old_bytes`. What does not grow always fits.
    pub fn admit_text(self, resource: ResourceId, old_bytes: u64, new: &str) -> Outcome {
        let owner = self.state.resources[resource].placement.latest().owner;
        self.room(owner).admit((new.len() as u64).saturating_sub(old_bytes))
    }
}

/// The tightest of several limits, with what going past it is answered.
#[derive(Clone, Default)]
pub struct Room(Option<(u64, Refusal)>);

impl Room {
    /// With bytes that the upload itself frees.
    pub fn and(self, freed: u64) -> Self {
        Self(self.0.map(|(left, refusal)| (left.saturating_add(freed), refusal)))
    }

    /// `rule` goes on with the number, as in "a file may have".
    pub fn at_most(self, bytes: u64, rule: &str) -> Self {
        if self.0.as_ref().is_some_and(|(tighter, _)| *tighter <= bytes) {
            return self;
        }
        let refusal = Refusal::denied(Denial::TooLarge, format!("{rule} at most {bytes} bytes"));
        Self(Some((bytes, refusal.with("maxBytes", bytes).saying("why-too-large"))))
    }

    pub fn most_bytes(&self) -> u64 {
        self.0.as_ref().map_or(u64::MAX, |(most, _)| *most)
    }

    pub fn admit(&self, bytes: u64) -> Outcome {
        self.0
            .as_ref()
            .filter(|(most, _)| bytes > *most)
            .map_or(Ok(()), |(_, refusal)| Err(refusal.clone()))
    }
}
