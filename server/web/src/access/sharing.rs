//! The share dialog, which is a page of its own too.

use super::holders;
use crate::links::form::LinkForm;
use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use shareledger_core::Outcome;
use shareledger_core::commands::links::enforcement;
use shareledger_core::input::Text;
use shareledger_core::queries::access::checks::Holder;
use shareledger_core::queries::files::listing::{self, Row};
use shareledger_core::queries::files::resources::{self, GrantView};
use shareledger_core::queries::links::details::{self, ExposureQuery, LinkView};
use shareledger_core::queries::links::lists::{self, LinkQuery};
use shareledger_core::queries::links::templates::{self, TemplateView};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::Level;
use shareledger_http::handler::get;
use shareledger_http::request::{Ids, Target};
use shareledger_http::routes::Routes;
use shareledger_projections::Kind;

pub fn routes() -> Routes {
    Routes::default().route("/app/files/{type}/{id}/share", get(share))
}

/// This part of the dialog is shown only to someone who may see who has access.
struct Access {
    owners: Vec<Holder>,
    grants: Vec<GrantView>,
    /// The people who have access through a group, a folder or a link.
    others: Vec<Holder>,
    others_links: Vec<LinkView>,
    is_partial: bool,
}

page!(SharePage, "app/sharing/dialog.html", {
    row: Row,
    reference: String,
    manages: bool,
    access: Option<Access>,
    own_links: Vec<LinkView>,
    // Why the caller can make no link to it.
    obstacle: Option<String>,
    form: LinkForm,
    templates: Vec<TemplateView>,
});

async fn share(Ids(target): Ids<Target>, request: PageRequest) -> Response {
    request
        .show(move |PageInput { viewer, app, context, .. }| {
            let reference = target.reference();
            let id = viewer.resource(&reference)?;
            let row = listing::row(viewer, id)?;
            let kind = viewer.state.resources[id].kind();
            let query =
                LinkQuery { resource: Some(Text::new(&reference)?), ..LinkQuery::default() };
            let own_links = lists::own_links(viewer, &app.base, query, Paging::default())?.items;
            let access = || -> Outcome<_> {
                let Page { items: grants, next_cursor } =
                    resources::grants(viewer, &reference, Paging::LARGEST)?;
                let below = ExposureQuery { below: Some(true) };
                let mut links =
                    details::links_over(viewer, &app.base, &reference, below, Paging::LARGEST)?;
                links.items.retain(|link| own_links.iter().all(|own| own.id != link.id));
                let holders = holders::everyone(viewer, &reference, None)?;
                let is_partial =
                    next_cursor.or(links.next_cursor).or(holders.next_cursor).is_some();
                let (owners, mut others): (Vec<_>, Vec<_>) =
                    holders.items.into_iter().partition(|it| it.reason == "owner");
                // A grant's own line says it, unless something else gives them more.
                others.retain(|it| {
                    !grants.iter().any(|grant| {
                        grant.subject == it.subject && !grant.expired && grant.level.0 >= it.level.0
                    })
                });
                Ok(Access { owners, grants, others, others_links: links.items, is_partial })
            };
            let obstacle = match enforcement::may_link(viewer, id) {
                _ if !kind.can_be_linked() => Some(context.t("why-not-linkable")),
                allowed => allowed.err().map(|refusal| context.refusal(&refusal)),
            };
            let offers_upload = kind == Kind::Folder && viewer.checker().may(Level::Write, id);
            Ok(SharePage {
                access: row.oversees.then(access).transpose()?,
                manages: viewer.may_manage(Level::Admin, id),
                form: LinkForm::blank(offers_upload).within_policy(viewer, &context, row.sensitive),
                templates: templates::template_list(viewer, Paging::LARGEST).items,
                obstacle,
                own_links,
                reference,
                row,
                context,
            })
        })
        .await
}
