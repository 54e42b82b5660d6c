//! The log outside its store: exports, backups, and checking or replaying either.

pub mod backup;
pub mod chain;
pub mod evidence;
pub mod export;
pub(crate) mod names;
pub mod reading;
pub mod restore;
pub mod rewind;
pub mod sealing;
pub mod verify;
