//! Share links as their creators and administrators see them.

use super::{Cursor, Page, Paging, Search, names};
use crate::commands::authority::Viewer;
use crate::commands::gate::Gate;
use crate::commands::input::{AccessTypeName, StatusName, Text, folded};
use crate::commands::link_input::HourRange;
use crate::commands::when::{AsOf, Instant, When};
use crate::commands::{Outcome, Refusal};
use crate::config::PublicUrl;
use serde::{Deserialize, Serialize};
use shareledger_events::*;
use shareledger_projections::{AuditFilter, Link, LinkStatus, LinkVersion, State};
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

fn visible_name<'a>(viewer: &Viewer<'a>, resource: ResourceId) -> Option<&'a str> {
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

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct ShareQuery {
    /// Deleted links are listed only when asked for.
    #[param(inline)]
    pub status: Option<StatusName>,
    #[param(inline)]
    pub access_type: Option<AccessTypeName>,
    /// Text in the title or in a resource's name.
    #[param(value_type = Option<String>)]
    pub q: Option<Text>,
    /// A user's id.
    #[param(value_type = Option<String>)]
    pub creator: Option<Text>,
    /// The earliest time of creation.
    #[param(value_type = Option<String>)]
    pub from: Option<When>,
    /// The latest time of creation.
    #[param(value_type = Option<String>)]
    pub to: Option<When>,
    /// An extension such as `pdf`, the start of a media type such as `image`, or `folder`.
    #[param(value_type = Option<String>)]
    pub file_type: Option<Text>,
    /// `createdAt` or `expiresAt`, with `-` in front for descending. `-createdAt` if omitted.
    #[param(value_type = Option<String>)]
    pub sort: Option<Text>,
    /// `asc` or `desc`, instead of the `-`.
    #[param(value_type = Option<String>)]
    pub order: Option<Text>,
}

impl ShareQuery {
    /// Each link's place in the order asked for.
    fn order(&self) -> Outcome<impl Fn(LinkId, &Link) -> Cursor + use<>> {
        let sort = folded(self.sort.as_deref().unwrap_or("-createdAt"));
        let by_expiry = match sort.trim_start_matches('-') {
            "createdat" => false,
            "expiresat" => true,
            _ => {
                return Err(Refusal::invalid(
                    "`sort` is createdAt or expiresAt, with `-` in front for descending",
                ));
            }
        };
        let descending = match self.order.as_deref().map(folded).as_deref() {
            None => sort.starts_with('-'),
            Some("asc") => false,
            Some("desc") => true,
            Some(_) => return Err(Refusal::invalid("`order` is asc or desc")),
        };
        Ok(move |id: LinkId, link: &Link| {
            let key = if by_expiry {
                link.terms().expires_at.unwrap_or(Time::MAX)
            } else {
                link.created_at
            }
            .0;
            if descending {
                Cursor { key: !key, id: (!id.0).into() }
            } else {
                Cursor { key, id: id.0.into() }
            }
        })
    }

    fn admits(&self, viewer: &Viewer, search: &Search, link: &Link) -> bool {
        let (status, resources) = (link.status(viewer.at.time), &link.terms().resources);
        let title = link.current().secrets.as_ref().and_then(|secrets| secrets.title.as_deref());
        let creator = |id: &Text| {
            id.strip_prefix("user:").unwrap_or(id) == names::user(viewer.state, link.creator)
        };
        self.status.map_or(status != LinkStatus::Deleted, |wanted| wanted.0 == status)
            && self.access_type.is_none_or(|wanted| wanted.0 == link.terms().access)
            && self.from.is_none_or(|from| link.created_at >= from.start(viewer.zone))
            && self.to.is_none_or(|to| link.created_at <= to.last_instant(viewer.zone))
            && self.creator.as_ref().is_none_or(creator)
            && self
                .file_type
                .as_ref()
                .is_none_or(|kind| resources.iter().any(|id| has_type(viewer.state, *id, kind)))
            && search.finds(
                title
                    .into_iter()
                    .chain(resources.iter().filter_map(|id| visible_name(viewer, *id))),
            )
    }
}

fn has_type(state: &State, id: ResourceId, wanted: &str) -> bool {
    let (resource, wanted) = (&state.resources[id], folded(wanted.trim_matches(['.', '*'])));
    resource.kind() == wanted
        || resource.name().to_lowercase().ends_with(&format!(".{wanted}"))
        || resource.file().is_some_and(|file| file.content_type.starts_with(&wanted))
}

pub fn own_shares(
    viewer: &Viewer,
    base: &PublicUrl,
    query: ShareQuery,
    paging: Paging,
) -> Outcome<Page<ShareView>> {
    list(viewer, base, viewer.state.link_index.made_by(viewer.caller.user), query, paging)
}

pub fn all_shares(
    viewer: &Viewer,
    base: &PublicUrl,
    query: ShareQuery,
    paging: Paging,
) -> Outcome<Page<ShareView>> {
    list(viewer, base, of_tenant(viewer)?.map(|(id, _)| id), query, paging)
}

fn of_tenant<'a>(
    viewer: &Viewer<'a>,
) -> Outcome<impl Iterator<Item = (LinkId, &'a Link)> + use<'a>> {
    viewer.caller.require(Role::Audit)?;
    let tenant = viewer.caller.tenant;
    Ok(viewer.state.links.iter().filter(move |(_, link)| link.tenant == tenant))
}

fn list(
    viewer: &Viewer,
    base: &PublicUrl,
    ids: impl Iterator<Item = LinkId>,
    query: ShareQuery,
    paging: Paging,
) -> Outcome<Page<ShareView>> {
    let (place, search, links) =
        (query.order()?, Search::new(query.q.as_deref()), &viewer.state.links);
    let mut found: Vec<_> = ids
        .map(|id| (place(id, &links[id]), id))
        .filter(|(at, _)| Some(*at) > paging.cursor)
        .collect();
    found.sort_unstable();
    let admitted = found.into_iter().filter(|(_, id)| query.admits(viewer, &search, &links[*id]));
    Ok(paging.take(admitted, |(at, _)| *at).map(|(_, id)| share(viewer, base, id)))
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ShareStats {
    pub active_shares: u64,
    /// In the server's time zone.
    pub created_today: u64,
    /// Active links that expire within 7 days.
    pub expiring_soon: u64,
    /// Active links that have used 80% of their limit.
    pub near_download_limit: u64,
    pub total_downloads: u64,
    pub total_shares: u64,
}

pub fn stats(viewer: &Viewer) -> Outcome<ShareStats> {
    let now = viewer.at.time;
    let today =
        When::Date(now.to_utc().with_timezone(&viewer.zone).date_naive()).start(viewer.zone);
    let mut stats = ShareStats::default();
    for (_, link) in of_tenant(viewer)? {
        let (terms, downloads) = (link.terms(), u64::from(link.downloads));
        stats.total_shares += 1;
        stats.total_downloads += downloads;
        stats.created_today += u64::from(link.created_at >= today);
        if link.status(now) == LinkStatus::Active {
            stats.active_shares += 1;
            stats.expiring_soon +=
                u64::from(terms.expires_at.is_some_and(|expiry| expiry <= now.plus_days(7)));
            stats.near_download_limit += u64::from(
                terms.max_downloads.is_some_and(|limit| downloads * 5 >= u64::from(limit) * 4),
            );
        }
    }
    Ok(stats)
}
