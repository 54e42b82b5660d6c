//! Holding links until a second person, an administrator, approves them.

use super::authority::Caller;
use super::notices::{self, About};
use super::{Outcome, Refusal, Tx, links};
use shareledger_events::*;

/// For a link that is new or has just been widened.
pub(super) fn hold_if_needed(tx: &mut Tx, id: LinkId) {
    let (state, link) = (tx.state(), tx.state().links[id].current());
    let sensitive =
        link.terms.resources.iter().any(|resource| state.is_marked(*resource, |it| it.sensitive));
    if link.approval == Approval::NotAsked
        && !sensitive
        && !state.policy(tx.tenant()).require_approval
    {
        return;
    }
    let (creator, was_waiting) = (state.links[id].creator, link.approval == Approval::Pending);
    tx.emit(ApprovalSet { link: id, approval: Approval::Pending });
    for admin in notices::administrators(tx.state(), tx.tenant())
        .into_iter()
        .filter(|admin| *admin != creator && !was_waiting)
    {
        notices::raise(
            tx,
            admin,
            NoticeKind::ApprovalRequested,
            About { link: Some(id), ..About::default() },
        );
    }
}

/// A link that is not waiting can be approved too, for what was marked sensitive since.
pub fn review(tx: &mut Tx, caller: Caller, id: &str, approved: bool) -> Outcome<LinkId> {
    caller.require(Role::Admin)?;
    let (link, found) = links::editable(tx, caller, id)?;
    let current = found.current();
    let behind = tx.state().issuers_from(caller.issuer);
    let barred = [found.creator]
        .into_iter()
        .chain(current.requested_by.iter().copied())
        .any(|asker| asker == caller.user || behind.contains(&asker));
    if barred {
        return Err(Refusal::forbidden(
            "another administrator must review it: not whoever made or widened the link, nor with a token that they issued",
        ));
    }
    let (approval, notice) = if approved {
        (Approval::Approved, NoticeKind::Approved)
    } else {
        (Approval::Rejected, NoticeKind::Rejected)
    };
    tx.emit(ApprovalSet { link, approval });
    if current.approval != approval {
        notices::to_creator(tx, link, notice, About::default());
    }
    Ok(link)
}
