//! Pages for people who share: files, links, guests and notices.

use super::chart::Chart;
use super::staff::{Scene, Staff};
use crate::commands::gate::Gate;
use crate::commands::when::Instant;
use crate::commands::{reader::Reader, reads};
use crate::http::request::{Ids, Target};
use crate::http::{Context, audit::entry_page};
use crate::mail::notice_text;
use crate::views::analytics::{self, Period};
use crate::views::audit::{AuditEntry, AuditQuery};
use crate::views::guests::{self, GuestQuery, GuestView, InvitationView};
use crate::views::integrations::{self, TemplateView};
use crate::views::links::{self, ShareQuery, ShareView};
use crate::views::notices::{self, NoticeQuery, NoticeView};
use crate::views::people::{self, UserView};
use crate::views::resources::{self, GrantView, ResourceView};
use crate::views::{Page, Paging, names};
use axum::Router;
use axum::response::Response;
use axum::routing::get;
use shareledger_events::{Level, NoticeKind, Role};

const EXTENSION_DAYS: i64 = 7;

pub fn routes() -> Router<Context> {
    Router::new()
        .route("/app", get(async |staff: Staff| roots(staff, true).await))
        .route("/app/shared", get(async |staff: Staff| roots(staff, false).await))
        .route("/app/files/{type}/{id}", get(resource))
        .route("/app/links", get(async |staff: Staff<ShareQuery>| link_list(staff, false).await))
        .route(
            "/app/admin/links",
            get(async |staff: Staff<ShareQuery>| link_list(staff, true).await),
        )
        .route("/app/links/{id}", get(link))
        .route("/app/guests", get(guest_list))
        .route("/app/templates", get(template_list))
        .route("/app/notices", get(notice_list))
        .route("/app/account", get(account))
}

page!(RootsPage, "app/roots.html", { own: bool, items: Page<ResourceView> });

async fn roots(staff: Staff, own: bool) -> Response {
    staff
        .show(move |Scene { viewer, look, paging, .. }| {
            Ok(RootsPage { look, own, items: resources::roots(viewer, own, paging) })
        })
        .await
}

page!(ResourcePage, "app/resource.html", {
    item: ResourceView,
    reference: String,
    // Each visible ancestor's reference and name, from the top.
    trail: Vec<(String, String)>,
    text: Option<String>,
    items: Page<ResourceView>,
    grants: Option<Page<GrantView>>,
    may_write: bool,
    holds_files: bool,
    may_link: bool,
    templates: Vec<TemplateView>,
});

async fn resource(Ids(target): Ids<Target>, staff: Staff) -> Response {
    staff
        .show(move |Scene { viewer, look, paging, .. }| {
            let (state, reference) = (viewer.state, target.reference());
            let id = viewer.resource(&reference)?;
            let (item, above) = (
                resources::resource(viewer, id),
                state.lineage(id, state.position).skip(1).map(|(id, _)| id),
            );
            let named = |id| (names::resource(state, id), state.resources[id].name().to_owned());
            let mut trail: Vec<_> = above.take_while(|id| viewer.sees(*id)).map(named).collect();
            trail.reverse();
            let holds_files = matches!(item.kind.as_str(), "folder" | "block");
            Ok(ResourcePage {
                templates: integrations::template_list(viewer, Paging::LARGEST).items,
                // Text whose reading would have to be recorded is left to the blocks API.
                text: state
                    .blocks
                    .content(id)
                    .filter(|_| {
                        !reads::needs_record(
                            &Reader::new(state, viewer.at, Some(viewer.caller), ""),
                            &reference,
                        )
                    })
                    .map(ToString::to_string),
                items: resources::children(viewer, &reference, paging)?,
                grants: viewer
                    .may_manage(Level::Admin, id)
                    .then(|| resources::grants(viewer, &reference, Paging::LARGEST))
                    .transpose()?,
                may_write: viewer.may_manage(Level::Write, id),
                may_link: look.account.creates
                    && item.level.is_some()
                    && (holds_files || item.kind == "file"),
                holds_files,
                look,
                item,
                reference,
                trail,
            })
        })
        .await
}

/// What a link's form starts with.
#[derive(Default)]
struct LinkForm {
    is_new: bool,
    title: String,
    description: String,
    access_type: String,
    starts_at: String,
    expires_at: String,
    max_downloads: String,
    allow_preview: Option<bool>,
    forbids_download: bool,
    allowed_ips: String,
    allowed_hours: String,
    require_otp: bool,
    watermark: bool,
}

impl LinkForm {
    fn blank() -> Self {
        Self { is_new: true, ..Self::default() }
    }

    /// `allow_preview` is as it was set, which may be not at all.
    fn of(link: &ShareView, allow_preview: Option<bool>) -> Self {
        fn text(value: &Option<impl ToString>) -> String {
            value.as_ref().map(ToString::to_string).unwrap_or_default()
        }
        Self {
            is_new: false,
            title: text(&link.title),
            description: text(&link.description),
            access_type: link.access_type.as_ref().into(),
            starts_at: text(&link.starts_at),
            expires_at: text(&link.expires_at),
            max_downloads: text(&link.max_downloads),
            allow_preview,
            forbids_download: !link.allow_download,
            allowed_ips: link.allowed_ips.join(", "),
            allowed_hours: text(
                &link.allowed_hours.as_ref().map(|hours| format!("{}-{}", hours.from, hours.to)),
            ),
            require_otp: link.require_otp,
            watermark: link.watermark,
        }
    }
}

page!(LinksPage, "app/links.html", { all: bool, links: Page<ShareView> });

async fn link_list(staff: Staff<ShareQuery>, all: bool) -> Response {
    let list = if all { links::all_shares } else { links::own_shares };
    staff
        .show(move |Scene { viewer, app, look, query, paging }| {
            Ok(LinksPage { look, all, links: list(viewer, &app.base, query, paging)? })
        })
        .await
}

page!(LinkPage, "app/link.html", {
    link: ShareView,
    name: String,
    form: LinkForm,
    may_change: bool,
    // Whether it has something sensitive that approval would let it serve.
    is_held_back: bool,
    guests: Page<InvitationView>,
    known_guests: Vec<GuestView>,
    log: Page<AuditEntry>,
    chart: Chart,
});

async fn link(Ids(id): Ids<String>, staff: Staff) -> Response {
    staff
        .show(move |Scene { viewer, app, look, paging, .. }| {
            let found = viewer.link(&id)?;
            let (link, current) =
                (links::share(viewer, &app.base, found), viewer.state.links[found].current());
            Ok(LinkPage {
                name: link
                    .title
                    .clone()
                    .or_else(|| link.resource_names.iter().flatten().next().cloned())
                    .unwrap_or_default(),
                form: LinkForm::of(&link, current.terms.allow_preview),
                is_held_back: Gate::new(viewer.state, viewer.link(&id)?, viewer.at, viewer.zone)
                    .withholds_anything(),
                may_change: !current.deleted && viewer.managed_link(&id).is_ok(),
                guests: guests::invitations(viewer, &id, Paging::LARGEST)?,
                known_guests: guests::guests(
                    viewer,
                    Role::Create,
                    GuestQuery::default(),
                    Paging::LARGEST,
                )
                .map(|page| page.items)
                .unwrap_or_default(),
                log: entry_page(viewer, app, &AuditQuery::default().on_link(viewer, &id)?, paging)?,
                chart: analytics::of_link(viewer, &id, Period::default())?.into(),
                look,
                link,
            })
        })
        .await
}

page!(GuestsPage, "app/guests.html", { all: bool, guests: Page<GuestView> });

async fn guest_list(staff: Staff<GuestQuery>) -> Response {
    guests_page(staff, Role::Create).await
}

pub(super) async fn guests_page(staff: Staff<GuestQuery>, role: Role) -> Response {
    staff
        .show(move |Scene { viewer, look, query, paging, .. }| {
            Ok(GuestsPage {
                look,
                all: role == Role::Audit,
                guests: guests::guests(viewer, role, query, paging)?,
            })
        })
        .await
}

page!(TemplatesPage, "app/templates.html", { templates: Page<TemplateView> });

async fn template_list(staff: Staff) -> Response {
    staff
        .show(|Scene { viewer, look, paging, .. }| {
            Ok(TemplatesPage { look, templates: integrations::template_list(viewer, paging) })
        })
        .await
}

struct ShownNotice {
    notice: NoticeView,
    text: String,
    /// The expiry that the "extend" button would set.
    extended: Option<Instant>,
}

page!(NoticesPage, "app/notices.html", { notices: Page<ShownNotice> });

async fn notice_list(staff: Staff<NoticeQuery>) -> Response {
    staff
        .show(|Scene { viewer, look, query, paging, .. }| {
            let notices = notices::notices(viewer, query, paging).map(|notice| {
                let expiring = notice.share_id.filter(|_| {
                    matches!(notice.kind.0, NoticeKind::Expiry7Days | NoticeKind::Expiry1Day)
                });
                let link = expiring
                    .and_then(|id| viewer.state.link_with_id(id))
                    .map(|link| viewer.state.links[link].current());
                let expiry =
                    link.filter(|link| !link.deleted).and_then(|link| link.terms.expires_at);
                let extended = expiry
                    .map(|expiry| Instant(expiry.max(viewer.at.time).plus_days(EXTENSION_DAYS)));
                ShownNotice { text: notice_text(look.language, &notice), notice, extended }
            });
            Ok(NoticesPage { look, notices })
        })
        .await
}

page!(AccountPage, "app/account.html", { user: UserView });

async fn account(staff: Staff) -> Response {
    staff
        .show(|Scene { viewer, look, .. }| {
            Ok(AccountPage { look, user: people::user(viewer.state, viewer.caller.user) })
        })
        .await
}
