//! Imports: each row is the ordinary command, and all land or none.

use super::batch;
use super::batch_input::Operation;
use crate::caller::Caller;
use crate::commands::links::guests::{self, NewGuest};
use crate::input::Password;
use crate::{Outcome, Refusal, Tx};
use shareledger_events::{PasswordHash, Role};
use std::collections::HashMap;

/// They take about a tenth of a second.
pub const MOST_ROWS_AHEAD_OF_REVOKES: usize = 10_000;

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

/// Each row comes with its number in the file, and the hash of its password.
pub fn run(
    tx: &mut Tx,
    caller: Caller,
    rows: impl IntoIterator<Item = (usize, Row, Option<PasswordHash>)>,
) -> Outcome {
    caller.require(Role::Admin)?;
    let (mut rows_of_guests, mut rows) = (HashMap::new(), rows.into_iter());
    tx.is_divisible = rows.size_hint().0 > MOST_ROWS_AHEAD_OF_REVOKES;
    tx.go_on(rows.size_hint().0)?;
    rows.try_for_each(|(number, row, password)| {
        tx.go_on(0)?;
        let applied = match row {
            Row::Guest(guest) => {
                let email = guest.email.0.clone();
                let made = guests::create(tx, caller, guest, password);
                made.map(|guest| _ = rows_of_guests.insert(guest, number)).map_err(|refusal| {
                    let known = guests::with_email(tx.state(), caller.tenant, &email).next();
                    let earlier = known.and_then(|known| rows_of_guests.get(&known));
                    earlier.map_or(refusal, |row| {
                        Refusal::conflict(format!("row {row} has this email too"))
                    })
                })
            }
            Row::Other(operation) => batch::apply(tx, caller, operation, password).map(drop),
        };
        applied.map_err(|refusal| refusal.at(format!("row {number}")).with("row", number))
    })
}
