//! The HTTP clients that are timed.

pub mod fetch;
pub mod wrk;
