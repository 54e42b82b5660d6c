//! Where a consumer has got to, in a form that shows whether the log is still the one that it read.

use crate::problem::Answer;
use crate::session::Session;
use serde::{Deserialize, Serialize};
use shareledger_core::{Code, Outcome, Refusal};
use shareledger_events::Position;
use shareledger_runtime::app::App;
use shareledger_storage::Head;
use shareledger_storage::merkle::proofs::root_at;

/// A position, with the start of the Merkle root of the log up to it.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LogMark {
    pub position: Position,
    root: [u8; 12],
}

impl std::fmt::Display for LogMark {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}.{}", self.position, hex::encode(self.root))
    }
}

impl LogMark {
    /// `head` must have reached `position`. Blocks.
    pub fn at(app: &App, head: &Head, position: Position) -> Answer<Self> {
        let root = root_at(app.ledger.log(), &head.tree, position.0)?;
        Ok(Self { position, root: std::array::from_fn(|index| root[index]) })
    }

    pub fn parse(text: &str) -> Outcome<Self> {
        let parts = text.trim().split_once('.');
        let mark = parts.and_then(|(position, root)| {
            Some(Self {
                position: Position(position.parse().ok()?),
                root: hex::decode(root).ok()?.try_into().ok()?,
            })
        });
        mark.ok_or_else(|| {
            Refusal::invalid(
                "`resume` is not one that this feed gave out; to start again, leave it out",
            )
        })
    }

    /// Blocks.
    pub fn require_in(self, app: &App, head: &Head) -> Answer<()> {
        if self.position > head.state.position || Self::at(app, head, self.position)? != self {
            let cause = format!(
                "the log no longer starts with the {} events that were read from it",
                self.position
            );
            return Err(diverged(&cause).into());
        }
        Ok(())
    }
}

/// Events' ids are random, so one that is in its place shows that the log before it is the same too. Blocks.
pub fn require_event(app: &App, position: Position, id: uuid::Uuid) -> Answer<()> {
    match app.ledger.event(position)?.id == id {
        true => Ok(()),
        false => Err(diverged(&format!("the event at {position} is no longer {id}")).into()),
    }
}

fn diverged(cause: &str) -> Refusal {
    let detail = format!(
        "{cause}, as after a restore; drop what you have made of it, and start again without a cursor"
    );
    Refusal::new(Code::LogDiverged, detail)
}

/// The session on a state that has `position`. A consumer may come from a node that is further on, so only the
/// confirmed end of the log shows that there is no such event.
pub async fn reaching(session: Session, position: Position) -> Answer<Session> {
    if position <= session.head.state.position {
        return Ok(session);
    }
    if session.app.ledger.log().is_shared() {
        session.execute(|_, _| Ok(())).await?;
    }
    let session = session.refreshed()?;
    match session.head.state.position {
        end if end < position => {
            Err(diverged(&format!("the log ends at {end}, before {position}")).into())
        }
        _ => Ok(session),
    }
}
