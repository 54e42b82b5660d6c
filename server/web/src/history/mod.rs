//! The audit log, proofs and erasure.

pub mod alerts;
pub mod auditing;
pub mod erasure;
pub mod exposure;
pub mod holds;
pub mod reviews;
pub mod undo;
