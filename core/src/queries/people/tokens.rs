//! Users' API tokens.

use crate::caller::Viewer;
use crate::caller::scope::roles_left;
use crate::input::when::Instant;
use crate::input::{LevelName, RoleName};
use crate::openapi::ToSchema;
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Outcome, Refusal};
use serde::Serialize;
use shareledger_events::{Role, Subject, TokenScope, UserId};
use shareledger_projections::{Bearer, Token};
use uuid::Uuid;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenView {
    pub id: Uuid,
    pub name: Option<String>,
    /// Set if someone other than its user issued it.
    pub issued_by: Option<String>,
    /// `null` if it has all of its user's.
    pub roles: Option<Vec<RoleName>>,
    pub created_at: Instant,
    pub expires_at: Option<Instant>,
    /// The start of that UTC day. Kept only for tokens with a name or a bound.
    pub last_used_at: Option<Instant>,
    /// `null` if it reaches all that its user does.
    pub scope: Option<ScopeView>,
}

/// As a request gives it.
#[derive(Serialize, ToSchema)]
pub struct ScopeView {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<LevelName>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub resources: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub stores: Vec<String>,
    /// For pages: the name of each of both, or `None` where the viewer may not know it.
    #[serde(skip)]
    pub names: Vec<Option<String>>,
}

pub fn scope(viewer: &Viewer, scope: &TokenScope) -> ScopeView {
    let resources = scope.within.last().into_iter().flatten().copied();
    let stores = scope.stores.iter().flatten().map(|id| &viewer.state.stores[*id]);
    let resource_names = resources.clone().map(|id| names::resource_name(viewer, id));
    ScopeView {
        level: scope.level.map(LevelName),
        names: resource_names.chain(stores.clone().map(|it| Some(it.name.to_string()))).collect(),
        resources: resources.map(|id| names::resource(viewer, id)).collect(),
        stores: stores.map(|it| it.id.to_string()).collect(),
    }
}

fn token(viewer: &Viewer, token: &Token) -> TokenView {
    let state = viewer.state;
    let Bearer { roles, is_scoped, issued, .. } = token.bearer;
    let roles = roles.map(|roles| if is_scoped { roles_left(roles) } else { roles });
    TokenView {
        id: token.id,
        name: token.name.clone(),
        issued_by: token.bearer.issuer.map(|issuer| names::subject(state, Subject::User(issuer))),
        roles: roles.map(|roles| roles.iter().map(RoleName).collect()),
        created_at: Instant(token.created_at),
        expires_at: token.bearer.expires_at.map(Instant),
        last_used_at: token.last_used_at.map(Instant),
        scope: state.token_scope(issued).map(|it| scope(viewer, it)),
    }
}

/// The token that a command has just made.
pub fn made(viewer: &Viewer, user: UserId, id: Uuid) -> Outcome<TokenView> {
    let made = viewer.state.users[user].account.tokens.iter().find(|it| it.id == id);
    made.map(|it| token(viewer, it)).ok_or_else(|| Refusal::not_found("the token"))
}

pub(crate) fn page<'a>(
    viewer: &Viewer,
    tokens: impl IntoIterator<Item = &'a Token>,
    paging: Paging,
) -> Page<TokenView> {
    paging.seek(tokens.into_iter(), |it| Cursor::at(it.bearer.issued)).map(|it| token(viewer, it))
}

/// A scoped token is shown only itself, and what was made with it.
pub fn own(viewer: &Viewer, paging: Paging) -> Page<TokenView> {
    let Viewer { state, caller, .. } = *viewer;
    if !caller.is_scoped {
        return page(viewer, &state.users[caller.user].account.tokens, paging);
    }
    let family = caller.token(state).map(|own| state.token_family(caller.user, own.id));
    page(viewer, family.unwrap_or_default(), paging)
}

pub fn of_user(viewer: &Viewer, user: &str, paging: Paging) -> Outcome<Page<TokenView>> {
    viewer.caller.require(Role::Audit)?;
    Ok(page(viewer, &viewer.state.users[viewer.user(user)?].account.tokens, paging))
}
