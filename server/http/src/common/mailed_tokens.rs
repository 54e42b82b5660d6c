//! Asking for a mailed token, and doing what one allows.

use crate::common::sign_in::{evenly, tenant_or_default};
use crate::problem::Answer;
use serde::Deserialize;
use shareledger_core::commands::people::{profile, resets};
use shareledger_core::input::{Email, Password, Text};
use shareledger_core::openapi::ToSchema;
use shareledger_core::{Origin, Tx};
use shareledger_events::{Errand, UserId};
use shareledger_runtime::app::App;

pub async fn choose_password(
    app: &App,
    origin: Origin,
    errand: Errand,
    token: String,
    password: Password,
) -> Answer<UserId> {
    origin.address.map_or(Ok(()), |address| app.traffic.limit_rate(address))?;
    resets::admit(&app.ledger.head().state, errand, &token, &password, app.now())?;
    let hash = app.passwords.hash(origin, password).await?;
    app.ledger.execute(origin, move |tx| resets::choose_password(tx, errand, &token, hash)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ResetRequest {
    pub email: Email,
    /// `default` if omitted.
    pub tenant: Option<Text>,
}

pub async fn ask_for_reset(app: &App, origin: Origin, input: ResetRequest) -> Answer<()> {
    app.traffic.limit_mail(origin)?;
    let has_provider = !app.config.oidc_issuer.is_empty();
    let request = move |tx: &mut Tx| {
        resets::request(tx, tenant_or_default(&input.tenant), &input.email.0, has_provider)
    };
    evenly(app, origin, |()| false, request).await
}

pub async fn confirm_email(app: &App, origin: Origin, token: String) -> Answer<()> {
    origin.address.map_or(Ok(()), |address| app.traffic.limit_rate(address))?;
    app.ledger.execute(origin, move |tx| profile::confirm_email(tx, &token)).await
}
