//! Opening a log only if it has all that it once had, or the operator has accepted that it has not.

use crate::DataDir;
use crate::acknowledged::{Acknowledged, AcknowledgedFile};
use crate::encryption::MasterKey;
use crate::logs::{self, BeforeRecovery, Log};
use crate::store::SnapshotKeeper;
use anyhow::{Context, Result, anyhow};
use shareledger_events::{Event, EventsLost, Payload, Position, Time};
use std::fmt;
use std::sync::Arc;

/// How far back to look for another node's record of a loss.
const MOST_EVENTS_SEARCHED: u64 = 1_000_000;

/// Events that were acknowledged are not in the log.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub struct Loss {
    /// `None` if the log has since grown past `acknowledged`, with other events.
    pub ended_at: Option<Position>,
    pub acknowledged: Position,
}

impl Loss {
    /// What `--accept-lost-events` must name. It stays the same while other nodes write.
    fn position_to_accept(self) -> Position {
        self.ended_at.unwrap_or(self.acknowledged)
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let acknowledged = self.acknowledged;
        match self.ended_at {
            Some(end) => write!(
                f,
                "events are lost: the log ends at position {end}, but it had reached {acknowledged}"
            ),
            None => write!(
                f,
                "events are lost: the log has another event at position {acknowledged} than the one \
                 that this node saw there"
            ),
        }?;
        if self.ended_at == Some(Position(0)) {
            write!(
                f,
                ". Nothing is left of it, so first check that this is the right disk or database"
            )?;
        }
        write!(
            f,
            ". Revokes may be among them, so it is not served, and it is left as it was found. Put \
             the whole log back, or `shareledger restore` a backup into an empty store. To go on \
             without those events, first copy the data directory and any database, and then run \
             `shareledger serve --accept-lost-events {}`",
            self.position_to_accept()
        )
    }
}

/// Fails with a [`Loss`] unless the log is whole or `accepted` names the loss. It is then the
/// caller's to record, and until that is done every start finds it again. Blocks.
pub fn open_whole_log(
    directory: &Arc<DataDir>,
    database_url: Option<&str>,
    master: Option<MasterKey>,
    accepted: Option<Position>,
) -> Result<(Box<dyn Log>, Option<Loss>)> {
    let before = database_url.is_none().then(|| BeforeRecovery::read(&directory.log()));
    let log = logs::open_log(directory, database_url, master)?;
    let seen = Acknowledged::read(directory.path());
    let gap = log.gap()?;
    let end = gap.map_or_else(|| log.head(), |gap| Ok(gap.whole_to))?;
    let snapshots = SnapshotKeeper::beyond(&directory.snapshots(), &*log, end)?;
    let witnesses =
        [seen.map(|it| it.position), gap.map(|it| it.reached), snapshots.first().copied()];
    let acknowledged = witnesses.into_iter().flatten().max().unwrap_or_default();
    let mut loss = match seen {
        _ if acknowledged > end => Loss { ended_at: Some(end), acknowledged },
        Some(seen) if seen.was_replaced_in(&*log)? => Loss { ended_at: None, acknowledged },
        _ => return Ok((log, None)),
    };

    let last_loss = seen.map(|it| it.last_loss).unwrap_or_default();
    if let Some(recorded) = recorded_by_another_node(&*log, last_loss, end.min(acknowledged))?
        && gap.is_none()
    {
        if recorded.acknowledged >= acknowledged {
            tracing::warn!("another node has recorded that events up to {acknowledged} are lost");
            SnapshotKeeper::discard(&directory.snapshots(), &snapshots)?;
            return Ok((log, None));
        }
        loss.ended_at = recorded.ended_at;
    }
    if accepted != Some(loss.position_to_accept()) && accepted != Some(end) {
        drop(log);
        before.map(BeforeRecovery::put_back).transpose().with_context(|| loss.to_string())?;
        return Err(match accepted {
            Some(other) => anyhow!(loss).context(format!("{other} is not the position to accept")),
            None => loss.into(),
        });
    }

    // The other witnesses are about to go, and a crash must not make the loss forgotten.
    if acknowledged > end {
        let time = seen.map_or(Time(0), |it| it.time);
        let witness = Acknowledged { position: acknowledged, leaf_hash: None, time, last_loss };
        AcknowledgedFile::in_directory(directory.path()).write(witness)?;
    }
    log.close_gap().context("cannot remove what lies beyond the log's end")?;
    SnapshotKeeper::discard(&directory.snapshots(), &snapshots)?;
    Ok((log, Some(loss)))
}

/// The newest record of a loss after the last one that this node knew of.
fn recorded_by_another_node(
    log: &dyn Log,
    known: Position,
    end: Position,
) -> Result<Option<EventsLost>> {
    let first = known.max(Position(end.0.saturating_sub(MOST_EVENTS_SEARCHED))).next();
    let mut newest = None;
    if log.is_shared() {
        log.scan(first..=end, &mut |entry| {
            if let Ok(Event { payload: Payload::EventsLost(lost), .. }) = Event::decode(entry.leaf)
            {
                newest = Some(lost);
            }
            Ok(())
        })?;
    }
    Ok(newest)
}
