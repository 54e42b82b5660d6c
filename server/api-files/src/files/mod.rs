//! The resource tree and its files.

mod charset;
pub mod content;
pub mod copies;
pub mod destination;
mod digests;
mod form_names;
pub mod keeping;
pub mod link_inlet;
pub mod previews;
pub mod receiving;
pub mod resources;
pub(crate) mod sniffing;
pub mod trash;
pub mod tus;
pub mod uploader;
pub mod uploads;
pub mod versions;
pub mod zip;
mod zip_downloads;
