//! Bulk changes, scheduled work, and running the service.

pub mod administration;
pub mod explorer;
pub mod first_steps;
