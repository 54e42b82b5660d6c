//! Links, their guests, and the policy that they are made under.

pub mod analytics;
pub mod guests;
pub mod lifecycle;
pub mod policy;
pub mod sharing;
pub mod templates;
