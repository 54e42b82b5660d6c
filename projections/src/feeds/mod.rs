//! What reads the audit index and the access rule together, to tell other programs of changes.

pub mod index_changes;
pub mod watch;
