//! Notices, mail and webhooks.

pub mod inbox;
pub mod webhooks;
