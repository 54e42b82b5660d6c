//! The header and the menu round a signed-in user's page. They are compiled once here, and not into
//! each page's template.

use askama::Template;
use axum::response::Response;
use shareledger_http::pages::{self, PageContext};

/// Both texts are HTML that a template has already escaped.
#[derive(Template)]
#[template(path = "app/shell.html")]
struct Shell<'a> {
    context: &'a PageContext,
    title: &'a str,
    body: &'a str,
}

/// `page` is what a template that extends `app/page.html` has rendered.
pub fn surround(context: &PageContext, page: askama::Result<String>) -> Response {
    pages::respond(page.and_then(|page| {
        // Escaped text holds no tag, so this end tag is the template's own.
        let parts = page.strip_prefix("<title>").and_then(|rest| rest.split_once("</title>"));
        let (title, body) =
            parts.ok_or_else(|| askama::Error::custom("it does not extend app/page.html"))?;
        Shell { context, title, body }.render()
    }))
}
