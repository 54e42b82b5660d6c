//! What leaves the ledger for auditors to keep: evidence bundles and mailed checkpoints.

use crate::caller::Caller;
use crate::openapi::ToSchema;
use crate::{Outcome, Refusal, Tx};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    CheckpointMailDue, CheckpointMailSet, EvidenceExported, Person, PersonExported, Position, Role,
    UserId,
};
use shareledger_projections::State;

pub fn record_export(tx: &mut Tx, caller: Caller, export: EvidenceExported) -> Outcome<Position> {
    caller.require(Role::Audit)?;
    tx.emit(export);
    Ok(tx.state().position)
}

#[derive(Clone, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CheckpointMail {
    pub daily: bool,
}

pub fn may_be_mailed_checkpoints(state: &State, user: UserId) -> bool {
    state.is_active(user)
        && Caller::of(state, user).has(Role::Audit)
        && state.users[user].email().is_some()
}

pub fn set_checkpoint_mail(
    tx: &mut Tx,
    caller: Caller,
    CheckpointMail { daily }: &CheckpointMail,
) -> Outcome {
    caller.require(Role::Audit)?;
    if *daily && !may_be_mailed_checkpoints(tx.state(), caller.user) {
        return Err(Refusal::conflict("your account has no email").saying("why-no-email"));
    }
    if *daily != tx.state().gets_checkpoint_mail(caller.user) {
        tx.emit(CheckpointMailSet { user: caller.user, daily: *daily });
    }
    Ok(())
}

/// The mails end when their reader is no longer an auditor.
pub(in crate::commands) fn mail_checkpoint(tx: &mut Tx, user: UserId) {
    match may_be_mailed_checkpoints(tx.state(), user) {
        true => tx.emit(CheckpointMailDue { user }),
        false => tx.emit(CheckpointMailSet { user, daily: false }),
    }
}

pub fn record_personal_export(tx: &mut Tx, caller: Caller, person: Person) -> Outcome {
    crate::queries::history::personal_data::require_right_to_export(caller, person)?;
    tx.emit(PersonExported { person });
    Ok(())
}
