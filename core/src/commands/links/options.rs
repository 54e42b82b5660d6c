//! Checks and stores a link's options: pinning, uploads, page previews and terms to accept.

use super::settings::Settings;
use crate::commands::MAX_DEPTH;
use crate::{Code, Outcome, Refusal, Tx};
use shareledger_events::{KeyId, Level, LinkExtras, LinkOptions, UserId};
use shareledger_projections::{Kind, Principal};

/// For a link that is new or widened.
pub(super) fn check_uploads(tx: &Tx, creator: UserId, settings: &Settings) -> Outcome {
    let state = tx.state();
    let folder = match settings.terms.resources[..] {
        _ if !settings.options.allow_upload => return Ok(()),
        [only] if state.resources[only].kind() == Kind::Folder => only,
        _ => return Err(Refusal::invalid("`allowUpload` is for a link to one folder")),
    };
    if !state
        .checker(tx.tenant(), Principal::User(creator), tx.moment())
        .may_lend(Level::Write, folder)
    {
        return Err(Refusal::forbidden(
            "`allowUpload` needs the link's creator to have level WRITE on the folder",
        )
        .saying("why-upload-level"));
    }
    if state.lineage(folder, state.position).count() >= MAX_DEPTH {
        return Err(Refusal::new(Code::TooDeep, "the folder is too deep to hold files"));
    }
    Ok(())
}

/// `None` for the defaults, which version 1 of the events stands for.
pub(super) fn stored(tx: &mut Tx, key: KeyId, settings: &Settings) -> Option<LinkExtras> {
    (settings.options != LinkOptions::DEFAULT).then(|| LinkExtras {
        options: settings.options.list(),
        consent_text: settings.consent_text.as_ref().map(|text| tx.seal(key, text)),
    })
}
