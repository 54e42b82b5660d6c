//! What every fold is given, and how it can fail.

use serde::de::DeserializeOwned;
use shareledger_containers::UnknownId;
use shareledger_events::{
    Actor, AddressId, Keyring, Position, SealError, Sealed, TenantId, Time, UserId,
};

#[derive(Debug, thiserror::Error)]
pub enum FoldError {
    #[error("it is out of order: position {0} should come next")]
    OutOfOrder(Position),
    #[error("its time is before that of the event before it")]
    TimeReversed,
    #[error("its stream or stream version does not follow from the events before it")]
    BrokenStream,
    #[error("it names something that no earlier event made")]
    UnknownId,
    #[error("it makes a resource its own ancestor")]
    Cycle,
    #[error(transparent)]
    Seal(#[from] SealError),
}

impl From<UnknownId> for FoldError {
    fn from(_: UnknownId) -> Self {
        Self::UnknownId
    }
}

pub(crate) type Folded = Result<(), FoldError>;

/// The envelope of the event being folded.
pub(crate) struct Context<'a> {
    pub position: Position,
    pub time: Time,
    pub tenant: TenantId,
    pub actor: Actor,
    pub address: Option<AddressId>,
    pub keyring: &'a Keyring,
}

impl Context<'_> {
    pub fn user(&self) -> Option<UserId> {
        if let Actor::User { user, .. } = self.actor { Some(user) } else { None }
    }

    /// `None` if the value has been erased since.
    pub fn open<T: DeserializeOwned>(&self, sealed: &Sealed<T>) -> Result<Option<T>, FoldError> {
        Ok(self.keyring.open(sealed)?)
    }

    pub fn open_optional<T: DeserializeOwned>(
        &self,
        sealed: &Option<Sealed<T>>,
    ) -> Result<Option<T>, FoldError> {
        sealed.as_ref().map_or(Ok(None), |sealed| self.open(sealed))
    }
}
