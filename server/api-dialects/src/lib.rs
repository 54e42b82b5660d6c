//! The APIs that keep another product's form, and relationship stores.
//!
//! A handler parses its request, calls one command or query, and renders the answer.

// Some types and imports serve only the descriptions, which are compiled only with this feature.
#![cfg_attr(not(feature = "openapi"), allow(dead_code, unused_imports))]

mod dialects;
mod stores;

use shareledger_http::routes::Section;

pub fn sections() -> Vec<Section> {
    vec![
        ("Collections", dialects::collections::routes()),
        ("Tables", dialects::tables::routes()),
        ("Secure documents", dialects::secure_documents::routes()),
        ("Blocks", dialects::blocks::routes()),
        ("AuthZEN", dialects::authzen::routes()),
        ("Relationship stores", stores::routes()),
    ]
}
