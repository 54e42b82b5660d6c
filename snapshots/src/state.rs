//! What a snapshot holds: the state, with the audit index's file and the Merkle tree.
//!
//! Nothing here is generic. The state's encoding is a great deal of code, and so it is compiled in this
//! crate, for size, and not with the writer, for speed.

use crate::{Attachment, SnapshotError, Snapshots};
use shareledger_events::{Digest, Position};
use shareledger_projections::State;
use std::io::Write;

impl Snapshots {
    /// `root` is the log's Merkle root at the state's position, and `tree` its encoded tree.
    pub fn write_state(
        &self,
        state: &State,
        root: &Digest,
        tree: &[u8],
    ) -> Result<(), SnapshotError> {
        // The resources take about as long to load as all the rest.
        let mut rest = state.clone();
        let resources = std::mem::take(&mut rest.resources);
        let audit = &state.audit;
        let filed = Attachment { length: audit.filed_bytes(), write: &|out| audit.copy_filed(out) };
        self.write(state.position, root, &filed, (&(rest, tree), &resources))
    }

    /// Returns the state and the encoded tree, provided that they were made from a log with this `root`.
    /// The state's old audit rows go to `audit_file`.
    pub fn load_state(
        &self,
        position: Position,
        root: &Digest,
        audit_file: &mut dyn Write,
    ) -> Result<(State, Vec<u8>), SnapshotError> {
        let ((mut state, tree), resources): ((State, _), _) =
            self.load(position, root, audit_file)?;
        state.resources = resources;
        Ok((state, tree))
    }
}
