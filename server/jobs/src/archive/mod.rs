//! The log outside its store: exports, backups, and checking or replaying either.

pub mod backup;
pub mod evidence;
pub mod export;
pub mod restore;
pub mod sealing;
pub mod verify;
