//! A person's own data, as a zip of JSON and one page.

use askama::Template;
use axum::http::Method;
use axum::http::request::Parts;
use axum::response::IntoResponse;
use serde_json::Value;
use shareledger_core::caller::Viewer;
use shareledger_core::commands::history::evidence::record_personal_export;
use shareledger_core::queries::history::personal_data::{self, ExportQuery, PersonalData};
use shareledger_core::queries::notices::inbox::NoticeView;
use shareledger_core::{Outcome, translations};
use shareledger_events::{Person, Role};
use shareledger_http::bytes::{self, Disposition};
use shareledger_http::common::audit_entries::entry;
use shareledger_http::openapi::Binary;
use shareledger_http::pages::PageContext;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_jobs::archive::evidence::zip;
use shareledger_jobs::mail::notice_text;

pub fn routes() -> Routes {
    routes![export_own_data, export_user_data, export_guest_data]
}

#[derive(Template)]
#[template(path = "personal_data.html")]
struct ReadablePage<'a> {
    context: &'a PageContext,
    data: &'a PersonalData,
}

impl ReadablePage<'_> {
    /// The fields that have a value, each under the words that other pages have for it.
    fn fields(&self, account: &Value) -> Vec<(String, String)> {
        let line = |(name, value): (&String, &Value)| {
            let text = match value {
                Value::String(text) => text.clone(),
                Value::Bool(true) => self.context.t("yes"),
                Value::Null | Value::Bool(false) => return None,
                Value::Array(items) => {
                    Vec::from_iter(items.iter().filter_map(Value::as_str).map(|it| {
                        if name == "roles" { self.context.term("role", it) } else { it.into() }
                    }))
                    .join(", ")
                }
                other => other.to_string(),
            };
            let key = [format!("field-{name}"), format!("own-{name}")]
                .into_iter()
                .find(|it| translations::has(it));
            Some((key.map_or(name.clone(), |key| self.context.t(&key)), text))
                .filter(|it| !it.1.is_empty())
        };
        account
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(name, _)| *name != "warnings")
            .filter_map(line)
            .collect()
    }

    /// A grant's level, or an invitation's permission.
    fn level(&self, name: &str) -> String {
        self.context.term(
            if translations::has(&format!("level-{name}")) { "level" } else { "permission" },
            name,
        )
    }

    fn notice(&self, notice: &NoticeView) -> String {
        notice_text(self.context.language, notice)
    }
}

/// The zip leaves only once its export is durable.
async fn export(
    Read { session, query, .. }: Read<ExportQuery>,
    parts: Parts,
    find: impl FnOnce(&Viewer) -> Outcome<Person> + Send + 'static,
) -> Answer {
    let tenant = session.caller.tenant;
    let context = PageContext::of(&session.app, &parts)
        .of_tenant(&session.app, tenant)
        .knowing(session.head.clone(), tenant);
    let built = session.clone().blocking(move |viewer, app| {
        let person = find(viewer)?;
        let events = personal_data::events_of(viewer, person, &query)?;
        let entries =
            events.into_iter().map(|at| entry(viewer, app, at)).collect::<Result<_, _>>()?;
        let data = personal_data::gather(viewer, person, entries);
        let page = ReadablePage { context: &context, data: &data }
            .render()
            .map_err(anyhow::Error::from)?;
        let json = serde_json::to_vec_pretty(&data).map_err(anyhow::Error::from)?;
        Ok((
            person,
            zip(
                &[("data.json".into(), json), ("index.html".into(), page.into())].into(),
                viewer.at.time,
            )?,
        ))
    });
    let (person, zip) = built.await?;
    if parts.method == Method::GET {
        session.execute(move |tx, caller| record_personal_export(tx, caller, person)).await?;
    }
    Ok((bytes::labelled("personal-data.zip", "application/zip", Disposition::Attachment), zip)
        .into_response())
}

/// Export all that is held about the caller. The export is an event.
#[route(get, path = "/api/me/export", params(ExportQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn export_own_data(read: Read<ExportQuery>, parts: Parts) -> Answer {
    export(read, parts, |viewer| Ok(Person::User(viewer.caller.user))).await
}

/// Export all that is held about a user, deleted or not. The export is an event.
#[route(get, path = "/api/admin/users/{id}/export", params(ExportQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn export_user_data(Ids(id): Ids<String>, read: Read<ExportQuery>, parts: Parts) -> Answer {
    read.session.caller.require(Role::Admin)?;
    export(read, parts, move |viewer| {
        viewer.user(&id).or_else(|_| personal_data::only_user_called(viewer, &id)).map(Person::User)
    })
    .await
}

/// Export all that is held about a guest, deleted or not. The export is an event.
#[route(get, path = "/api/admin/guests/{id}/export", params(ExportQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn export_guest_data(Ids(id): Ids<String>, read: Read<ExportQuery>, parts: Parts) -> Answer {
    read.session.caller.require(Role::Admin)?;
    export(read, parts, move |viewer| viewer.any_guest(&id).map(Person::Guest)).await
}
