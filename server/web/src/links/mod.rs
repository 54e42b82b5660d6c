//! Links, their guests, and the policy that they are made under.

pub mod chart;
pub mod form;
pub mod guests;
pub mod lifecycle;
