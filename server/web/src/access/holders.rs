//! Everyone with access to a resource, as the share dialog and the history page list them.

use shareledger_core::Outcome;
use shareledger_core::caller::Viewer;
use shareledger_core::input::PopulationName;
use shareledger_core::input::when::AsOf;
use shareledger_core::queries::Paging;
use shareledger_core::queries::access::checks::{self, AccessQuery, Holders};
use shareledger_projections::Population;

/// Outsiders come first, so that a large group cannot push them off the page.
pub fn everyone(viewer: &Viewer, reference: &str, as_of: Option<AsOf>) -> Outcome<Holders> {
    let among = |population| {
        let query = AccessQuery {
            level: None,
            as_of,
            subjects: Some(PopulationName(population)),
            explain: Some(true),
        };
        checks::holders(viewer, reference, query, Paging::LARGEST)
    };
    let mut holders = among(Population::Outside)?;
    let users = among(Population::Users)?;
    holders.items.extend(users.items);
    holders.next_cursor = holders.next_cursor.or(users.next_cursor);
    Ok(holders)
}
