//! The audit log, proofs and erasure.

pub mod archives;
pub mod audit;
mod csv_answers;
mod csv_rows;
pub mod erasure;
pub mod evidence;
pub mod exposure;
pub mod feed;
pub mod holds;
pub mod personal_data;
pub mod proofs;
mod report;
pub mod reverts;
pub mod reviews;
