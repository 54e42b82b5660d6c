//! Ending outsiders' access in bulk.

use super::lifecycle::force_disable;
use crate::caller::Caller;
use crate::input::Text;
use crate::openapi::ToSchema;
use crate::{Outcome, Refusal, Tx};
use serde::Deserialize;
use shareledger_events::{PublicSet, Role};

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Ending {
    /// Ids of links to disable, so that only an administrator can enable them.
    #[serde(default)]
    pub shares: Vec<Text>,
    /// `TYPE:ID` of resources that are to be public no longer.
    #[serde(default)]
    pub resources: Vec<Text>,
}

/// All or none.
pub fn end_exposure(tx: &mut Tx, caller: Caller, Ending { shares, resources }: Ending) -> Outcome {
    caller.require(Role::Admin)?;
    if !(1..=1000).contains(&(shares.len() + resources.len())) {
        return Err(Refusal::invalid("`shares` and `resources` list 1 to 1000 items")
            .saying("why-none-chosen"));
    }
    for id in shares {
        force_disable(tx, caller, id.trim_start_matches("link:"))?;
    }
    for reference in resources {
        let resource = tx.viewer(caller).resource(&reference)?;
        if tx.state().resources[resource].placement.latest().public {
            tx.emit(PublicSet { resource, public: false });
        }
    }
    Ok(())
}
