//! Share links as their creators and administrators see them.

use crate::caller::Viewer;
use crate::input::hours::HourRange;
use crate::queries::{Page, Paging, Warning, names};

use crate::input::when::{AsOf, Instant};
use crate::input::{AccessTypeName, PreviewModeName, StatusName};
use crate::openapi::{IntoParams, ToSchema};
use crate::public_url::PublicUrl;
use crate::{Outcome, Refusal};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Action, Approval, LinkId, Named, Position, PreviewMode, ResourceId, Switch,
};
use shareledger_projections::{AuditFilter, LinkStatus, Loan, Shelf, Withheld, merged};
use uuid::Uuid;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ShareView)]
pub struct LinkView {
    pub id: Uuid,
    /// Shown to the creator alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share_code: Option<String>,
    /// Shown to the creator alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub status: StatusName,
    /// Whether anyone could get anything from it.
    pub serving: bool,
    /// Why not, such as `embargo`, `no_guests`, `creator_lacks_access` or `stopped_by_owner`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_serving_reason: Option<&'static str>,
    pub disabled_by_admin: bool,
    pub resources: Vec<String>,
    /// The name of each resource; `null` once the caller may no longer know it.
    pub resource_names: Vec<Option<String>>,
    /// What an owner has stopped it from serving, with all below.
    pub stopped_resources: Vec<String>,
    pub access_type: AccessTypeName,
    pub title: Option<String>,
    /// The title, or else the names of its files.
    pub name: Option<String>,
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
    pub pinned: bool,
    pub allow_upload: bool,
    pub upload_only: bool,
    pub ask_name: bool,
    pub max_uploads: u32,
    pub max_upload_bytes: u64,
    pub current_uploads: u32,
    pub current_upload_bytes: u64,
    pub preview_mode: PreviewModeName,
    pub terms: Option<String>,
    /// `not_asked`, `pending`, `approved` or `rejected`.
    pub approval: &'static str,
    /// What the administrator who rejected it wrote.
    pub rejection_reason: Option<String>,
    pub created_by: String,
    pub created_at: Instant,
    pub last_accessed_at: Option<Instant>,
    #[schema(value_type = Vec<String>)]
    pub warnings: Vec<Warning>,
}

pub fn link_view(viewer: &Viewer, base: &PublicUrl, id: LinkId) -> LinkView {
    let link = &viewer.state.links[id];
    let loan = viewer.state.loan(id, viewer.at);
    let mut view = render(viewer, base, &loan, link.downloads);
    if view.status.0 == LinkStatus::Active {
        view.warnings = warnings(&loan);
    }
    let over_limit = link.terms().max_downloads.is_some_and(|limit| limit < link.downloads);
    view.warnings.extend(over_limit.then_some(Warning("warning-over-limit")));
    LinkView { last_accessed_at: link.last_accessed_at.map(Instant), ..view }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ExposureQuery {
    /// Also the links that name something below it.
    pub below: Option<bool>,
}

/// The links that name the resource or an ancestor, whoever made them, but for those stopped there.
pub fn links_over(
    viewer: &Viewer,
    base: &PublicUrl,
    reference: &str,
    query: ExposureQuery,
    paging: Paging,
) -> Outcome<Page<LinkView>> {
    let state = viewer.state;
    let resource = viewer.overseen(reference)?;
    let first = paging.after().unwrap_or(LinkId::MIN);
    let serves = |link: &LinkId| !state.loan(*link, viewer.at).is_stopped_at(resource);
    let above = state.living_links_from(shelves_over(viewer, resource), first);
    let mut lists: Vec<Box<dyn Iterator<Item = LinkId>>> = vec![Box::new(above.filter(serves))];
    if query.below == Some(true) {
        let inside = state.links_below_from(resource, viewer.at, first);
        lists.push(Box::new(inside.filter(|(_, named)| viewer.oversees(*named)).map(|it| it.0)));
    }
    let page = paging.of_ids(merged(lists));
    Ok(page.map(|link| LinkView { share_code: None, url: None, ..link_view(viewer, base, link) }))
}

fn render(viewer: &Viewer, base: &PublicUrl, loan: &Loan, downloads: u32) -> LinkView {
    let link = loan.link;
    let version = loan.version;
    let serving = loan.serving();
    // An owner learns nothing of what else someone's link holds.
    let known = |id: &&ResourceId| viewer.knows_link(loan.id) || viewer.sees(**id);
    let references = |ids: &[ResourceId]| {
        ids.iter().filter(known).map(|id| names::resource(viewer, *id)).collect()
    };
    let state = viewer.state;
    let terms = &version.terms;
    let secrets = version.secrets.as_deref();
    let is_own = viewer.caller.user == link.creator && viewer.knows_link(loan.id);
    let code = secrets.filter(|_| is_own).map(|secrets| secrets.code.clone());
    let options = version.options();
    let received = state.received(loan.id, loan.at.position);
    LinkView {
        pinned: options.pinned,
        allow_upload: options.allow_upload,
        upload_only: options.upload_only,
        ask_name: options.ask_name,
        max_uploads: options.max_uploads,
        max_upload_bytes: options.max_upload_bytes,
        current_uploads: received.files,
        current_upload_bytes: received.bytes,
        preview_mode: PreviewModeName(options.preview_mode),
        terms: version.consent_text().map(str::to_owned),
        id: link.id,
        url: code.as_ref().map(|code| base.link(code)),
        share_code: code,
        status: StatusName(version.status(loan.at.time)),
        serving: serving.is_ok(),
        not_serving_reason: serving.err().map(Withheld::name),
        disabled_by_admin: version.switch == Switch::OffByAdmin,
        resources: references(&terms.resources),
        resource_names: terms
            .resources
            .iter()
            .filter(known)
            .map(|id| names::resource_name(viewer, *id))
            .collect(),
        stopped_resources: references(&version.stopped_at),
        access_type: AccessTypeName(terms.access),
        name: names::link_title(viewer, loan.id),
        title: secrets.and_then(|it| it.title.clone()),
        description: secrets.and_then(|it| it.description.clone()),
        starts_at: terms.starts_at.map(Instant),
        expires_at: terms.expires_at.map(Instant),
        max_downloads: terms.max_downloads,
        current_downloads: downloads,
        allow_preview: version.previews_allowed(),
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
        rejection_reason: rejection_reason(loan).filter(|_| viewer.knows_link(loan.id)),
        created_by: names::user(state, version.creator),
        created_at: Instant(link.created_at),
        last_accessed_at: None,
        warnings: Vec::new(),
    }
}

fn rejection_reason(loan: &Loan) -> Option<String> {
    let versions = loan.link.versions.back_from(loan.at.position);
    let mut rejected = versions.take_while(|(_, it)| it.approval == Approval::Rejected);
    rejected
        .find_map(|(since, _)| loan.state.notices.message(since))?
        .text
        .as_deref()
        .map(str::to_owned)
}

pub(crate) fn warnings(loan: &Loan) -> Vec<Warning> {
    let terms = &loan.version.terms;
    let unavailable = loan.check_lends_anything().err().map(|withheld| match withheld {
        Withheld::Embargo | Withheld::Unreviewed => "warning-embargoed",
        Withheld::Stopped => "withheld-stopped_by_owner",
        _ => "warning-empty",
    });
    let unreviewed = (loan.link.review_asked && loan.version.approved_at.is_some())
        .then_some("warning-unreviewed");
    let guestless = (terms.needs_guest()
        && loan.state.invitations.to_link(loan.id).next().is_none())
    .then_some("warning-guestless");
    let options = loan.version.options();
    let shows_originals = options.preview_mode == PreviewMode::Original && !options.upload_only;
    let closed = (unavailable.is_none() && options.allow_upload && loan.upload_folder().is_err())
        .then_some("warning-no-uploads");
    let leaky = (loan.version.previews_allowed()
        && shows_originals
        && (terms.max_downloads.is_some() || !terms.allow_download))
        .then_some("warning-previews");
    let partly_stopped = (unavailable.is_none() && !loan.version.stopped_at.is_empty())
        .then_some("warning-partly-stopped");
    [unavailable, partly_stopped, unreviewed, guestless, closed, leaky]
        .into_iter()
        .flatten()
        .map(Warning)
        .collect()
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct AsOfQuery {
    #[param(value_type = Option<String>)]
    pub as_of: Option<AsOf>,
}

/// The link as it stood at a past moment, with its use up to then.
pub fn link_as_of(viewer: &Viewer, base: &PublicUrl, id: LinkId, as_of: AsOf) -> Outcome<LinkView> {
    let state = viewer.state;
    let link = &viewer.state.links[id];
    let at = viewer.moment(Some(as_of))?;
    if at.position < link.created {
        return Err(Refusal::not_found(format!("share {}", link.id)));
    }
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
    let last_use = successes(&Action::VISITS).next_back();
    let last_accessed_at = last_use.and_then(|position| state.audit.time_of(position)).map(Instant);
    Ok(LinkView { last_accessed_at, ..render(viewer, base, &state.loan(id, at), downloads) })
}

/// The shelves of the links that name the resource or an ancestor.
pub(super) fn shelves_over(viewer: &Viewer, resource: ResourceId) -> Vec<Shelf> {
    viewer.state.lineage(resource, viewer.at.position).map(|(id, _)| Shelf::Naming(id)).collect()
}
