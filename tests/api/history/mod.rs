//! The audit log, proofs and erasure.

pub mod archives;
pub mod audit;
pub mod audit_subjects;
mod backups_under_load;
mod browsing;
pub mod delays;
pub mod erasure;
pub mod evidence;
mod examples;
mod exposure;
pub mod feed;
mod monitor;
mod old_rows;
pub mod past;
pub mod personal_data;
pub mod proofs;
mod reverts;
mod reviews;
mod siem;
