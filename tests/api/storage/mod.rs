//! Logs, keys and content, also under faults.

pub mod buckets;
pub mod cluster;
pub mod compatibility;
pub mod connection_strings;
pub mod crashes;
pub mod disk_faults;
pub mod durability;
pub mod failover;
pub mod losses;
mod losses_on_postgres;
