//! APIs that keep another product's paths, fields and errors, over the same resources and grants.

pub mod authzen;
pub mod blocks;
pub mod collections;
pub mod secure_documents;
pub mod tables;

/// A query that ignores all parameters, as these APIs ignore those that they do not know.
#[derive(Clone, serde::Deserialize)]
pub struct Ignored {}
