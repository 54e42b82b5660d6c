//! Links, their guests, and the policy that they are made under.

pub mod file_rules;
pub mod guests;
pub mod lifecycle;
pub mod link;
pub mod review;
pub mod shelves;
pub mod templates;
pub mod widening;
