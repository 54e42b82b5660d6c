//! Bulk changes, scheduled work, and running the service.

mod import_parts;
pub mod imports;
pub mod keys;
pub mod status;
