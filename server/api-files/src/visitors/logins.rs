//! A visitor's login, as the signed text that they hold.

use serde::Deserialize;
use shareledger_core::commands::visitors::guard::Login;
use shareledger_events::{GuestId, LinkId, Position, Time};
use shareledger_runtime::app::App;
use uuid::Uuid;

const PURPOSE: &str = "link login";

/// A login as release 0.1 signed it. Links had no terms to accept then.
#[derive(Deserialize)]
struct LoginV1 {
    id: Uuid,
    link: LinkId,
    guest: Option<GuestId>,
    link_password: bool,
    guest_password: bool,
    mailed_code: bool,
    issued: Position,
    expires_at: Time,
}

impl From<LoginV1> for Login {
    fn from(old: LoginV1) -> Self {
        Self {
            id: old.id,
            link: old.link,
            guest: old.guest,
            link_password: old.link_password,
            guest_password: old.guest_password,
            mailed_code: old.mailed_code,
            issued: old.issued,
            expires_at: old.expires_at,
            accepted: None,
        }
    }
}

pub fn sign(app: &App, login: &Login) -> String {
    app.signer.sign(PURPOSE, login)
}

pub fn verify(app: &App, text: &str) -> Option<Login> {
    let current = app.signer.verify(PURPOSE, text);
    current.or_else(|| app.signer.verify::<LoginV1>(PURPOSE, text).map(Login::from))
}
