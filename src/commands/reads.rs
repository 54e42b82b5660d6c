//! Reads that leave a trace: of audited resources, and the first through a grant's view window.

use super::authority::Credential;
use super::reader::Reader;
use super::{Outcome, Tx};
use shareledger_events::*;

fn window_to_start(reader: &Reader, resource: ResourceId) -> Option<ViewWindowStarted> {
    let decision = reader.asker.check(Level::Read, resource);
    let grant = decision.windowed.filter(|grant| reader.asker.window_start(*grant).is_none())?;
    Some(ViewWindowStarted { resource: decision.on?, grant, user: reader.user? })
}

fn is_audited(reader: &Reader, resource: ResourceId) -> bool {
    reader.state.is_marked(resource, |placement| placement.audited)
}

/// What the reader can no longer read needs the command too, which then refuses.
pub fn needs_record(reader: &Reader, reference: &str) -> bool {
    reader
        .resource(reference)
        .map_or(true, |id| is_audited(reader, id) || window_to_start(reader, id).is_some())
}

/// Starts the view window if there is one. Returns the resource, and whether it is audited.
fn begin(
    tx: &mut Tx,
    credential: Option<Credential>,
    reference: &str,
) -> Outcome<(ResourceId, bool)> {
    let reader = Reader::in_command(tx, credential, reference)?;
    let resource = reader.resource(reference)?;
    let (window, audited) = (window_to_start(&reader, resource), is_audited(&reader, resource));
    drop(reader);
    window.into_iter().for_each(|started| tx.emit(started));
    Ok((resource, audited))
}

pub fn record(tx: &mut Tx, credential: Option<Credential>, references: &[String]) -> Outcome {
    for reference in references {
        if let (resource, true) = begin(tx, credential, reference)? {
            tx.emit(ContentRead { resource });
        }
    }
    Ok(())
}

/// A download that is not through a link. Its bytes are served only once this is on the record.
pub fn record_download(
    tx: &mut Tx,
    credential: Option<Credential>,
    reference: &str,
    bytes: u64,
) -> Outcome {
    let (resource, _) = begin(tx, credential, reference)?;
    tx.emit(FileDownloaded { resource, bytes });
    Ok(())
}

/// A read of an audited resource's own record, which starts no window.
pub fn record_lookup(tx: &mut Tx, credential: &Credential, reference: &str) -> Outcome {
    let caller = tx.authenticate(credential)?;
    let resource = tx.viewer(caller).resource(reference)?;
    tx.emit(ContentRead { resource });
    Ok(())
}
