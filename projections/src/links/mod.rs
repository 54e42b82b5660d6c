//! Links, their guests, and the policy that they are made under.

pub mod file_rules;
pub mod guests;
pub mod lifecycle;
pub mod listing;
pub mod loan;
pub mod review;
pub mod shelves;
pub mod templates;
