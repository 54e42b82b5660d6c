//! What a change has come to for links, guests and the public.

use super::colleagues::after_embargoes;
use super::lines::Lines;
use crate::queries::links::details;
use crate::queries::names;
use shareledger_events::{
    AccessType, GuestId, GuestInvited, Level, LinkId, PreviewMode, ResourceId, Role,
};
use shareledger_projections::{
    Checker, LinkRange, Loan, Moment, Principal, Reason, Shelf, VisitorRights, Withheld,
};

fn anyone<'a>(lines: &Lines<'a>, at: Moment) -> Checker<'a> {
    lines.viewer.state.checker(lines.viewer.caller.tenant, Principal::Anonymous, at)
}

fn loan<'a>(lines: &Lines<'a>, link: LinkId) -> Option<Loan<'a>> {
    lines.viewer.knows_link(link).then(|| lines.viewer.state.loan(link, lines.viewer.at))
}

fn guest_values(lines: &Lines, link: LinkId, guest: GuestId) -> Vec<(&'static str, String)> {
    let name = names::guest_for_people(lines.viewer.state, guest).unwrap_or_default();
    vec![("name", name), ("link", lines.link(link))]
}

pub(super) fn published(lines: &mut Lines, resource: ResourceId) {
    let viewer = lines.viewer;
    let state = viewer.state;
    if !viewer.oversees(resource) || !state.exists(resource) {
        return;
    }
    let mut values = vec![("resource", lines.resource(resource))];
    let is_marked = state.resources[resource].placement.latest().public;
    let decision = anyone(lines, viewer.at).check(Level::Read, resource);
    if is_marked {
        return match decision.reason {
            Reason::Public => lines.fact("confirm-public", &values),
            Reason::Embargo => lines.contradiction("confirm-public-embargoed", &values),
            _ => lines.contradiction("confirm-public-sensitive", &values),
        };
    }
    let later =
        after_embargoes(lines, resource).map(|at| anyone(lines, at).check(Level::Read, resource));
    match later.unwrap_or(decision) {
        decision if decision.allowed() => {
            values.push(("folder", lines.resource(decision.on.unwrap_or(resource))));
            lines.contradiction("confirm-still-public", &values);
        }
        _ => {
            lines.fact("confirm-not-public", &values);
            still_open(lines, resource);
        }
    }
}

/// Warns of the other ways in which outsiders get the resource, or something in it.
pub(super) fn still_open(lines: &mut Lines, resource: ResourceId) {
    let viewer = lines.viewer;
    let state = viewer.state;
    if !viewer.oversees(resource) || !state.exists(resource) {
        return;
    }
    let anyone = anyone(lines, viewer.at);
    let mut values = vec![("resource", lines.resource(resource))];
    let is_inside = |id: &ResourceId| state.is_within(*id, resource, viewer.at.position);
    let mut inside = state.published(viewer.caller.tenant, ResourceId::MIN).filter(is_inside);
    if anyone.may(Level::Read, resource) {
        lines.warning("confirm-also-public", &values);
    } else if inside.any(|id| viewer.oversees(id) && anyone.may(Level::Read, id)) {
        lines.warning("confirm-public-inside", &values);
    }
    let serves = |link: &LinkId| {
        let loan = state.loan(*link, viewer.at);
        let mut visitors =
            state.invitations.to_link(*link).map(|(guest, _)| Some(guest)).chain([None]);
        visitors.any(|guest| loan.check(guest, resource).is_ok())
    };
    let links = state.links_over(resource, viewer.at.position).into_iter().filter(serves).count();
    if links > 0 {
        values.push(("count", links.to_string()));
        lines.warning("confirm-other-links", &values);
    }
}

pub(super) fn link_changed(lines: &mut Lines, link: LinkId) {
    let Some(loan) = loan(lines, link) else { return };
    let mut values = vec![("link", lines.link(link))];
    match loan.serving() {
        Ok(()) => details::warnings(&loan).into_iter().for_each(|it| lines.warning(it.0, &[])),
        Err(Withheld::Deleted | Withheld::Disabled) => {
            loan.version.terms.resources.iter().for_each(|root| still_open(lines, *root));
        }
        // Its first guest comes next.
        Err(Withheld::NoGuests) => lines.contradiction("confirm-link-guestless", &values),
        Err(Withheld::PendingApproval) => lines.contradiction("confirm-link-pending", &values),
        Err(Withheld::NotStarted) => {
            values.extend(loan.version.terms.starts_at.map(|start| ("time", lines.time(start))));
            lines.contradiction("confirm-link-from", &values);
        }
        Err(withheld) => serves_nothing(lines, link, withheld),
    }
}

fn serves_nothing(lines: &mut Lines, link: LinkId, withheld: Withheld) {
    let reason = lines.say(&format!("withheld-{}", withheld.name()), &[]);
    lines.contradiction(
        "confirm-link-serves-nothing",
        &[("link", lines.link(link)), ("reason", reason)],
    );
}

/// The message for what a visitor with these rights may do, and its rank.
fn ability(loan: &Loan, rights: VisitorRights) -> (u8, &'static str) {
    match (rights.may_download, rights.may_preview, rights.preview_mode) {
        (true, ..) => (3, "confirm-guest-downloads"),
        (_, true, PreviewMode::Original) => (2, "confirm-guest-previews"),
        (_, true, PreviewMode::Pages) => (1, "confirm-guest-views"),
        _ if loan.upload_folder().is_ok() => (0, "confirm-guest-uploads"),
        _ => (0, "confirm-guest-nothing"),
    }
}

/// Warns of each other link that gives the guest more of this link's resources than `rank` stands for.
fn other_links(lines: &mut Lines, loan: &Loan, guest: GuestId, rank: u8) -> bool {
    let viewer = lines.viewer;
    let mut found = false;
    for other in viewer.state.invitations.of_guest(guest).filter(|it| *it != loan.id) {
        let other = viewer.state.loan(other, viewer.at);
        let gives_more =
            other.admit(Some(guest)).is_ok_and(|rights| ability(&other, rights).0 > rank);
        let may_be_told =
            |root: &&ResourceId| viewer.knows_link(other.id) || viewer.oversees(**root);
        let mut roots = loan.version.terms.resources.iter().filter(may_be_told);
        if let Some(root) =
            roots.find(|root| gives_more && other.check(Some(guest), **root).is_ok())
        {
            let mut values = guest_values(lines, other.id, guest);
            values.push(("resource", lines.resource(*root)));
            lines.contradiction(
                if rank == 0 { "confirm-guest-other-link" } else { "confirm-guest-more" },
                &values,
            );
            found = true;
        }
    }
    found
}

pub(super) fn invited(lines: &mut Lines, &GuestInvited { link, guest, notify, .. }: &GuestInvited) {
    let Some(loan) = loan(lines, link) else { return };
    let mut values = guest_values(lines, link, guest);
    let admitted =
        loan.admit(Some(guest)).and_then(|rights| loan.check_lends_anything().map(|()| rights));
    match admitted {
        Ok(rights) => {
            let (rank, key) = ability(&loan, rights);
            let roots = &loan.version.terms.resources;
            let gets_nothing =
                rank > 0 && roots.iter().all(|root| loan.check(Some(guest), *root).is_err());
            let end = loan.end_for(Some(guest)).map(|end| lines.time(end));
            let until = end.map(|time| lines.say("confirm-until", &[("time", time)]));
            values.push(("until", until.map(|it| format!(" {it}")).unwrap_or_default()));
            match key == "confirm-guest-nothing" || gets_nothing {
                true => lines.contradiction("confirm-guest-nothing", &values),
                false => lines.fact(key, &values),
            }
            if rank > 0 && loan.upload_folder().is_ok() {
                lines.fact("confirm-guest-also-uploads", &values);
            }
            other_links(lines, &loan, guest, rank.max(1));
        }
        Err(Withheld::PendingApproval | Withheld::NotStarted) => link_changed(lines, link),
        Err(Withheld::Disabled) => lines.contradiction("confirm-guest-link-disabled", &values),
        Err(Withheld::GuestSuspended) => lines.contradiction("why-guest-suspended", &[]),
        Err(withheld) => serves_nothing(lines, link, withheld),
    }
    if notify && loan.waits_to_open() {
        lines.fact("confirm-mail-held", &values);
    } else if notify {
        lines.mailed();
    }
}

pub(super) fn removed(lines: &mut Lines, link: LinkId, guest: GuestId) {
    let Some(loan) = loan(lines, link) else { return };
    let values = guest_values(lines, link, guest);
    let is_open = !loan.version.terms.needs_guest() && !loan.version.deleted;
    if is_open {
        lines.contradiction("confirm-guest-link-open", &values);
    }
    if !other_links(lines, &loan, guest, 0) && !is_open {
        lines.fact("confirm-guest-removed", &values);
    }
    let anyone = anyone(lines, lines.viewer.at);
    for root in loan.version.terms.resources.iter().filter(|root| anyone.may(Level::Read, **root)) {
        lines.warning("confirm-also-public", &[("resource", lines.resource(*root))]);
    }
}

/// For a resource that may have come under a sensitive mark.
pub(super) fn marked(lines: &mut Lines, resource: ResourceId) {
    if lines.viewer.state.is_marked(resource, |it| it.sensitive) {
        withheld(lines, resource);
    }
}

pub(super) fn withheld(lines: &mut Lines, resource: ResourceId) {
    let viewer = lines.viewer;
    let may_be_told = |link: &LinkId| viewer.oversees(resource) || viewer.knows_link(*link);
    let count =
        viewer.state.links_withholding(resource, viewer.at).into_iter().filter(may_be_told).count();
    if count > 0 {
        lines.warning(
            "confirm-withheld",
            &[("resource", lines.resource(resource)), ("count", count.to_string())],
        );
    }
}

/// A policy judges only what is new, so this counts what is open already and could no longer be made.
pub(super) fn against_policy(lines: &mut Lines) {
    let viewer = lines.viewer;
    let state = viewer.state;
    let tenant = viewer.caller.tenant;
    let policy = state.policy(tenant);
    let forbids_open_links = !policy.allow_public || policy.require_password;
    if !viewer.caller.has(Role::Audit) || !(forbids_open_links || policy.require_approval) {
        return;
    }
    let anyone = anyone(lines, viewer.at);
    let public =
        state.published(tenant, ResourceId::MIN).filter(|id| anyone.may(Level::Read, *id)).count();
    let is_open = |id: &LinkId| {
        let loan = state.loan(*id, viewer.at);
        forbids_open_links
            && loan.version.terms.access == AccessType::Public
            && loan.admit(None).is_ok()
    };
    let links = state.links_on([Shelf::Tenant(tenant)], LinkRange::LIVING).filter(is_open).count();
    if public + links > 0 {
        lines.warning("confirm-policy-leaves", &[("count", (public + links).to_string())]);
    }
}
