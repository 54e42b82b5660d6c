//! The audit trail, and running the service.
//!
//! A handler parses its request, calls one command or query, and renders the answer.

// Some types and imports serve only the descriptions, which are compiled only with this feature.
#![cfg_attr(not(feature = "openapi"), allow(dead_code, unused_imports))]

mod history;
mod operations;

use shareledger_http::routes::Section;

pub fn sections() -> Vec<Section> {
    vec![
        ("Import", operations::imports::routes()),
        ("Event feed", history::feed::routes()),
        ("Audit log", history::audit::routes()),
        ("Exposure", history::exposure::routes()),
        ("Access reviews", history::reviews::routes()),
        ("Undo", history::reverts::routes()),
        ("Legal holds", history::holds::routes()),
        ("Evidence", history::evidence::routes()),
        ("Proofs", history::proofs::routes()),
        ("Export and backup", history::archives::routes()),
        ("Personal data", history::personal_data::routes()),
        ("Erasure", history::erasure::routes()),
        ("Operations", operations::status::routes()),
        ("Keys", operations::keys::routes()),
    ]
}
