//! A Merkle proof, as the API and the pages show it.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use shareledger_core::openapi::ToSchema;
use shareledger_events::Digest;

#[derive(Serialize, ToSchema)]
pub struct Proof {
    /// In base64, in the order of RFC 6962.
    pub hashes: Vec<String>,
}

impl From<Vec<Digest>> for Proof {
    fn from(hashes: Vec<Digest>) -> Self {
        Self { hashes: hashes.iter().map(|hash| BASE64_STANDARD.encode(hash)).collect() }
    }
}
