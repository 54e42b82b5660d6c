//! Tenants, users and tokens.

use super::sign_in::fit_for_pages;
use crate::api::Routes;
use crate::api::http::problem::Answer;
use crate::api::http::request::Ids;
use crate::api::http::request::to_its_end;
use crate::api::http::session::Read;
use crate::api::http::write::{Reply, Write};
use axum::Json;
use serde::{Deserialize, Serialize};
use shareledger_core::commands::people::offboarding::{self, Offboarded, Offboarding};
use shareledger_core::commands::people::tenants::{self, NewTenant};
use shareledger_core::commands::people::users::{self, NewUser, UserChange};
use shareledger_core::commands::people::{second_factors, tokens};
use shareledger_core::queries::people::tokens::{self as token_views, TokenView};
use shareledger_core::queries::people::users::{self as views, SearchQuery, UserView};
use shareledger_core::queries::{Page, Paging};
use shareledger_core::{Refusal, Tx};
use shareledger_events::{Role, Stream};
use std::sync::{Arc, OnceLock};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_tenant))
        .routes(routes!(create_user, list_users))
        .routes(routes!(read_user, update_user, delete_user))
        .routes(routes!(issue_token, list_tokens))
        .routes(routes!(revoke_token))
        .routes(routes!(remove_second_factor))
        .routes(routes!(offboard_user))
        .routes(routes!(list_departed))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CreatedTenant {
    id: String,
    /// The token of the tenant's user `admin`.
    admin_token: String,
}

/// Make a tenant (operator).
#[utoipa::path(post, path = "/api/admin/tenants", request_body = NewTenant, responses((status = 201, body = CreatedTenant)))]
async fn create_tenant(write: Write<NewTenant>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            let (id, admin_token) = tenants::create(tx, caller, input)?;
            Ok(Reply::created(CreatedTenant { id, admin_token }))
        })
        .await
}

/// Make a user.
#[utoipa::path(post, path = "/api/admin/users", request_body = NewUser, responses((status = 201, body = UserView)))]
async fn create_user(write: Write<NewUser>) -> Answer<Reply> {
    fit_for_pages(&write.session, write.body.password.as_ref())?;
    let password = write
        .app()
        .passwords
        .hash_optional(write.session.origin, write.body.password.clone())
        .await?;
    write
        .run(|tx, caller, input| {
            let user = users::create(tx, caller, input, password)?;
            Ok(Reply::created(views::user(&tx.viewer(caller), user))
                .versioned(&tx.viewer(caller), Stream::User(user)))
        })
        .await
}

/// List users.
#[utoipa::path(get, path = "/api/admin/users", params(SearchQuery, Paging), responses((status = 200, body = Page<UserView>)))]
async fn list_users(read: Read<SearchQuery>) -> Answer<Json<Page<UserView>>> {
    read.list(views::users).await
}

/// Read a user.
#[utoipa::path(get, path = "/api/admin/users/{id}", responses((status = 200, body = UserView)))]
async fn read_user(Ids(id): Ids<String>, read: Read) -> Answer<Reply> {
    read.one(|viewer| {
        viewer.caller.require(Role::Audit)?;
        let user = viewer.user(&id)?;
        Ok(Reply::ok(views::user(viewer, user)).versioned(viewer, Stream::User(user)))
    })
    .await
}

/// Change or disable a user.
#[utoipa::path(patch, path = "/api/admin/users/{id}", request_body = UserChange, responses((status = 200, body = UserView)))]
async fn update_user(Ids(id): Ids<String>, write: Write<UserChange>) -> Answer<Reply> {
    fit_for_pages(&write.session, write.body.password.iter().flatten().next())?;
    let password =
        write.app().passwords.hash_patch(write.session.origin, write.body.password.clone()).await?;
    write
        .run(move |tx, caller, change| {
            let user = users::update(tx, caller, &id, change, password)?;
            Ok(Reply::ok(views::user(&tx.viewer(caller), user)))
        })
        .await
}

/// Delete a user who owns nothing.
#[utoipa::path(delete, path = "/api/admin/users/{id}", responses((status = 204)))]
async fn delete_user(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| users::delete(tx, caller, &id)).await
}

#[derive(Serialize, ToSchema)]
struct IssuedToken {
    id: uuid::Uuid,
    /// Shown only here.
    token: String,
}

/// Issue an API token.
#[utoipa::path(post, path = "/api/admin/users/{id}/tokens", responses((status = 201, body = IssuedToken)))]
async fn issue_token(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write
        .run(move |tx, caller, _| {
            let minted = tokens::issue(tx, caller, &id)?;
            Ok(Reply::created(IssuedToken { id: minted.id, token: minted.secret }))
        })
        .await
}

/// List a user's tokens.
#[utoipa::path(get, path = "/api/admin/users/{id}/tokens", params(Paging), responses((status = 200, body = Page<TokenView>)))]
async fn list_tokens(Ids(id): Ids<String>, read: Read) -> Answer<Json<Page<TokenView>>> {
    read.list(move |viewer, _, paging| token_views::of_user(viewer, &id, paging)).await
}

/// Revoke a token.
#[utoipa::path(delete, path = "/api/admin/users/{id}/tokens/{tokenId}", responses((status = 204)))]
async fn revoke_token(Ids((id, token)): Ids<(String, String)>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| tokens::revoke(tx, caller, &id, &token)).await
}

/// Remove the second factor of a user who has lost it.
#[utoipa::path(delete, path = "/api/admin/users/{id}/totp", responses((status = 204)))]
async fn remove_second_factor(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| second_factors::remove(tx, caller, &id)).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct Rehearsal {
    /// Only count, and change nothing.
    dry_run: Option<bool>,
}

/// Disable a user, end all their access, and hand over what they own.
#[utoipa::path(post, path = "/api/admin/users/{id}/offboard", params(Rehearsal), request_body = Offboarding, responses((status = 200, body = Offboarded)))]
async fn offboard_user(
    Ids(id): Ids<String>,
    write: Write<Offboarding, Rehearsal>,
) -> Answer<Reply> {
    let rest = Arc::new(OnceLock::new());
    let noted = rest.clone();
    let offboard = move |tx: &mut Tx, caller, input| {
        let counts = offboarding::offboard(tx, caller, &id, input)?;
        noted.get_or_init(|| counts.rest);
        Ok::<_, Refusal>(Reply::ok(counts))
    };
    if write.query.dry_run != Some(true) {
        // Their access ends first, and the rest of a large estate follows even if the client leaves.
        return to_its_end(async move {
            let session = write.session.clone();
            let reply = write.run(offboard).await?;
            if let Some(&Some(rest)) = rest.get() {
                session
                    .repeat(move |tx, caller| offboarding::hand_over_more(tx, caller, rest))
                    .await?;
            }
            Ok(reply)
        })
        .await;
    }
    write
        .session
        .refreshed()?
        .blocking(move |viewer, app| {
            Ok(app.ledger.dry_run(viewer.caller, |tx| offboard(tx, viewer.caller, write.body))?)
        })
        .await
}

/// List deleted users who still own something. Offboarding hands it over.
#[utoipa::path(get, path = "/api/admin/departed-users", params(Paging), responses((status = 200, body = Page<UserView>)))]
async fn list_departed(read: Read) -> Answer<Json<Page<UserView>>> {
    read.list(|viewer, _, paging| views::departed(viewer, paging)).await
}
