//! Links, guests, notices and webhooks.
//!
//! A handler parses its request, calls one command or query, and renders the answer.

// Some types and imports serve only the descriptions, which are compiled only with this feature.
#![cfg_attr(not(feature = "openapi"), allow(dead_code, unused_imports))]

mod links;
mod notices;

use shareledger_http::routes::Section;

pub fn sections() -> Vec<Section> {
    vec![
        ("Templates", links::templates::routes()),
        ("Alerts", notices::alerts::routes()),
        ("Webhooks", notices::webhooks::routes()),
        ("Sharing", links::sharing::routes()),
        ("Share links", links::lifecycle::routes()),
        ("Sharing policy", links::policy::routes()),
        ("Guests", links::guests::routes()),
        ("Analytics", links::analytics::routes()),
        ("Notices", notices::inbox::routes()),
    ]
}
