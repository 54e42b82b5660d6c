//! Imports: each row is the ordinary command.

use super::batch;
use super::batch_input::Operation;
use crate::caller::Caller;
use crate::commands::links::guests::{self, NewGuest};
use crate::input::Password;
use crate::queries::links::guests::with_email;
use crate::{Outcome, Refusal, Tx};
use shareledger_events::{GuestId, PasswordHash, Role};
use shareledger_projections::meter;
use std::collections::HashMap;

#[derive(Clone)]
pub enum Row {
    Guest(NewGuest),
    Other(Operation),
}

impl Row {
    pub fn password(&self) -> Option<Password> {
        match self {
            Self::Guest(guest) => guest.password.clone(),
            Self::Other(operation) => operation.password(),
        }
    }
}

/// A row, with its number in the file and the hash of its password.
pub type NumberedRow = (usize, Row, Option<PasswordHash>);

/// All land or none. This is the one command that may keep the writer for as long as it takes.
pub fn run(tx: &mut Tx, caller: Caller, rows: impl IntoIterator<Item = NumberedRow>) -> Outcome {
    caller.require(Role::Admin)?;
    meter::lift();
    let mut rows_of_guests = HashMap::new();
    rows.into_iter().try_for_each(|row| apply(tx, caller, row, &mut rows_of_guests))
}

/// For a part of a file that has been checked whole. Returns the rows that are no longer possible,
/// each with its number and the reason.
pub fn run_part(
    tx: &mut Tx,
    caller: Caller,
    rows: Vec<NumberedRow>,
) -> Outcome<Vec<(usize, Refusal)>> {
    caller.require(Role::Admin)?;
    let mut skipped = Vec::new();
    for row in rows {
        let number = row.0;
        let before = tx.state().position;
        match apply(tx, caller, row, &mut HashMap::new()) {
            Err(refusal) if tx.state().position == before => skipped.push((number, refusal)),
            // Half a row must not be stored, and only the whole part can be taken back.
            outcome => outcome?,
        }
    }
    Ok(skipped)
}

fn apply(
    tx: &mut Tx,
    caller: Caller,
    (number, row, password): NumberedRow,
    rows_of_guests: &mut HashMap<GuestId, usize>,
) -> Outcome {
    let applied = match row {
        Row::Guest(guest) => {
            let email = guest.email.0.clone();
            let made = guests::create(tx, caller, guest, password);
            made.map(|guest| _ = rows_of_guests.insert(guest, number)).map_err(|refusal| {
                let known = with_email(tx.state(), caller.tenant, &email).next();
                let earlier = known.and_then(|known| rows_of_guests.get(&known));
                earlier.map_or(refusal, |row| {
                    Refusal::conflict(format!("row {row} has this email too"))
                })
            })
        }
        Row::Other(operation) => batch::apply(tx, caller, operation, password).map(drop),
    };
    applied.map_err(|refusal| refusal.at(format!("row {number}")).with("row", number))
}
