//! What is encrypted, and when the server's own keys were last replaced.

use serde::Serialize;
use shareledger_core::Outcome;
use shareledger_core::caller::Viewer;
use shareledger_core::input::when::Instant;
use shareledger_core::openapi::ToSchema;
use shareledger_events::Role;
use shareledger_runtime::app::App;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct KeysView {
    /// Whether the server has a master key, and so encrypts new files.
    pub encrypted: bool,
    /// The master key's id, which reveals nothing of the key.
    pub master_key: Option<String>,
    pub master_key_since: Option<Instant>,
    /// How many of the tenant's file versions are not encrypted; for the operator, of all tenants'.
    pub files_in_clear: usize,
    pub secret_rotated_at: Option<Instant>,
    pub checkpoint_key_rotated_at: Option<Instant>,
    pub last_scheduled_backup: Option<Instant>,
}

pub fn view(viewer: &Viewer, app: &App) -> Outcome<KeysView> {
    viewer.caller.require(Role::Audit)?;
    let state = viewer.state;
    let master = app.ledger.log().master_key().map(|it| it.id());
    let own = &state.server_keys;
    let is_operator = viewer.caller.require_operator().is_ok();
    let in_clear = state.stored_files().filter(|(id, file)| {
        file.key.is_none() && (is_operator || state.resources[*id].tenant == viewer.caller.tenant)
    });
    Ok(KeysView {
        encrypted: master.is_some(),
        master_key: master.map(hex::encode),
        master_key_since: own
            .master
            .filter(|(id, _)| Some(*id) == master)
            .map(|(_, time)| Instant(time)),
        files_in_clear: in_clear.count(),
        secret_rotated_at: own.secret_rotated().map(Instant),
        checkpoint_key_rotated_at: own.checkpoint_rotated().map(Instant),
        last_scheduled_backup: own.last_backup.map(Instant),
    })
}
