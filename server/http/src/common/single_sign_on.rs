//! Reading from the log who could not sign in through the identity provider.

use crate::problem::Answer;
use anyhow::Context;
use shareledger_core::caller::Viewer;
use shareledger_core::queries::people::single_sign_on::{self as views, RefusedSignOn};
use shareledger_core::queries::{Page, Paging};
use shareledger_runtime::app::App;

pub fn refusals(viewer: &Viewer, app: &App, paging: Paging) -> Answer<Page<RefusedSignOn>> {
    views::positions(viewer, paging)?.try_map(|position| {
        let refusal = views::refusal(viewer, app.ledger.keys(), &app.ledger.event(position)?);
        Ok(refusal.with_context(|| format!("event {position} is no refused sign-on"))?)
    })
}
