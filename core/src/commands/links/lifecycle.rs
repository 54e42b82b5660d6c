//! Making, changing, disabling and deleting share links.

use super::editing::editable;
use super::settings::{LinkInput, Settings};
use super::{enforcement, options};
use crate::caller::{Caller, Viewer};
use crate::commands::notices::inbox::{self, About};
use crate::input::{Patch, Text, when};
use crate::{Outcome, Refusal, Tx};
use shareledger_events::{
    AccessType, Approval, Level, LinkCreated, LinkCreatedV2, LinkDeleted, LinkId, LinkOptions,
    LinkSecrets, LinkStopped, LinkSwitched, LinkUpdated, LinkUpdatedV2, NoticeKind, PasswordHash,
    Position, ResourceId, Role, Switch, UserId,
};
use shareledger_projections::{Link, LinkStatus};

const MOST_RESOURCES: usize = 100;

pub fn create(
    tx: &mut Tx,
    caller: Caller,
    input: LinkInput,
    password: Patch<PasswordHash>,
) -> Outcome<LinkId> {
    let mut input = super::templates::apply(&tx.viewer(caller), input)?;
    let required = |field| Refusal::invalid(format!("`{field}` is required"));
    let access = input.access_type.ok_or_else(|| required("accessType"))?.0;
    let resources =
        linkable(&tx.viewer(caller), input.resources.take().ok_or_else(|| required("resources"))?)?;
    caller.require(Role::Create)?;
    if input.status.is_some() {
        return Err(Refusal::invalid("`status` is for updates; a new link is active"));
    }
    let secrets = LinkSecrets {
        code: tx.random_secret(),
        title: None,
        description: None,
        password: None,
        allowed_ips: Vec::new(),
    };
    let policy = tx.state().policy(caller.tenant);
    let terms = enforcement::default_terms(policy, resources, access);
    let mut settings =
        Settings { terms, secrets, options: LinkOptions::DEFAULT, consent_text: None };
    settings.merge(input, password, tx.zone)?;
    options::check_uploads(tx, caller.user, &settings)?;
    let mut terms = settings.terms.clone();
    terms.expires_at =
        terms.expires_at.or_else(|| enforcement::default_expiry(policy, terms.starts_at, tx.now));
    when::require_future(terms.expires_at, tx.now)?;
    enforcement::enforce(&tx.viewer(caller), caller.user, &terms, None)?;

    Ok(add(tx, caller.user, &Settings { terms, ..settings }))
}

/// A private link to `resource` alone, with all the other's restrictions and an address of its own. It is
/// for guests who can no longer be on the same link as the rest.
pub(in crate::commands) fn split_off(
    tx: &mut Tx,
    link: LinkId,
    resource: ResourceId,
) -> Option<LinkId> {
    let found = tx.state().links[link].clone();
    let mut settings = Settings::of(&found)?;
    (settings.terms.resources, settings.terms.access) = (vec![resource], AccessType::Private);
    settings.terms.max_downloads =
        settings.terms.max_downloads.map(|most| most.saturating_sub(found.downloads).max(1));
    (settings.secrets.code, settings.secrets.password) = (tx.random_secret(), None);
    Some(add(tx, found.creator, &settings))
}

fn add(tx: &mut Tx, creator: UserId, settings: &Settings) -> LinkId {
    let link = tx.state().links.next_id();
    let id = tx.random_uuid();
    let secrets = tx.seal_with_new_key(&settings.secrets);
    let created = LinkCreated { link, id, creator, terms: settings.terms.clone(), secrets };
    match options::stored(tx, created.secrets.key, settings) {
        Some(extras) => tx.emit(LinkCreatedV2 { created, extras }),
        None => tx.emit(created),
    }
    super::approval::hold_if_needed(tx, link);
    link
}

fn linkable(viewer: &Viewer, references: Vec<Text>) -> Outcome<Vec<ResourceId>> {
    if !(1..=MOST_RESOURCES).contains(&references.len()) {
        return Err(Refusal::invalid(format!(
            "`resources` lists 1 to {MOST_RESOURCES} files or folders"
        )));
    }
    let mut resources = Vec::new();
    for reference in references {
        let resource = viewer.resource(&reference)?;
        if !viewer.state.resources[resource].kind().can_be_linked() {
            return Err(Refusal::invalid(format!(
                "{} is not a file, a folder or a block",
                &*reference
            )));
        }
        if !resources.contains(&resource) {
            resources.push(resource);
        }
    }
    Ok(resources)
}

pub fn update(
    tx: &mut Tx,
    caller: Caller,
    id: &str,
    mut input: LinkInput,
    password: Patch<PasswordHash>,
) -> Outcome<LinkId> {
    let (link, found) = editable(tx, caller, id)?;
    let before = Settings::of(&found).ok_or_else(|| Refusal::conflict("the link is erased"))?;
    let switch = input
        .status
        .map_or(Ok(found.current().switch), |status| switch_to(status.0, &found, caller))?;

    let mut after = before.clone();
    if let Some(references) = input.resources.take() {
        // A link lends its creator's access, which is not an administrator's to extend.
        if caller.user != found.creator {
            return Err(Refusal::forbidden("only the link's creator may change `resources`"));
        }
        after.terms.resources = linkable(&tx.viewer(caller), references)?;
        let loan = tx.state().loan(link, tx.moment());
        let mut added =
            after.terms.resources.iter().filter(|id| !before.terms.resources.contains(id));
        if let Some(stopped) = added.find(|id| loan.is_stopped_at(**id)) {
            return Err(Refusal::forbidden("its owner has stopped this link from serving it")
                .at(&tx.state().resources[*stopped].reference));
        }
    }
    after.merge(input, password, tx.zone)?;
    change(tx, caller, link, [before, after], switch)
}

/// Gives the link the terms that it had at `then`. If they need a password, it is the latest that the link
/// has had, since an earlier one may have been changed for a reason.
pub(in crate::commands) fn put_back_terms(
    tx: &mut Tx,
    caller: Caller,
    id: &str,
    then: Position,
) -> Outcome<LinkId> {
    let (link, found) = editable(tx, caller, id)?;
    let both = Settings::of(&found).zip(found.versions.at(then).and_then(Settings::of_version));
    let (before, mut after) = both.ok_or_else(|| Refusal::conflict("the link is erased"))?;
    if caller.user != found.creator
        && after.terms.resources.iter().any(|id| !before.terms.resources.contains(id))
    {
        return Err(Refusal::forbidden("only the link's creator may change `resources`"));
    }
    if after.secrets.password.is_some() {
        after.secrets.password = found
            .versions
            .back_from(tx.state().position)
            .find_map(|(_, it)| it.secrets.as_ref()?.password.clone());
    }
    if after == before {
        return Err(Refusal::conflict("only its password differs, and passwords are not put back")
            .saying("why-not-taken-back"));
    }
    change(tx, caller, link, [before, after], found.current().switch)
}

fn change(
    tx: &mut Tx,
    caller: Caller,
    link: LinkId,
    [before, mut after]: [Settings; 2],
    switch: Switch,
) -> Outcome<LinkId> {
    let found = tx.state().links[link].clone();
    if after.terms.access != before.terms.access
        && !caller.has(Role::Admin)
        && tx.state().is_restricted_by_review(link)
    {
        return Err(Refusal::forbidden("an access review has closed this link to all but its guests, and only an administrator may open it").saying("why-restricted-by-review"));
    }
    let widened =
        after.widens(&before) || (switch == Switch::On && found.current().switch != Switch::On);
    if widened {
        options::check_uploads(tx, found.creator, &after)?;
        enforcement::enforce(&tx.viewer(caller), found.creator, &after.terms, Some(link))?;
        after.terms.files = tx.state().policy(caller.tenant).files.clone();
    }

    store_settings(tx, link, &before, &after);
    if switch != found.current().switch {
        tx.emit(LinkSwitched { link, switch });
    }
    if widened {
        super::approval::hold_if_needed(tx, link);
    }
    Ok(link)
}

fn store_settings(tx: &mut Tx, link: LinkId, before: &Settings, after: &Settings) {
    if after == before {
        return;
    }
    let guards = |it: &Settings| {
        (it.terms.access, it.terms.require_otp, it.terms.watermark, it.secrets.password.clone())
    };
    let ends_logins = guards(after) != guards(before);
    let key = tx.state().links[link].key;
    let secrets = tx.seal(key, &after.secrets);
    let updated = LinkUpdated { link, terms: after.terms.clone(), secrets, ends_logins };
    match options::stored(tx, key, after) {
        Some(extras) => tx.emit(LinkUpdatedV2 { updated, extras }),
        None => tx.emit(updated),
    }
}

/// Closes the link to all but its guests.
pub(in crate::commands) fn restrict_to_guests(tx: &mut Tx, link: LinkId) {
    let Some(before) = Settings::of(&tx.state().links[link]) else { return };
    let mut after = before.clone();
    after.terms.access = AccessType::Private;
    after.secrets.password = None;
    store_settings(tx, link, &before, &after);
    inbox::to_creator(tx, link, NoticeKind::LinkRestricted, About::default());
}

fn switch_to(status: LinkStatus, link: &Link, caller: Caller) -> Outcome<Switch> {
    match (status, link.current().switch) {
        (LinkStatus::Active, Switch::OffByAdmin) if !caller.has(Role::Admin) => Err(
            Refusal::forbidden("an administrator disabled this link, and only one may enable it")
                .saying("why-disabled-by-admin"),
        ),
        (LinkStatus::Active, _) if link.current().approval == Approval::Rejected => {
            Err(Refusal::forbidden("this link was rejected, and only an approval opens it")
                .saying("why-rejected"))
        }
        (LinkStatus::Active, _) => Ok(Switch::On),
        (LinkStatus::Disabled, Switch::OffByAdmin) => Ok(Switch::OffByAdmin),
        (LinkStatus::Disabled, _) if caller.user == link.creator => Ok(Switch::Off),
        (LinkStatus::Disabled, _) => Ok(Switch::OffByAdmin),
        _ => Err(Refusal::invalid("`status` may be set to ACTIVE or DISABLED")),
    }
}

pub fn force_disable(tx: &mut Tx, caller: Caller, id: &str) -> Outcome<LinkId> {
    caller.require(Role::Admin)?;
    let (link, found) = editable(tx, caller, id)?;
    if found.current().switch != Switch::OffByAdmin {
        tx.emit(LinkSwitched { link, switch: Switch::OffByAdmin });
    }
    Ok(link)
}

/// For someone with level `ADMIN` on a resource that the link names, or that is below or above one.
pub fn stop(tx: &mut Tx, caller: Caller, reference: &str, id: &str) -> Outcome {
    let viewer = tx.viewer(caller);
    let state = viewer.state;
    let top = viewer.managed(reference, Level::Admin)?;
    let unknown = || Refusal::not_found(format!("share {id}"));
    let link = viewer.any_link(id).ok_or_else(unknown)?;
    let mut places = if state.links_over(top, viewer.at.position).contains(&link) {
        vec![top]
    } else {
        let is_below = |named| state.is_within(named, top, state.position);
        let named = state.links[link].terms().resources.iter().copied();
        let live = !state.links[link].current().deleted;
        named.filter(|id| live && is_below(*id) && viewer.may_manage(Level::Admin, *id)).collect()
    };
    if places.is_empty() {
        return Err(unknown());
    }
    places.retain(|place| !state.links[link].current().stopped_at.contains(place));
    let Some(&resource) = places.first() else { return Ok(()) };
    places.into_iter().for_each(|resource| tx.emit(LinkStopped { link, resource }));
    if tx.state().links[link].creator != caller.user {
        inbox::to_creator(
            tx,
            link,
            NoticeKind::LinkStopped,
            About { resource: Some(resource), ..About::default() },
        );
    }
    Ok(())
}

pub fn delete(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let link = tx.viewer(caller).managed_link(id)?;
    if !tx.state().links[link].current().deleted {
        tx.emit(LinkDeleted { link });
    }
    Ok(())
}
