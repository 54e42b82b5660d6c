//! The audit log, proofs and erasure.

pub mod access_events;
pub mod audit;
pub mod changes;
pub mod delivered;
pub mod erasure;
pub mod event_data;
pub mod evidence;
pub mod feed;
pub mod ocsf;
pub mod personal_data;
pub mod review_items;
pub mod reviews;
