//! Work that no request waits for: scheduled jobs, mail, webhooks, and the archives that backups,
//! exports and evidence are written as.

pub mod archive;
pub mod mail;
pub mod scheduled;
pub mod webhooks;
