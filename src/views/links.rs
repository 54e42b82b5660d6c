//! Share links as their creators and administrators see them.

use super::names;
use crate::commands::authority::Viewer;
use crate::commands::gate::Gate;
use crate::commands::input::{AccessTypeName, StatusName};
use crate::commands::link_input::HourRange;
use crate::commands::when::{AsOf, Instant};
use crate::commands::{Outcome, Refusal};
use crate::public_url::PublicUrl;
use serde::{Deserialize, Serialize};
use shareledger_events::*;
use shareledger_projections::{AuditFilter, Link, LinkStatus, LinkVersion};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ShareView {
    pub id: Uuid,
    /// Shown to the creator alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share_code: Option<String>,
    /// Shown to the creator alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub status: StatusName,
    pub disabled_by_admin: bool,
    pub resources: Vec<String>,
    /// The name of each resource; `null` once the caller may no longer know it.
    pub resource_names: Vec<Option<String>>,
    pub access_type: AccessTypeName,
    pub title: Option<String>,
    pub description: Option<String>,
    pub starts_at: Option<Instant>,
    pub expires_at: Option<Instant>,
    pub max_downloads: Option<u32>,
    pub current_downloads: u32,
    pub allow_preview: bool,
    pub allow_download: bool,
    pub allowed_ips: Vec<String>,
    pub allowed_hours: Option<HourRange>,
    pub require_otp: bool,
    pub watermark: bool,
    /// `not_asked`, `pending`, `approved` or `rejected`.
    pub approval: &'static str,
    pub created_by: String,
    pub created_at: Instant,
    pub last_accessed_at: Option<Instant>,
    #[schema(value_type = Vec<String>)]
    pub warnings: Vec<Warning>,
}

/// The API shows it in English, and pages in the reader's language.
#[derive(Clone, Copy)]
pub struct Warning(pub &'static str);

impl Serialize for Warning {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&crate::translations::translate(Language::English, self.0, &[]))
    }
}

pub fn share(viewer: &Viewer, base: &PublicUrl, id: LinkId) -> ShareView {
    let link = &viewer.state.links[id];
    let mut view = render(viewer, base, link, link.current(), link.downloads, viewer.at.time);
    if view.status.0 == LinkStatus::Active {
        view.warnings = warnings(viewer, id);
    }
    let over_limit = link.terms().max_downloads.is_some_and(|limit| limit < link.downloads);
    view.warnings.extend(over_limit.then_some(Warning("warning-over-limit")));
    ShareView { last_accessed_at: link.last_accessed_at.map(Instant), ..view }
}

fn render(
    viewer: &Viewer,
    base: &PublicUrl,
    link: &Link,
    version: &LinkVersion,
    downloads: u32,
    now: Time,
) -> ShareView {
    let (state, terms, secrets) = (viewer.state, &version.terms, version.secrets.as_deref());
    let code =
        secrets.filter(|_| viewer.caller.user == link.creator).map(|secrets| secrets.code.clone());
    ShareView {
        id: link.id,
        url: code.as_ref().map(|code| base.link(code)),
        share_code: code,
        status: StatusName(version.status(downloads, now)),
        disabled_by_admin: version.switch == Switch::OffByAdmin,
        resources: terms.resources.iter().map(|id| names::resource(state, *id)).collect(),
        resource_names: terms
            .resources
            .iter()
            .map(|id| visible_name(viewer, *id).map(str::to_owned))
            .collect(),
        access_type: AccessTypeName(terms.access),
        title: secrets.and_then(|it| it.title.clone()),
        description: secrets.and_then(|it| it.description.clone()),
        starts_at: terms.starts_at.map(Instant),
        expires_at: terms.expires_at.map(Instant),
        max_downloads: terms.max_downloads,
        current_downloads: downloads,
        allow_preview: terms.previews_allowed(),
        allow_download: terms.allow_download,
        allowed_ips: secrets
            .iter()
            .flat_map(|it| &it.allowed_ips)
            .map(ToString::to_string)
            .collect(),
        allowed_hours: terms.hours.map(HourRange::from),
        require_otp: terms.require_otp,
        watermark: terms.watermark,
        approval: version.approval.name(),
        created_by: names::user(state, link.creator),
        created_at: Instant(link.created_at),
        last_accessed_at: None,
        warnings: Vec::new(),
    }
}

pub(super) fn visible_name<'a>(viewer: &Viewer<'a>, resource: ResourceId) -> Option<&'a str> {
    viewer.sees(resource).then(|| viewer.state.resources[resource].name())
}

fn warnings(viewer: &Viewer, id: LinkId) -> Vec<Warning> {
    let (state, terms) = (viewer.state, viewer.state.links[id].terms());
    let unavailable =
        Gate::new(state, id, viewer.at, viewer.zone).lends_anything().err().map(|denial| {
            match denial {
                Denial::NotAvailable => "warning-embargoed",
                _ => "warning-empty",
            }
        });
    let needs_guests = terms.access == AccessType::Private || terms.require_otp;
    let guestless = (needs_guests && state.invitations.to_link(id).next().is_none())
        .then_some("warning-guestless");
    let leaky = (terms.previews_allowed()
        && (terms.max_downloads.is_some() || !terms.allow_download))
        .then_some("warning-previews");
    [unavailable, guestless, leaky].into_iter().flatten().map(Warning).collect()
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct AsOfQuery {
    #[param(value_type = Option<String>)]
    pub as_of: Option<AsOf>,
}

/// The link as it stood at a past moment, with its use up to then.
pub fn share_as_of(
    viewer: &Viewer,
    base: &PublicUrl,
    id: LinkId,
    as_of: AsOf,
) -> Outcome<ShareView> {
    let (state, link, at) = (viewer.state, &viewer.state.links[id], viewer.moment(Some(as_of))?);
    let version = link
        .versions
        .at(at.position)
        .ok_or_else(|| Refusal::not_found(format!("share {}", link.id)))?;
    let successes = |actions: &[Action]| {
        let filter = AuditFilter {
            links: Some(vec![id]),
            actions: Some(actions.to_vec()),
            failed: Some(false),
            ..AuditFilter::default()
        };
        state.search_audit(link.tenant, &filter, Position::FIRST..=at.position)
    };
    let downloads = successes(&[Action::Download]).count().try_into().unwrap_or(u32::MAX);
    let last_use = successes(&super::audit::VISITS).next_back();
    let last_accessed_at = last_use.and_then(|position| state.audit.time_of(position)).map(Instant);
    Ok(ShareView { last_accessed_at, ..render(viewer, base, link, version, downloads, at.time) })
}
