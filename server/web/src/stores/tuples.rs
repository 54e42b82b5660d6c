//! A store's tuples, now or then.

use super::frame::Frame;
use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::input::when::AsOf;
use shareledger_core::queries::stores::labels::{Labelled, Labels};
use shareledger_core::queries::stores::questions;
use shareledger_http::request::Ids;
use shareledger_relations::wire::{ReadRequest, ReadResponse, Triple, Tuple};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TuplesForm {
    user: String,
    object: String,
    after: String,
    as_of: Option<AsOf>,
}

struct Row {
    user: Labelled,
    object: Labelled,
    /// The tuples of either end, and the check of this one.
    user_link: String,
    object_link: String,
    check_link: String,
    tuple: Tuple,
}

impl Row {
    fn new(tuple: Tuple, labels: &Labels, frame: &Frame) -> Self {
        let user = ("user", &*tuple.key.user);
        let object = ("object", &*tuple.key.object);
        Self {
            user: labels.of(user.1),
            object: labels.of(object.1),
            user_link: frame.link("/tuples", &[user]),
            object_link: frame.link("/tuples", &[object]),
            check_link: frame.link("", &[user, ("relation", &tuple.key.relation), object]),
            tuple,
        }
    }
}

page!(TuplesPage, "app/stores/tuples.html", {
    frame: Frame,
    offered: Vec<Labelled>,
    rows: Vec<Row>,
    next: String,
    fault: Option<String>,
});

pub async fn show(Ids(id): Ids<String>, request: PageRequest<TuplesForm>) -> Response {
    request
        .show(
            move |PageInput {
                      viewer,
                      context,
                      query: TuplesForm { user, object, after, as_of },
                      ..
                  }| {
                let frame = Frame::new(viewer, &context, &id, as_of)?;
                let tuple_key = Triple {
                    user: user.trim().into(),
                    relation: String::new(),
                    object: object.trim().into(),
                };
                let request =
                    ReadRequest { tuple_key, continuation_token: after, ..Default::default() };
                Ok(questions::ask(viewer, &id, as_of, |view| {
                    let labels = Labels::new(viewer, view.store);
                    let found = view.browse(&request);
                    let fault = found.as_ref().err().map(ToString::to_string);
                    let ReadResponse { tuples, continuation_token: next } =
                        found.unwrap_or_default();
                    let rows =
                        tuples.into_iter().map(|tuple| Row::new(tuple, &labels, &frame)).collect();
                    Ok(TuplesPage { context, frame, offered: labels.offered(), rows, next, fault })
                })?)
            },
        )
        .await
}
