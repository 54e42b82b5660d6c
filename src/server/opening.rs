//! What a server does with its ledger before it answers anyone: the first tenant, an accepted loss,
//! and warnings about what it has found.

use anyhow::{Context, Result, anyhow, ensure};
use shareledger_admission::Party;
use shareledger_core::commands::operations::{keys, losses};
use shareledger_core::commands::people::tenants;
use shareledger_core::{Origin, Tx};
use shareledger_events::Position;
use shareledger_projections::State;
use shareledger_runtime::app::App;
use shareledger_runtime::clock;
use shareledger_storage::loss::Loss;
use shareledger_storage::store::WriteContext;
use shareledger_storage::store::keys::{missing, require_none_missing};
use std::sync::Arc;

const LEAST_TOKEN_CHARS: usize = 16;

/// Returns the operator's token if the ledger is new.
pub async fn prepare(app: &Arc<App>, loss: Option<Loss>) -> Result<Option<String>> {
    let given = first_token(app)?;
    let token = match loss {
        Some(loss) => record_loss(app, loss, given).await?,
        None if app.ledger.position() == Position(0) => {
            let made = app.ledger.record(Origin::default(), |tx| tenants::bootstrap(tx, given));
            made.await.context("cannot make the first tenant")?
        }
        None => None,
    };
    // On a full disk the server must still start. It then acknowledges no write.
    if let Err(error) = app.blocking(|app| app.ledger.acknowledge_head()).await {
        tracing::warn!("{error:#}");
    }
    if let (Some(position), None) = (app.config.accept_lost_events, loss) {
        tracing::warn!("no events are lost; drop --accept-lost-events {position}");
    }
    if app.config.rehearsal {
        tracing::warn!(
            "this is a rehearsal: no mail, webhook or backup is sent, and nothing is removed from --content-url"
        );
    }
    let state = &app.ledger.head().state;
    if let Some(found) = clock::behind_the_log(app.now(), state.time) {
        tracing::warn!("{found}. {}", clock::WHILE_BEHIND_THE_LOG);
    }
    warn_of_shared_emails(state);
    note_encryption(app).await;
    Ok(token)
}

/// The token that a new ledger's operator is to have, if one is given.
fn first_token(app: &App) -> Result<Option<String>> {
    let given = app.config.admin_token.as_deref().map(str::trim);
    let given = given.filter(|_| app.ledger.position() == Position(0));
    ensure!(
        given
            .is_none_or(|token| token.len() >= LEAST_TOKEN_CHARS
                && token.bytes().all(|b| b.is_ascii_graphic())),
        "--admin-token, or SHARELEDGER_ADMIN_TOKEN, must have {LEAST_TOKEN_CHARS} or more ASCII characters, and no spaces"
    );
    Ok(given.map(str::to_owned))
}

/// In one commit, so that no start finds the log whole without the record. Returns the operator's
/// token if nothing at all was left.
async fn record_loss(app: &App, loss: Loss, given: Option<String>) -> Result<Option<String>> {
    let clock = app.now();
    let zone = app.config.time_zone;
    let recorded =
        app.ledger.write(Party::Server, move |WriteContext { pending, keys, random }| {
            let gone = losses::Missing {
                keys: missing(pending.state(), keys).into_iter().collect(),
                ..Default::default()
            };
            let mut tx = Tx::new(pending, keys, random, clock, zone, Origin::default());
            let token = tenants::bootstrap(&mut tx, given);
            losses::record_loss(&mut tx, loss.ended_at, loss.acknowledged, &gone);
            require_none_missing(tx.state(), keys).map(|()| token)
        });
    let token = recorded.await.map_err(|error| anyhow!("cannot record the loss: {error}"))?;
    let token = token.context("the log cannot go on without its lost events")?;
    tracing::warn!(
        "events up to position {} are lost, and that is now on the record. Everyone must sign in \
         again. Repeat the latest changes, above all revokes of grants and tokens. \
         `shareledger verify --files` names any file whose purge was lost; purge it again",
        loss.acknowledged
    );
    Ok(token)
}

/// The log names nobody, since nothing can be erased from it.
fn warn_of_shared_emails(state: &State) {
    let count = state
        .users
        .iter()
        .filter(|(id, _)| state.is_active(*id) && state.shares_email(*id))
        .count();
    if count > 0 {
        tracing::warn!(
            "{count} users share an email, and only the first to have it signs in with it; the page of duplicates lists them"
        );
    }
}

/// A new store, or one restored under another master key, gets its event here.
async fn note_encryption(app: &App) {
    let Some(master) = app.ledger.log().master_key() else {
        return tracing::info!(
            "encryption at rest is off; run `shareledger keys encrypt`, and then serve with --master-key-file"
        );
    };
    let state = &app.ledger.head().state;
    match state.files_in_clear() {
        0 if state.server_keys.is_all_under(master.id()) => {}
        0 => {
            let noted = app
                .ledger
                .record(Origin::default(), move |tx| keys::note_master_key(tx, master.id()));
            if let Err(error) = noted.await {
                tracing::warn!("the master key is not yet recorded: {error}");
            }
        }
        count => tracing::warn!(
            "{count} files are still in clear; stop the server, and run `shareledger keys encrypt`"
        ),
    }
}
