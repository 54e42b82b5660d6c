//! The audit log, proofs and erasure.

pub mod erasure;
pub mod evidence;
pub mod reads;
pub mod refusals;
pub mod revert;
pub mod reviews;

#[cfg(test)]
mod tests;
