//! What a link's form starts with.

use shareledger_core::caller::Viewer;
use shareledger_core::queries::links::details::LinkView;
use shareledger_core::queries::or_blank;
use shareledger_http::pages::PageContext;
use shareledger_projections::Kind;

#[derive(Default)]
pub struct LinkForm {
    pub is_new: bool,
    pub title: String,
    pub description: String,
    pub access_type: String,
    pub starts_at: String,
    pub expires_at: String,
    pub max_downloads: String,
    pub allow_preview: Option<bool>,
    pub forbids_download: bool,
    pub allowed_ips: String,
    pub allowed_hours: String,
    pub require_otp: bool,
    pub watermark: bool,
    pub pinned: bool,
    pub preview_mode: String,
    pub terms: String,
    /// Whether it is to one folder, which could take uploads.
    pub offers_upload: bool,
    pub allow_upload: bool,
    pub upload_only: bool,
    pub ask_name: bool,
    pub max_uploads: Option<u32>,
    pub max_upload_bytes: Option<u64>,
    pub forbids_public: bool,
    /// What the policy asks of a link, in plain words.
    pub limits: Vec<String>,
}

impl LinkForm {
    pub fn blank(offers_upload: bool) -> Self {
        Self { is_new: true, offers_upload, ..Self::default() }
    }

    /// `allow_preview` is as it was set, which may be not at all.
    pub fn of(link: &LinkView, allow_preview: Option<bool>) -> Self {
        Self {
            is_new: false,
            title: or_blank(&link.title),
            description: or_blank(&link.description),
            access_type: link.access_type.as_ref().into(),
            starts_at: or_blank(&link.starts_at),
            expires_at: or_blank(&link.expires_at),
            max_downloads: or_blank(&link.max_downloads),
            allow_preview,
            forbids_download: !link.allow_download,
            allowed_ips: link.allowed_ips.join(", "),
            allowed_hours: or_blank(
                &link.allowed_hours.as_ref().map(|hours| format!("{}-{}", hours.from, hours.to)),
            ),
            require_otp: link.require_otp,
            watermark: link.watermark,
            pinned: link.pinned,
            preview_mode: link.preview_mode.as_ref().into(),
            terms: or_blank(&link.terms),
            offers_upload: matches!(&link.resources[..], [only] if Kind::Folder.id_in(only).is_some()),
            allow_upload: link.allow_upload,
            upload_only: link.upload_only,
            ask_name: link.ask_name,
            max_uploads: Some(link.max_uploads),
            max_upload_bytes: Some(link.max_upload_bytes),
            ..Self::default()
        }
    }

    pub fn within_policy(
        mut self,
        viewer: &Viewer,
        context: &PageContext,
        is_sensitive: bool,
    ) -> Self {
        let policy = viewer.state.policy(viewer.caller.tenant);
        let counted =
            |key, count: Option<u32>| count.map(|count| context.t_with(key, "count", count));
        let types = |key, types: &[String]| {
            (!types.is_empty()).then(|| context.t_with(key, "types", types.join(", ")))
        };
        self.forbids_public = !policy.allow_public || policy.require_password;
        let limits = [
            (policy.require_approval || is_sensitive).then(|| context.t("limit-approval")),
            self.forbids_public.then(|| context.t("why-public-links")),
            counted("limit-default-days", policy.default_expiry_days.filter(|_| self.is_new)),
            counted("limit-most-days", policy.max_expiry_days),
            counted("limit-downloads", policy.default_max_downloads.filter(|_| self.is_new)),
            counted("limit-guests", policy.max_guests_per_share),
            counted("limit-links", policy.max_shares_per_user.filter(|_| self.is_new)),
            policy
                .files
                .max_size
                .map(|bytes| context.t_with("limit-size", "size", context.size(bytes))),
            types("limit-allowed-types", &policy.files.allowed_types),
            types("limit-blocked-types", &policy.files.blocked_types),
        ];
        Self { limits: limits.into_iter().flatten().collect(), ..self }
    }
}
