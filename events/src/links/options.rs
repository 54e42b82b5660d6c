//! What a link can do beyond its terms: keep to a version, take files, show pages, ask for consent.

use crate::{Digest, LinkCreated, LinkUpdated, PreviewMode, Sealed, settings, stored};

settings! {
    pub struct LinkOptions of LinkOption;
    Pinned pinned: bool = false,
    AllowUpload allow_upload: bool = false,
    UploadOnly upload_only: bool = false,
    MaxUploads max_uploads: u32 = 100,
    /// Of all its uploads together.
    MaxUploadBytes max_upload_bytes: u64 = 10 << 30,
    Preview preview_mode: PreviewMode = PreviewMode::Original,
    /// The SHA-256 of the text that a visitor must accept.
    Consent consent: Option<Digest> = None,
    /// Each upload names its sender, and goes into a folder of that name.
    AskName ask_name: bool = false,
}

stored! {
    pub struct LinkExtras { pub options: Vec<LinkOption>, pub consent_text: Option<Sealed<String>> }

    /// Version 1 of these two stands for the default options.
    pub struct LinkCreatedV2 { pub created: LinkCreated, pub extras: LinkExtras }

    pub struct LinkUpdatedV2 { pub updated: LinkUpdated, pub extras: LinkExtras }
}
