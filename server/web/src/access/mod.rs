//! Grants, and who may do what.

pub mod holders;
pub mod sharing;
