//! Puts a question to a store, as it is or as it was, with the ledger at the same moment behind it.

use super::registry;
use crate::caller::Viewer;
use crate::input::when::AsOf;
use crate::queries::names;
use crate::{Outcome, Refusal};
use serde::Deserialize;
use serde_json::Value;
use shareledger_events::Position;
use shareledger_projections::LedgerBridge;
use shareledger_relations::wire::{self, CheckRequest, CheckResponse, authzen};
use shareledger_relations::{Allowance, Result, View};

/// A request that reads a store.
pub trait Question {
    /// The moment that it names itself.
    fn as_of(&self) -> Outcome<Option<AsOf>> {
        Ok(None)
    }
}

macro_rules! with_as_of {
    ($($request:ident),*) => {$(
        impl Question for wire::$request {
            fn as_of(&self) -> Outcome<Option<AsOf>> {
                self.as_of.as_ref().map(parse_as_of).transpose()
            }
        }
    )*};
}

with_as_of!(CheckRequest, ExpandRequest, ReadRequest, ListObjectsRequest, ListUsersRequest);

impl Question for wire::BatchCheckRequest {
    fn as_of(&self) -> Outcome<Option<AsOf>> {
        if self.checks.iter().any(|item| item.as_of.is_some()) {
            return Err(Refusal::invalid(
                "`as_of` goes beside `checks`, and holds for all of them",
            ));
        }
        self.as_of.as_ref().map(parse_as_of).transpose()
    }
}

impl Question for authzen::EvaluationRequest {}
impl Question for authzen::EvaluationsRequest {}
impl Question for authzen::SearchRequest {}

fn parse_as_of(value: &Value) -> Outcome<AsOf> {
    AsOf::deserialize(value).map_err(|error| Refusal::invalid(format!("field `as_of`: {error}")))
}

#[inline]
pub fn ask<T>(
    viewer: &Viewer,
    store: &str,
    as_of: Option<AsOf>,
    question: impl FnOnce(&View) -> Result<T>,
) -> Outcome<T> {
    let state = viewer.state;
    let at = viewer.moment(as_of)?;
    let store = &state.stores[registry::find(viewer, store, at.position)?];
    if store.has_unauthorised_model && !viewer.caller.asks_about_anyone() {
        return Err(Refusal::forbidden(
            "this store got its ledger_group or ledger_resource from a user without the CHECK role, so asking it needs that role",
        ));
    }
    let store = &store.content;
    let bridge = &LedgerBridge { state, tenant: viewer.caller.tenant, at };
    Ok(question(&View {
        store,
        position: at.position.0,
        time_ms: at.time.0,
        bridge,
        allowance: None,
    })?)
}

/// The same for checks, if they take only a few steps.
#[inline]
pub fn ask_briefly<T>(
    viewer: &Viewer,
    store: &str,
    as_of: Option<AsOf>,
    question: impl FnOnce(&View) -> Result<T>,
) -> Outcome<Option<T>> {
    let allowance = Allowance::default();
    let answer =
        ask(viewer, store, as_of, |view| question(&View { allowance: Some(&allowance), ..*view }));
    (!allowance.is_spent()).then_some(answer).transpose()
}

/// A check whose explanation says who wrote each tuple.
#[inline]
pub fn check(viewer: &Viewer, view: &View, request: &CheckRequest) -> Result<CheckResponse> {
    let mut answer = view.check(request)?;
    for step in answer.via.iter_mut().flatten() {
        let actor = step.position.and_then(|at| viewer.state.audit.actor_of(Position(at)));
        step.actor = actor.map(|actor| names::actor(viewer.state, actor));
    }
    Ok(answer)
}
