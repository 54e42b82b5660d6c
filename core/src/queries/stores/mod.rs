//! Reading relationship stores, and asking them questions.

pub mod labels;
pub mod questions;
pub mod registry;
