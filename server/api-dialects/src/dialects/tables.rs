//! The table privileges API: form-encoded input, and its own errors, odd statuses included.

use axum::body::Body;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use shareledger_core::commands::dialects::tables::{self, Failure, GranteeKind};
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::files::resources::{self, GrantView};
use shareledger_core::queries::{Page, Paging};
use shareledger_core::{Code, Outcome, Refusal};
use shareledger_http::body::MAX_BODY_BYTES;
use shareledger_http::conditions::Conditions;
use shareledger_http::handler::any;
use shareledger_http::json::Json;
use shareledger_http::problem::{self, Answer};
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::services::Services;
use shareledger_http::session::Session;
use shareledger_http::write::Write;
use shareledger_projections::Kind;
use shareledger_runtime::error::Error;
use std::collections::HashMap;

const MAX_NAME_CHARS: usize = 50;

pub fn routes() -> Routes {
    let nameless = async |_: Form| TableError::from(null("table"));
    routes![create_table, grant_table, revoke_table, list_table_privileges]
        .route("/api/sonar/tables//privileges", any(nameless))
        .route("/api/sonar/tables/privileges", any(nameless))
}

struct TableError(Error);

impl<E: Into<Error>> From<E> for TableError {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

#[derive(Serialize, ToSchema)]
struct TableErrorBody {
    error_code: String,
    error_msg: String,
}

impl IntoResponse for TableError {
    fn into_response(self) -> Response {
        problem::respond(self.0, |Refusal { code, detail, .. }| {
            let (status, error_code, error_msg) = match code {
                Code::MissingField => (StatusCode::BAD_REQUEST, "null-argument", detail),
                Code::Invalid => (StatusCode::BAD_REQUEST, "invalid-argument", detail),
                Code::NotFound => (StatusCode::INTERNAL_SERVER_ERROR, "illegal-state", detail),
                Code::Forbidden => {
                    (StatusCode::INTERNAL_SERVER_ERROR, "illegal-state", "no-permission".into())
                }
                other => (problem::status(other), other.name(), detail),
            };
            (status, Json(TableErrorBody { error_code: error_code.replace('_', "-"), error_msg }))
                .into_response()
        })
    }
}

/// The fields of the query and the body together. A blank one counts as absent.
struct Form(Write<HashMap<String, String>, ()>);

impl FromRequest<Services> for Form {
    type Rejection = TableError;

    async fn from_request(request: Request<Body>, services: &Services) -> Result<Self, TableError> {
        let (parts, body) = request.into_parts();
        let mut session = Session::of(&parts, &services.app).await?;
        let bytes = session.read_body(body, MAX_BODY_BYTES).await?;
        let query = parts.uri.query().unwrap_or_default();
        let mut body = HashMap::<String, String>::new();
        for (name, value) in form_urlencoded::parse(query.as_bytes())
            .chain(form_urlencoded::parse(&bytes))
            .filter(|(_, value)| !value.trim().is_empty())
        {
            let all = body.entry(name.into()).or_default();
            all.extend([if all.is_empty() { "" } else { "," }, value.trim()]);
        }
        Ok(Self(Write {
            session: session.refreshed()?,
            conditions: Conditions::read(&parts)?.cover(&bytes),
            body,
            query: (),
        }))
    }
}

fn null(field: &str) -> Refusal {
    Refusal::new(Code::MissingField, format!("{field} should be not null"))
}

fn table_name(name: Option<&str>) -> Outcome<String> {
    let name = name.map(str::trim).filter(|name| !name.is_empty()).ok_or_else(|| null("table"))?;
    if name.chars().count() > MAX_NAME_CHARS {
        return Err(Refusal::invalid(format!(
            "'table' must be shorter than or equal to {MAX_NAME_CHARS} characters."
        )));
    }
    if !name.starts_with(|c: char| c.is_ascii_alphabetic())
        || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
    {
        return Err(Refusal::invalid(format!(
            "'table' must begin with a letter and may contain alphanumeric and underscore characters: {name}"
        )));
    }
    Ok(name.to_owned())
}

fn grantees(fields: &HashMap<String, String>) -> Outcome<(GranteeKind, Vec<String>)> {
    let given = fields.get("type").ok_or_else(|| null("type"))?;
    let (kind, own, other) = match given.to_lowercase().as_str() {
        "user" => (GranteeKind::User, "shared_users", "shared_groups"),
        "group" => (GranteeKind::Group, "shared_groups", "shared_users"),
        _ => return Err(Refusal::invalid(format!("unsupported type: {given}"))),
    };
    if fields.contains_key(other) {
        return Err(Refusal::invalid(format!(
            "'{other}' must not be set when type is '{}'.",
            given.to_lowercase()
        )));
    }
    let list = fields.get(own).map_or("", String::as_str);
    let guids: Vec<_> =
        list.split(',').map(str::trim).filter(|guid| !guid.is_empty()).map(str::to_owned).collect();
    if guids.iter().any(|guid| guid.parse::<uuid::fmt::Hyphenated>().is_err()) {
        return Err(Refusal::invalid(format!("{own} '{list}' should be list type.")));
    }
    Ok((kind, guids))
}

#[derive(Serialize, ToSchema)]
struct TableName {
    table: String,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes a schema")]
struct PrivilegeForm {
    /// `user` or `group`.
    r#type: String,
    /// GUIDs with commas between.
    shared_users: Option<String>,
    shared_groups: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Failures {
    failures: Vec<Failure>,
}

/// Make a table, the resource `table:NAME`.
#[route(post, path = "/api/sonar/tables", request_body(content = TableName, content_type = "application/x-www-form-urlencoded"),
    responses((status = 201, body = TableName), (status = "default", body = TableErrorBody)))]
async fn create_table(Form(write): Form) -> Result<Reply, TableError> {
    let table = table_name(write.body.get("table").map(String::as_str))?;
    Ok(write
        .run(|tx, caller, _| {
            tables::create(tx, caller, table.clone()).map(|_| Reply::created(TableName { table }))
        })
        .await?)
}

async fn set_privileges(
    table: Answer<Ids<String>>,
    Form(write): Form,
    granted: bool,
) -> Answer<Reply> {
    let table = table_name(Some(&table?.0))?;
    let (kind, guids) = grantees(&write.body)?;
    write
        .run(move |tx, caller, _| {
            Ok(Reply::ok(Failures {
                failures: tables::set_privileges(tx, caller, &table, kind, guids, granted)?,
            }))
        })
        .await
}

/// Give users or groups `READ` on a table. It never lowers a level.
#[route(put, path = "/api/sonar/tables/{table}/privileges", request_body(content = PrivilegeForm, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, body = Failures), (status = "default", body = TableErrorBody)))]
async fn grant_table(table: Answer<Ids<String>>, form: Form) -> Result<Reply, TableError> {
    Ok(set_privileges(table, form, true).await?)
}

/// Revoke users' or groups' grants on a table.
#[route(delete, path = "/api/sonar/tables/{table}/privileges", request_body(content = PrivilegeForm, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, body = Failures), (status = "default", body = TableErrorBody)))]
async fn revoke_table(table: Answer<Ids<String>>, form: Form) -> Result<Reply, TableError> {
    Ok(set_privileges(table, form, false).await?)
}

/// List the grants on a table.
#[route(get, path = "/api/sonar/tables/{table}/privileges", params(Paging),
    responses((status = 200, body = Page<GrantView>), (status = "default", body = TableErrorBody)))]
async fn list_table_privileges(
    table: Answer<Ids<String>>,
    Form(form): Form,
) -> Result<Json<Page<GrantView>>, TableError> {
    let table = table_name(Some(&table?.0))?;
    let field = |name| form.body.get(name).map(String::as_str);
    let grants = form.session.query(|viewer| {
        tables::managed(viewer, &table)?;
        resources::grants(
            viewer,
            &Kind::Table.reference(&table),
            Paging::parse(field("limit"), field("cursor"))?,
        )
    });
    Ok(Json(grants.await?))
}
