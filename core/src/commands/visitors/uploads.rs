//! Files that visitors send in through a link.

use super::guard::{LinkGuard, Visitor, denial};
use crate::commands::MAX_DEPTH;
use crate::commands::files::resources::{self, Site};
use crate::commands::files::storage::UploadedFile;
use crate::commands::notices::inbox::{self, About};
use crate::input::mailbox::is_invisible;
use crate::queries::files::namesakes;
use crate::quotas::{Quotas, Room};
use crate::{Code, Outcome, Refusal, Tx};
use shareledger_events::{Actor, Denial, LinkId, LinkReceived, NoticeKind, ResourceId};
use shareledger_projections::{Kind, Misfit, Withheld};
use uuid::Uuid;

const MAX_NAME_CHARS: usize = 255;
const MOST_FOLDERS: usize = 16;
/// Each upload is a notice, but only the first after such a pause is mailed.
const QUIET_MINUTES: i64 = 15;

/// Where a visitor's file goes, from the link's folder on: its sender's folder, their own folders and its name,
/// with `/` between them. A path from the root of their computer, as some browsers send, is cut down to the name.
pub fn plain_path(guard: &LinkGuard, sender: Option<&str>, given: &str) -> Outcome<String> {
    let mut parts = Vec::from_iter(given.split(['/', '\\']));
    let name = plain_name(parts.pop().unwrap_or_default())?;
    let is_relative = !given.starts_with('/')
        && given.get(1..3) != Some(":/")
        && !given.contains('\\')
        && !parts.contains(&"..");
    parts.retain(|it| is_relative && !matches!(it.trim(), "" | "."));
    if parts.len() > MOST_FOLDERS {
        return Err(Refusal::invalid(format!("a file may be in up to {MOST_FOLDERS} folders")));
    }
    let mut path = Vec::new();
    if guard.loan.version.options().ask_name {
        let sender = sender.unwrap_or_default().replace(['/', '\\'], "-");
        let missing = |_| {
            Refusal::invalid(format!(
                "this link needs `sender`: your name, in up to {MAX_NAME_CHARS} characters"
            ))
            .saying("why-sender")
        };
        path.push(plain_name(&sender).map_err(missing)?);
    }
    parts.into_iter().try_for_each(|it| plain_name(it).map(|it| path.push(it)))?;
    path.push(name);
    Ok(path.join("/"))
}

/// The name at the end of such a path.
pub fn last_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

/// Without characters that could disguise its type.
fn plain_name(given: &str) -> Outcome<String> {
    let mut name = String::new();
    for letter in given.chars().filter(|c| !c.is_control()) {
        // Persian, Indic scripts and emoji are spelled with joiners, and Thai parts its words with a space of no
        // width. After ASCII they could only hide in an extension.
        let is_spelling = matches!(letter, '\u{200b}'..='\u{200d}')
            && name.ends_with(|c: char| !c.is_ascii() && !c.is_whitespace());
        if is_spelling || !is_invisible(letter) {
            name.push(letter);
        }
    }
    match name.trim() {
        "" | "." | ".." => Err(Refusal::invalid("the file needs a name")),
        name if name.chars().count() > MAX_NAME_CHARS => {
            Err(Refusal::invalid(format!("a file's name may have {MAX_NAME_CHARS} characters")))
        }
        name => Ok(name.into()),
    }
}

/// The folder, if this visitor may upload at all.
pub fn destination(guard: &LinkGuard, visitor: &Visitor) -> Outcome<ResourceId> {
    guard.open_for_anything(visitor.address)?;
    guard.identify(visitor)?;
    let is_shallow = |folder: &ResourceId| {
        guard.state.lineage(*folder, guard.loan.at.position).count() < MAX_DEPTH
    };
    match guard.loan.upload_folder() {
        Ok(folder) if is_shallow(&folder) => Ok(folder),
        Ok(_) | Err(Withheld::NothingAllowed | Withheld::CreatorLacksAccess) => {
            Err(Refusal::denied(Denial::Forbidden, "this share takes no files"))
        }
        Err(withheld) => Err(denial(withheld).into()),
    }
}

/// How large a file of this name and type may be.
pub fn room(
    guard: &LinkGuard,
    quotas: Quotas,
    visitor: &Visitor,
    name: &str,
    content_type: &str,
) -> Outcome<Room> {
    let state = guard.state;
    let folder = destination(guard, visitor)?;
    let left = guard.loan.upload_room();
    let left = left.ok_or_else(|| {
        Refusal::denied(Denial::TooLarge, "this share has had all the files that it takes")
    })?;
    let mut room =
        quotas.room(Site::inside(state, folder).owner()).at_most(left, "this share still takes");
    // The policy as it is now too: a type that has been blocked since must not keep coming in.
    for rules in [&guard.link.terms().files, &state.policy(guard.link.tenant).files] {
        if Misfit::of_type(rules, name, content_type).is_some() {
            return Err(Denial::TypeNotAllowed.into());
        }
        room = room.at_most(rules.max_size.unwrap_or(u64::MAX), "a file may have");
    }
    Ok(room)
}

/// `id` becomes the file's. Returns false if it has come in already.
pub fn receive(
    tx: &mut Tx,
    link: LinkId,
    visitor: &Visitor,
    (id, path): (Uuid, String),
    upload: UploadedFile,
) -> Outcome<bool> {
    let guard = tx.guard(link);
    let reference = Kind::File.reference(&id.to_string());
    let tenant = guard.link.tenant;
    let creator = guard.link.creator;
    let actor = guard.actor(visitor);
    let mut folder = destination(&guard, visitor)?;
    let name = last_name(&path).to_owned();
    if guard.state.resources_called(tenant, &reference).next().is_some() {
        return Ok(false);
    }
    let quotas = tx.quotas().finishing(upload.resumable);
    room(&guard, quotas, visitor, &name, &upload.details.content_type)?.admit(upload.size)?;
    let last = guard.state.received(link, guard.state.position).last_at;
    drop(guard);
    tx.act_as(tenant, actor);
    let bytes = upload.size;
    for name in path.rsplit_once('/').into_iter().flat_map(|(folders, _)| folders.split('/')) {
        folder = subfolder(tx, link, folder, name)?;
    }
    let site = Site::inside(tx.state(), folder);
    let file = resources::place(tx, creator, site, reference, name, Some(upload))?;
    tx.emit(LinkReceived { link, file, bytes });
    let guest = if let Actor::Guest(guest) = actor { Some(guest) } else { None };
    let without_mail = last.is_some_and(|last| tx.now < last.plus_minutes(QUIET_MINUTES));
    inbox::to_creator(
        tx,
        link,
        NoticeKind::Uploaded,
        About { resource: Some(file), guest, without_mail, link: None },
    );
    Ok(true)
}

/// Finds or makes the folder. One that is shared in any way of its own is passed over for
/// `name (2)`, or a stranger could put files before people whom the link's creator did not have in mind.
fn subfolder(tx: &mut Tx, link: LinkId, parent: ResourceId, name: &str) -> Outcome<ResourceId> {
    let (state, at) = (tx.state(), tx.moment());
    if state.lineage(parent, at.position).count() + 2 > MAX_DEPTH {
        return Err(Refusal::new(Code::TooDeep, "the file is in too many folders"));
    }
    let loan = state.loan(link, at);
    let creator = loan.link.creator;
    let is_plain = |id: &ResourceId| {
        let found = &state.resources[*id];
        found.kind() == Kind::Folder
            && found.placement.latest().inherit
            && state.embargoes_over(*id, at).all(|(on, _)| on != *id)
            && !loan.is_stopped_at(*id)
            && !state.gives_more(*id, parent, at)
    };
    let plain = |name: &str| state.children_named(parent, name).into_iter().find(is_plain);
    // A visitor who sees the link's folders would learn from the number that a hidden one has the name.
    let may_tell =
        |id: ResourceId| loan.version.options().upload_only || loan.check_listed(id).is_ok();
    let is_barred = |name: &str| {
        plain(name).is_none() && state.children_named(parent, name).into_iter().any(may_tell)
    };
    let name = if is_barred(name) { namesakes::free_name(name, is_barred) } else { name.into() };
    if let Some(folder) = plain(&name) {
        return Ok(folder);
    }
    let site = Site::inside(state, parent);
    drop(loan);
    let reference = Kind::Folder.reference(&tx.random_uuid().to_string());
    resources::place(tx, creator, site, reference, name, None)
}
