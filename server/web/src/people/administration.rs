//! Pages for managing users, invitations and groups.

use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::Outcome;
use shareledger_core::commands::people::offboarding::{self, LinkFate, Offboarded, Offboarding};
use shareledger_core::input::Text;
use shareledger_core::queries::people::groups::{self, GroupView, MemberView};
use shareledger_core::queries::people::invitations::{self, UserInvitation};
use shareledger_core::queries::people::tokens::{self, TokenView};
use shareledger_core::queries::people::users::{self, SearchQuery, UserView};
use shareledger_core::queries::{Page, Paging, names};
use shareledger_events::{Role, Subject};
use shareledger_http::handler::get;
use shareledger_http::request::Ids;
use shareledger_http::routes::Routes;

/// How many of what will move the preview names.
const MOST_NAMED: usize = 20;

pub fn routes() -> Routes {
    Routes::default()
        .route("/app/admin/users", get(user_list))
        .route("/app/admin/users/{id}", get(user))
        .route("/app/admin/users/{id}/offboard", get(offboard))
        .route("/app/admin/invitations", get(invitation_list))
        .route("/app/admin/groups", get(group_list))
        .route("/app/admin/groups/{id}", get(group))
}

page!(UsersPage, "app/users.html", { users: Page<UserView>, departed: Vec<UserView> });

async fn user_list(request: PageRequest<SearchQuery>) -> Response {
    request
        .show(|PageInput { viewer, context, query, paging, .. }| {
            let departed = users::departed(viewer, Paging::default())?.items;
            Ok(UsersPage { context, users: users::users(viewer, query, paging)?, departed })
        })
        .await
}

page!(UserPage, "app/user.html", { user: UserView, number: u32, tokens: Page<TokenView>, may_leave: bool });

async fn user(Ids(id): Ids<String>, request: PageRequest) -> Response {
    request
        .show(move |PageInput { viewer, context, paging, .. }| {
            let tokens = tokens::of_user(viewer, &id, paging)?;
            let user = viewer.user(&id)?;
            let may_leave = offboarding::may_leave(viewer.caller, user);
            Ok(UserPage {
                context,
                tokens,
                user: users::user(viewer, user),
                number: user.0,
                may_leave,
            })
        })
        .await
}

#[derive(Deserialize)]
struct Plan {
    to: Option<Text>,
    links: Option<LinkFate>,
}

struct Preview {
    successor: String,
    counts: Offboarded,
    /// The first few of what will move, without what is below it.
    moving: Vec<String>,
    groups: Vec<String>,
}

page!(OffboardPage, "app/offboard.html", { user: UserView, preview: Option<Preview> });

async fn offboard(Ids(id): Ids<String>, request: PageRequest<Plan>) -> Response {
    request
        .show(move |PageInput { viewer, app, context, query: Plan { to, links }, .. }| {
            viewer.caller.require(Role::Admin)?;
            let state = viewer.state;
            let user = offboarding::leaver(viewer, &id)?;
            let preview = |to: Text| {
                let successor = names::for_people(state, viewer.subject(&to)?);
                let plan = Offboarding { to, links };
                let counts = app.ledger.dry_run(viewer.caller, |tx| {
                    offboarding::offboard(tx, viewer.caller, &id, plan)
                })?;
                let is_top = |id: &_| {
                    state.lineage(*id, state.position).nth(1).is_none_or(|(_, it)| it.owner != user)
                };
                let moving = state
                    .owned_by(user)
                    .filter(is_top)
                    .filter_map(|id| names::resource_name(viewer, id));
                let groups = state.memberships(Subject::User(user)).all(state.position);
                let groups =
                    groups.map(|(group, ())| names::for_people(state, Subject::Group(group)));
                Outcome::Ok(Preview {
                    successor,
                    counts,
                    moving: moving.take(MOST_NAMED).collect(),
                    groups: groups.take(MOST_NAMED).collect(),
                })
            };
            Ok(OffboardPage {
                context,
                user: users::user(viewer, user),
                preview: to.map(preview).transpose()?,
            })
        })
        .await
}

page!(InvitationsPage, "app/invitations.html", { invitations: Page<UserInvitation> });

async fn invitation_list(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, context, paging, .. }| {
            Ok(InvitationsPage { context, invitations: invitations::invitations(viewer, paging)? })
        })
        .await
}

page!(GroupsPage, "app/groups.html", { groups: Page<GroupView>, new_id: uuid::Uuid });

async fn group_list(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, context, paging, .. }| {
            Ok(GroupsPage {
                context,
                groups: groups::groups(viewer, paging)?,
                new_id: uuid::Uuid::new_v4(),
            })
        })
        .await
}

page!(GroupPage, "app/group.html", { group: GroupView, members: Page<MemberView> });

async fn group(Ids(id): Ids<String>, request: PageRequest) -> Response {
    request
        .show(move |PageInput { viewer, context, paging, .. }| {
            Ok(GroupPage {
                members: groups::members(viewer, &id, paging)?,
                group: groups::group(viewer.state, viewer.group(&id)?),
                context,
            })
        })
        .await
}
