//! Users' API tokens.

use crate::Outcome;
use crate::caller::Viewer;
use crate::input::RoleName;
use crate::input::when::Instant;
use crate::openapi::ToSchema;
use crate::queries::{Cursor, Page, Paging, names};
use serde::Serialize;
use shareledger_events::{Role, Subject, UserId};
use shareledger_projections::{State, Token};
use uuid::Uuid;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenView {
    pub id: Uuid,
    /// Set if its user made it.
    pub name: Option<String>,
    /// Set if someone other than its user issued it.
    pub issued_by: Option<String>,
    /// `null` if it has all of its user's.
    pub roles: Option<Vec<RoleName>>,
    pub created_at: Instant,
    pub expires_at: Option<Instant>,
    /// The start of that UTC day. Kept only for tokens that their user made.
    pub last_used_at: Option<Instant>,
}

pub fn token(state: &State, token: &Token) -> TokenView {
    TokenView {
        id: token.id,
        name: token.name.clone(),
        issued_by: token.bearer.issuer.map(|issuer| names::subject(state, Subject::User(issuer))),
        roles: token.bearer.roles.map(|roles| roles.iter().map(RoleName).collect()),
        created_at: Instant(token.created_at),
        expires_at: token.bearer.expires_at.map(Instant),
        last_used_at: token.last_used_at.map(Instant),
    }
}

fn of(state: &State, user: UserId, paging: Paging) -> Page<TokenView> {
    let tokens = state.users[user].account.tokens.iter();
    paging.seek(tokens, |it| Cursor::at(it.bearer.issued)).map(|it| token(state, it))
}

pub fn own(viewer: &Viewer, paging: Paging) -> Page<TokenView> {
    of(viewer.state, viewer.caller.user, paging)
}

pub fn of_user(viewer: &Viewer, user: &str, paging: Paging) -> Outcome<Page<TokenView>> {
    viewer.caller.require(Role::Audit)?;
    Ok(of(viewer.state, viewer.user(user)?, paging))
}
