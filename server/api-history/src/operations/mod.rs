//! Bulk changes, scheduled work, and running the service.

mod gauges;
mod import_parts;
pub mod imports;
pub mod keys;
pub mod status;
