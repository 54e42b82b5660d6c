//! What more than one crate of handlers does or shows, so that none of them needs another.

pub mod audit_entries;
pub mod erasure;
pub mod keys;
pub mod log_marks;
pub mod mailed_tokens;
pub mod proofs;
pub mod sign_in;
pub mod single_sign_on;
