//! Checks, the access index and requests for access.
//!
//! A handler parses its request, calls one command or query, and renders the answer.

// Some types and imports serve only the descriptions, which are compiled only with this feature.
#![cfg_attr(not(feature = "openapi"), allow(dead_code, unused_imports))]

mod access;

use shareledger_http::routes::Section;

pub fn sections() -> Vec<Section> {
    vec![
        ("Requests for access", access::requests::routes()),
        ("Access", access::checks::routes().merge(access::index::routes())),
    ]
}
