//! Erasing a person: what would go and what would remain, and afterwards the receipt.

use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::commands::history::erasure::{erase_guest, erase_user};
use shareledger_core::input::Text;
use shareledger_core::queries::history::erasure::{ErasurePreview, Target};
use shareledger_core::queries::history::personal_data::only_user_called;
use shareledger_core::queries::names;
use shareledger_core::{Progress, Tx};
use shareledger_events::{Person, Position, Role};
use shareledger_http::common::erasure::preview;
use shareledger_http::handler::get;
use shareledger_http::routes::Routes;

pub fn routes() -> Routes {
    Routes::default().route("/app/admin/erase", get(erase))
}

#[derive(Deserialize)]
struct Whom {
    subject: Text,
}

page!(ErasePage, "app/auditing/erase.html", { name: String, api: String, is_guest: bool, preview: ErasurePreview, erased_at: Option<Position> });

async fn erase(request: PageRequest<Whom>) -> Response {
    request
        .show(|PageInput { viewer, app, context, query, .. }| {
            viewer.caller.require(Role::Admin)?;
            let (person, id) = match query.subject.strip_prefix("guest:") {
                Some(id) => (Person::Guest(viewer.any_guest(id)?), id.to_owned()),
                None => {
                    let user = only_user_called(viewer, query.subject.trim_start_matches("user:"))?;
                    (Person::User(user), format!("~{}", user.0))
                }
            };
            let is_guest = matches!(person, Person::Guest(_));
            let command = if is_guest { erase_guest } else { erase_user };
            let erase = |tx: &mut Tx, caller| command(tx, caller, &id).map(Progress::Done);
            Ok(ErasePage {
                name: context.who(names::subject(viewer.state, person)),
                api: context.path(&format!(
                    "/api/admin/{}/{id}",
                    if is_guest { "guests" } else { "users" }
                )),
                is_guest,
                preview: preview(viewer, app, &erase)?,
                erased_at: Target::Person(person).erased_at(viewer.state, viewer.state.position),
                context,
            })
        })
        .await
}
