//! What every page loads from the binary, and the language switch.

use crate::app::App;
use crate::commands::Refusal;
use crate::http::request::{Ids, parse_form, set_cookie};
use crate::pages::LANGUAGE_COOKIE;
use axum::extract::State;
use axum::http::{Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use serde::Deserialize;
use shareledger_events::{Language, Named};
use std::sync::Arc;

const YEAR_SECONDS: u64 = 365 * 86_400;

pub async fn read_asset(Ids(name): Ids<String>) -> Result<Response, Refusal> {
    let (content_type, text) = match name.as_str() {
        "style.css" => ("text/css; charset=utf-8", include_str!("assets/style.css")),
        "times.js" => ("text/javascript; charset=utf-8", include_str!("assets/times.js")),
        "app.js" => ("text/javascript; charset=utf-8", include_str!("assets/app.js")),
        "upload.js" => ("text/javascript; charset=utf-8", include_str!("assets/upload.js")),
        "icon.svg" => ("image/svg+xml", include_str!("assets/icon.svg")),
        _ => return Err(Refusal::not_found("this asset")),
    };
    Ok(([(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, "max-age=300")], text)
        .into_response())
}

/// Where to go next: a path on this server, never another site.
#[derive(Default, Deserialize)]
pub struct Back {
    back: Option<String>,
}

impl Back {
    pub fn path(&self) -> &str {
        let local = |path: &&str| {
            path.starts_with('/')
                && !path.starts_with("//")
                && path.bytes().all(|b| b.is_ascii_graphic() && b != b'\\')
        };
        self.back.as_deref().filter(local).unwrap_or("/")
    }
}

pub async fn switch_language(
    State(app): State<Arc<App>>,
    Ids(code): Ids<String>,
    uri: Uri,
) -> Result<Response, Refusal> {
    let language = Language::parse(&code).ok_or_else(|| Refusal::not_found("this language"))?;
    let back: Back = parse_form(uri.query().unwrap_or_default().as_bytes())?;
    let cookie = set_cookie(&app, LANGUAGE_COOKIE, language.name(), "/", YEAR_SECONDS);
    Ok((cookie, Redirect::to(&app.base.path(back.path()))).into_response())
}
