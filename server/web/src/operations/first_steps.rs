//! What an administrator has still to do after the first start.

use shareledger_core::caller::Viewer;
use shareledger_events::{MailOutcome, Position, Role};
use shareledger_runtime::app::App;

/// Enough to see that mail has worked lately.
const MAILS_LOOKED_AT: usize = 1000;

pub struct FirstStep {
    /// Its messages are `step-NAME` and `step-help-NAME`.
    pub name: &'static str,
    pub done: bool,
    pub page: Option<&'static str>,
}

/// Whether the caller is an administrator who has no colleague yet.
pub fn is_alone(viewer: &Viewer) -> bool {
    let mut users = viewer.state.users.iter().filter(|(_, it)| it.tenant == viewer.caller.tenant);
    viewer.caller.has(Role::Admin) && users.nth(1).is_none()
}

/// None once all are done. The server's own settings are the operator's.
pub fn steps(viewer: &Viewer, app: &App) -> Vec<FirstStep> {
    let state = viewer.state;
    let is_operator = viewer.caller.require_operator().is_ok();
    let mut mails = state.notices.mails_before(Position::NEVER).take(MAILS_LOOKED_AT);
    let sends = app.config.smtp_url.is_some()
        && mails.any(|(_, it)| it.last_outcome == Some(MailOutcome::Sent));
    let is_named = state.tenants[viewer.caller.tenant].brand.name.is_some()
        || app.config.organization != "Shareledger";
    let all = [
        (is_operator, "url", app.config.public_url.is_some(), None),
        (is_operator, "mail", sends, Some("/app/admin/jobs")),
        (true, "profile", state.users[viewer.caller.user].email().is_some(), Some("/app/account")),
        (true, "brand", is_named, Some("/app/admin/organisation")),
        (true, "invite", !is_alone(viewer), Some("/app/admin/invitations")),
    ];
    let steps: Vec<_> = all
        .into_iter()
        .filter(|it| it.0)
        .map(|(_, name, done, page)| FirstStep { name, done, page })
        .collect();
    if viewer.caller.has(Role::Admin) && steps.iter().any(|it| !it.done) {
        steps
    } else {
        Vec::new()
    }
}
