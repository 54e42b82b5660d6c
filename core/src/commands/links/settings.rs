//! A link's settings as a request gives them, and how they merge into the stored ones.

use crate::commands::access::grants;
use crate::input::hours::HoursInput;
use crate::input::long_text::LongText;
use crate::input::networks::parse_network;
use crate::input::when::When;
use crate::input::{AccessTypeName, Password, Patch, PreviewModeName, StatusName, Text, present};
use crate::openapi::ToSchema;
use crate::{Outcome, Refusal};
use chrono_tz::Tz;
use ipnet::IpNet;
use serde::Deserialize;
use sha2::{Digest as _, Sha256};
use shareledger_events::{
    AccessType, LinkOptions, LinkSecrets, LinkTerms, PasswordHash, PreviewMode,
};
use shareledger_projections::Link;

const MOST_NETWORKS: usize = 100;

/// A new link needs `resources` and `accessType`. In an update an omitted field stays, and `null`
/// clears it.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[schema(as = ShareInput)]
pub struct LinkInput {
    /// `file:ID`, `folder:ID` or `block:ID`.
    #[serde(default, deserialize_with = "present")]
    pub resources: Option<Vec<Text>>,
    #[serde(default, deserialize_with = "present")]
    pub access_type: Option<AccessTypeName>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Text>)]
    pub title: Patch<Text>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Text>)]
    pub description: Patch<Text>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Password>)]
    pub password: Patch<Password>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<When>)]
    pub starts_at: Patch<When>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<When>)]
    pub expires_at: Patch<When>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>, minimum = 1)]
    pub max_downloads: Patch<u32>,
    /// While unset it is true unless there is a `maxDownloads`: a preview delivers the file's bytes.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub allow_preview: Patch<bool>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub allow_download: Patch<bool>,
    /// Addresses or CIDR ranges.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Vec<Text>>)]
    pub allowed_ips: Patch<Vec<Text>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<HoursInput>)]
    pub allowed_hours: Patch<HoursInput>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub require_otp: Patch<bool>,
    /// Marks PDFs and images with the visitor, the time and the event; other files are refused.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub watermark: Patch<bool>,
    /// It keeps serving the versions that its files have now.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub pinned: Patch<bool>,
    /// For a link to one folder in which its creator has `WRITE`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub allow_upload: Patch<bool>,
    /// Visitors upload, and see and get nothing.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub upload_only: Patch<bool>,
    /// Each upload must name its sender, and goes into a folder of that name.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub ask_name: Patch<bool>,
    /// 100 by default.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>, minimum = 1)]
    pub max_uploads: Patch<u32>,
    /// Of all uploads together; 10 GiB by default.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u64>, minimum = 1)]
    pub max_upload_bytes: Patch<u64>,
    /// With `PAGES` a preview is pictures of pages, and downloads go off unless `allowDownload` comes with it.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<PreviewModeName>)]
    pub preview_mode: Patch<PreviewModeName>,
    /// Text that a visitor must accept first.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    pub terms: Patch<LongText>,
    /// For a new link only: a template's id or name, which fills in what is omitted.
    pub template: Option<Text>,
    /// In an update only: `ACTIVE` or `DISABLED`.
    #[serde(default, deserialize_with = "present")]
    pub status: Option<StatusName>,
}

pub(in crate::commands) fn parse_networks(texts: Option<Vec<Text>>) -> Outcome<Vec<IpNet>> {
    let texts = texts.unwrap_or_default();
    if texts.len() > MOST_NETWORKS {
        return Err(Refusal::invalid(format!("`allowedIps` may list {MOST_NETWORKS} ranges")));
    }
    texts
        .iter()
        .map(|text| parse_network(text).map_err(|refusal| refusal.at("`allowedIps`")))
        .collect()
}

/// A link's settings in the clear.
#[derive(Clone, PartialEq)]
pub struct Settings {
    pub terms: LinkTerms,
    pub secrets: LinkSecrets,
    pub options: LinkOptions,
    pub consent_text: Option<String>,
}

impl Settings {
    /// `None` if the link is erased.
    pub fn of(link: &Link) -> Option<Self> {
        Self::of_version(link.current())
    }

    pub fn of_version(current: &shareledger_projections::LinkVersion) -> Option<Self> {
        Some(Self {
            terms: (*current.terms).clone(),
            secrets: current.secrets.as_deref()?.clone(),
            options: *current.options(),
            consent_text: current.consent_text().map(str::to_owned),
        })
    }

    /// Takes over all but `resources` and `status`. `password` is the hash of the input's.
    pub fn merge(&mut self, input: LinkInput, password: Patch<PasswordHash>, zone: Tz) -> Outcome {
        fn patch<T, U>(
            field: &mut Option<U>,
            change: Patch<T>,
            convert: impl FnOnce(T) -> Option<U>,
        ) {
            if let Some(value) = change {
                *field = value.and_then(convert);
            }
        }
        let Self { terms, secrets, options, consent_text } = self;
        let sent_originals = options.preview_mode == PreviewMode::Original;
        merge_options(options, consent_text, &input)?;
        terms.allow_download &= !sent_originals || options.preview_mode == PreviewMode::Original;
        terms.access = input.access_type.map_or(terms.access, |name| name.0);
        if terms.access != AccessType::Protected {
            secrets.password = None;
        }
        patch(&mut secrets.password, password, Some);
        patch(&mut secrets.title, input.title, Text::non_empty);
        patch(&mut secrets.description, input.description, Text::non_empty);
        patch(&mut terms.starts_at, input.starts_at, |when| Some(when.start(zone)));
        patch(&mut terms.expires_at, input.expires_at, |when| Some(when.end(zone)));
        patch(&mut terms.max_downloads, input.max_downloads, Some);
        patch(&mut terms.allow_preview, input.allow_preview, Some);
        terms.allow_download =
            input.allow_download.map_or(terms.allow_download, |it| it.unwrap_or(true));
        terms.require_otp = input.require_otp.map_or(terms.require_otp, Option::unwrap_or_default);
        if let Some(hours) = input.allowed_hours {
            terms.hours = hours.map(|hours| hours.parse()).transpose()?;
        }
        if let Some(networks) = input.allowed_ips {
            secrets.allowed_ips = parse_networks(networks)?;
        }
        terms.watermark = input.watermark.map_or(terms.watermark, Option::unwrap_or_default);
        if input.template.is_some() {
            return Err(Refusal::invalid("`template` is for new links"));
        }
        self.check()
    }

    fn check(&self) -> Outcome {
        let Self { terms, secrets, .. } = self;
        grants::check_window(terms.starts_at, terms.expires_at)?;
        let (fault, words) = match (terms.access, &secrets.password) {
            (AccessType::Protected, None) => {
                ("a PROTECTED link needs a `password`", "why-needs-password")
            }
            (AccessType::Public | AccessType::Private, Some(_)) => {
                ("only a PROTECTED link has a `password`", "why-spare-password")
            }
            (AccessType::Public, _) if terms.require_otp => {
                ("`requireOtp` needs a PROTECTED or PRIVATE link", "why-code-on-public")
            }
            _ if terms.max_downloads == Some(0) => {
                ("`maxDownloads` must be 1 or more, or null for no limit", "why-limit")
            }
            _ => return Ok(()),
        };
        Err(Refusal::invalid(fault).saying(words))
    }

    /// Whether anyone could do something with these settings that `before` did not let them.
    pub fn widens(&self, before: &Self) -> bool {
        shareledger_projections::widens(
            (&self.terms, &self.options, &self.secrets.allowed_ips),
            (&before.terms, &before.options, &before.secrets.allowed_ips),
        )
    }
}

fn merge_options(
    options: &mut LinkOptions,
    consent_text: &mut Option<String>,
    input: &LinkInput,
) -> Outcome {
    fn patch<T>(field: &mut T, change: Patch<T>, default: T) {
        if let Some(value) = change {
            *field = value.unwrap_or(default);
        }
    }
    let default = LinkOptions::DEFAULT;
    patch(&mut options.pinned, input.pinned, false);
    patch(&mut options.upload_only, input.upload_only, false);
    let implied = (input.upload_only == Some(Some(true))).then_some(Some(true));
    patch(&mut options.allow_upload, input.allow_upload.or(implied), false);
    patch(&mut options.ask_name, input.ask_name, false);
    patch(&mut options.max_uploads, input.max_uploads, default.max_uploads);
    patch(&mut options.max_upload_bytes, input.max_upload_bytes, default.max_upload_bytes);
    let mode = input.preview_mode.map(|name| name.map(|name| name.0));
    patch(&mut options.preview_mode, mode, default.preview_mode);
    if let Some(text) = &input.terms {
        *consent_text = text.clone().map(|text| text.0).filter(|text| !text.is_empty());
        options.consent = consent_text.as_ref().map(|text| Sha256::digest(text).into());
    }
    let fault = if options.upload_only && !options.allow_upload {
        "`uploadOnly` needs `allowUpload`; to end uploads, disable the link"
    } else if options.max_uploads == 0 || options.max_upload_bytes == 0 {
        "`maxUploads` and `maxUploadBytes` must be 1 or more"
    } else {
        return Ok(());
    };
    Err(Refusal::invalid(fault))
}
