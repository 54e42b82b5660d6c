//! The organisation's name, colour and logo.

use axum::body::Body;
use axum::http::request::Parts;
use shareledger_core::commands::people::brand::{self, BrandChange};
use shareledger_core::queries::people::brand::{self as views, BrandView};
use shareledger_events::Role;
use shareledger_http::body::{MAX_BODY_BYTES, read_body_up_to};
use shareledger_http::conditions::Conditions;
use shareledger_http::openapi::Binary;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![read_brand, update_brand, set_logo, remove_logo]
}

/// Read the organisation's name, colour and logo.
#[route(get, path = "/api/admin/brand", responses((status = 200, body = BrandView)))]
async fn read_brand(read: Read) -> Answer<Reply> {
    let base = read.session.app.base.clone();
    read.one(|viewer| {
        viewer.caller.require(Role::Audit)?;
        Ok(Reply::ok(views::brand(&viewer.state.tenants[viewer.caller.tenant].brand, &base)))
    })
    .await
}

/// Change the name and colour that pages and mails show.
#[route(patch, path = "/api/admin/brand", request_body = BrandChange, responses((status = 200, body = BrandView)))]
async fn update_brand(write: Write<BrandChange>) -> Answer<Reply> {
    let base = write.app().base.clone();
    write
        .run(move |tx, caller, change| {
            brand::update(tx, caller, change)?;
            Ok(Reply::ok(views::brand(&tx.state().tenants[caller.tenant].brand, &base)))
        })
        .await
}

/// Set the logo: a PNG, JPEG, GIF, WebP or SVG image of up to 256 KiB, as the body.
#[route(put, path = "/api/admin/brand/logo", request_body(content = Binary, content_type = "application/octet-stream"), responses((status = 204)))]
async fn set_logo(session: Session, parts: Parts, body: Body) -> Answer<Reply> {
    session.caller.require(Role::Admin)?;
    let bytes = read_body_up_to(body, MAX_BODY_BYTES).await.map_err(|it| it.saying("why-logo"))?;
    let write =
        Write { session, conditions: Conditions::read(&parts)?.cover(&bytes), body: (), query: () };
    write.run_quietly(move |tx, caller| brand::set_logo(tx, caller, Some(bytes.into()))).await
}

/// Remove the logo.
#[route(delete, path = "/api/admin/brand/logo", responses((status = 204)))]
async fn remove_logo(write: Write) -> Answer<Reply> {
    write.run_quietly(|tx, caller| brand::set_logo(tx, caller, None)).await
}
