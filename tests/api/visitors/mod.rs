//! What people do on a link.

pub mod downloads;
pub mod logins;
mod marked_images;
pub mod marked_pdfs;
mod pages;
pub mod protection;
pub mod resuming;
pub mod spellings;
mod terms;
mod uploads;
pub mod watermarks;
pub mod zips;
