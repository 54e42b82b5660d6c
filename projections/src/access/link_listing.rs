//! Walks the folders and files that a link lends.

use crate::files::resources::Children;
use crate::text::ORDER_EDITION;
use crate::{Kind, Loan, Sorting, Withheld};
use shareledger_events::{PreviewMode, ResourceId};
use siphasher::sip::SipHasher13;
use std::hash::Hasher;

/// Lists ask of every link whether it serves anything, so the search in each is bounded.
const MOST_EXAMINED: usize = 1000;

/// Something that a link lists, with the folders between it and the link.
#[derive(Clone, Debug)]
pub struct Item {
    pub resource: ResourceId,
    pub folders: Vec<ResourceId>,
}

/// The last item of one page of a walk, after which the next page starts.
#[derive(Clone, Copy, Debug)]
pub struct WalkPlace {
    /// The link's own resource that it was listed under.
    pub root: ResourceId,
    pub resource: ResourceId,
    /// Changes when it, or a folder above it, is moved.
    pub path_mark: u32,
}

fn path_mark(folders: impl Iterator<Item = ResourceId>) -> u32 {
    let mut hasher = SipHasher13::new();
    hasher.write_u8(ORDER_EDITION);
    folders.for_each(|id| hasher.write(&id.0.to_le_bytes()));
    hasher.finish() as u32
}

impl Item {
    pub fn place(&self) -> WalkPlace {
        WalkPlace {
            root: *self.folders.first().unwrap_or(&self.resource),
            resource: self.resource,
            path_mark: path_mark(self.folders.iter().copied()),
        }
    }
}

impl From<ResourceId> for Item {
    fn from(resource: ResourceId) -> Self {
        Self { resource, folders: Vec::new() }
    }
}

type Ids<'a> = Box<dyn Iterator<Item = ResourceId> + 'a>;

impl Loan<'_> {
    /// Each folder, file and block below the link, or the reason that hides it and all below it.
    fn walk(
        &self,
        which: Children,
        after: Option<WalkPlace>,
    ) -> impl Iterator<Item = Result<Item, Withheld>> {
        let roots = &self.version.terms.resources[..];
        let first = after.and_then(|last| roots.iter().position(|id| *id == last.root));
        let due =
            first.unwrap_or(0)..if self.version.options().upload_only { 0 } else { roots.len() };
        due.filter(move |index| !self.is_reached_from(&roots[..*index], roots[*index])).flat_map(
            move |index| {
                let last = after.filter(|_| Some(index) == first);
                self.walk_root(roots[index], &roots[..index], which, last)
            },
        )
    }

    /// Whether the walk of one of `roots` comes to the resource.
    fn is_reached_from(&self, roots: &[ResourceId], resource: ResourceId) -> bool {
        let mut path = self.state.lineage(resource, self.at.position).map(|(id, _)| id);
        let steps = path.position(|id| roots.contains(&id));
        steps.is_some_and(|steps| {
            let mut above = self.state.lineage(resource, self.at.position).skip(1).take(steps);
            above.all(|(id, _)| self.opens(id))
        })
    }

    fn opens(&self, folder: ResourceId) -> bool {
        self.kind(folder).holds_files() && self.check_lends(folder).is_ok()
    }

    /// The folders that lead down to `last`, and what is left of each level then. If it has been moved,
    /// the walk starts again, which skips nothing.
    fn levels_after(
        &self,
        root: ResourceId,
        which: Children,
        last: Option<WalkPlace>,
    ) -> (Vec<ResourceId>, Vec<Ids<'_>>) {
        let state = self.state;
        let position = self.at.position;
        let known = last.map(|it| it.resource).filter(|id| state.resources.get(*id).is_some());
        let lineage = known.into_iter().flat_map(|id| state.lineage(id, position));
        let mut path = Vec::from_iter(lineage.map(|(id, _)| id));
        let is_unmoved = |steps: &usize| {
            last.is_some_and(|it| it.path_mark == path_mark(path[1..=*steps].iter().rev().copied()))
        };
        let Some(steps) = path.iter().position(|id| *id == root).filter(is_unmoved) else {
            return (Vec::new(), vec![Box::new(std::iter::once(root))]);
        };
        path.truncate(steps + 1);
        let mut folders = Vec::new();
        let mut levels = vec![Box::new(std::iter::empty()) as Ids];
        while let Some(folder) = path.pop().filter(|id| self.opens(*id)) {
            let first = path.last().map_or(ResourceId::MIN, |done| ResourceId(done.0 + 1));
            folders.push(folder);
            levels.push(Box::new(state.children_among(folder, which, position, first)));
        }
        (folders, levels)
    }

    fn walk_root<'w>(
        &'w self,
        root: ResourceId,
        walked: &'w [ResourceId],
        which: Children,
        last: Option<WalkPlace>,
    ) -> impl Iterator<Item = Result<Item, Withheld>> {
        let (mut folders, mut levels) = self.levels_after(root, which, last);
        std::iter::from_fn(move || {
            loop {
                let Some(resource) = levels.last_mut()?.next() else {
                    levels.pop();
                    folders.pop();
                    continue;
                };
                if !self.kind(resource).can_be_linked() || walked.contains(&resource) {
                    continue;
                }
                if let Err(withheld) = self.check_lends(resource) {
                    return Some(Err(withheld));
                }
                let item = Item { resource, folders: folders.clone() };
                if self.kind(resource).holds_files() {
                    folders.push(resource);
                    let position = self.at.position;
                    let inside =
                        self.state.children_among(resource, which, position, ResourceId::MIN);
                    levels.push(Box::new(inside));
                }
                return Some(Ok(item));
            }
        })
    }

    /// What it lists directly in a folder that it lists, or without one at its top; by name.
    pub fn inside(
        &self,
        folder: Option<ResourceId>,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = ResourceId> {
        let state = self.state;
        let sorted = match folder
            .filter(|id| self.at.position == state.position && state.is_large_without_blocks(*id))
        {
            Some(large) => state.children_in_order(large, Sorting::default(), after),
            None => Box::new(state.in_order(
                self.unsorted_inside(folder).into_iter(),
                Sorting::default(),
                after,
            )),
        };
        sorted.filter(|id| {
            matches!(self.kind(*id), Kind::File | Kind::Folder) && self.check_listed(*id).is_ok()
        })
    }

    fn unsorted_inside(&self, folder: Option<ResourceId>) -> Vec<ResourceId> {
        let roots = self.version.terms.resources.iter().copied().filter(move |_| folder.is_none());
        let children = folder.into_iter().flat_map(|id| self.state.children(id, self.at.position));
        // A block is on the link's own page, so what it holds stands in its place.
        let is_block = |id: &ResourceId| self.kind(*id) == Kind::Block;
        let (mut blocks, mut others): (Vec<_>, Vec<_>) = roots.chain(children).partition(is_block);
        while let Some(block) = blocks.pop() {
            self.state
                .children(block, self.at.position)
                .for_each(|id| if is_block(&id) { blocks.push(id) } else { others.push(id) });
        }
        others.sort_unstable();
        others.dedup();
        others
    }

    /// The files and blocks that the link lists.
    pub fn items(&self, after: Option<WalkPlace>) -> impl Iterator<Item = Item> {
        let marks = self.version.terms.watermark;
        self.walk(Children::WithContent, after).flatten().filter(move |item| {
            match self.kind(item.resource) {
                Kind::Block => !marks,
                kind => kind == Kind::File,
            }
        })
    }

    /// The files and folders of a zip, each folder before what it holds. With `folder`, only that
    /// one, which the link must list.
    pub fn tree(&self, folder: Option<ResourceId>) -> impl Iterator<Item = Item> {
        self.walk_from(folder, Children::All).filter(|item| self.kind(item.resource) != Kind::Block)
    }

    /// The files of [`Self::tree`], without the cost of passing over all else.
    pub fn files_of_tree(&self, folder: Option<ResourceId>) -> impl Iterator<Item = Item> {
        self.walk_from(folder, Children::WithContent)
            .filter(|item| self.kind(item.resource) == Kind::File)
    }

    fn walk_from(&self, folder: Option<ResourceId>, which: Children) -> impl Iterator<Item = Item> {
        let whole = folder.is_none().then(|| self.walk(which, None)).into_iter().flatten();
        let listed = folder.filter(|id| self.check_listed(*id).is_ok());
        let part = listed.into_iter().flat_map(move |id| self.walk_root(id, &[], which, None));
        whole.chain(part).flatten()
    }

    pub fn files(&self, after: Option<WalkPlace>) -> impl Iterator<Item = Item> {
        self.walk(Children::WithContent, after)
            .flatten()
            .filter(|item| self.kind(item.resource) == Kind::File)
    }

    /// Whether anyone could get anything. Where the first [`MOST_EXAMINED`] things that it lists do not
    /// tell and there may be files further on, it counts as serving: nobody should take it for closed.
    pub fn serving(&self) -> Result<(), Withheld> {
        self.check_in_force()?;
        if !self.only_takes_files() {
            self.check_download_limit()?;
        }
        self.check_lends_anything()?;
        let guests = self
            .state
            .invitations
            .ever_to_link(self.id)
            .filter_map(|guest| self.admit_to_finish(Some(guest)).ok());
        let best = self.admit_to_finish(None).ok().or_else(|| {
            guests.max_by_key(|it| {
                (it.may_download, it.may_preview, it.preview_mode == PreviewMode::Original)
            })
        });
        let rights = best.ok_or(Withheld::NoGuests)?;
        let mut obstacle = None;
        if self.upload_folder().is_ok() && self.upload_room().is_some() {
            return Ok(());
        }
        let mut items = self.walk(Children::All, None);
        for item in items.by_ref().take(MOST_EXAMINED) {
            if item.as_ref().is_ok_and(|it| self.kind(it.resource) == Kind::Folder) {
                continue;
            }
            let Err(withheld) = item.and_then(|item| self.check_deliverable(rights, item.resource))
            else {
                return Ok(());
            };
            obstacle = obstacle.or(Some(withheld));
        }
        let roots = &self.version.terms.resources;
        let gives = rights.may_download || rights.may_preview;
        if gives
            && items.next().is_some()
            && roots.iter().any(|it| self.state.may_hold_content(*it))
        {
            return Ok(());
        }
        let is_full = self.version.options().upload_only.then_some(Withheld::UploadLimit);
        Err(obstacle.or(is_full).unwrap_or(Withheld::NotShared))
    }
}
