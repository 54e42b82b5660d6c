//! What a visitor who has been let in sees of a link.

use crate::queries::files::bundle::{MOST_FILES_IN_ZIP, Member};
use crate::queries::{Cursor, Page, Paging, names};
use shareledger_projections::{
    Disclosure, File, Item, Kind, Loan, Principal, Trail, VisitorRights, WalkPlace, media,
};
use std::collections::HashMap;

use crate::input::when::Instant;
use crate::input::{AccessTypeName, PreviewModeName};
use crate::openapi::ToSchema;
use serde::Serialize;
use shareledger_events::{Denial, ResourceId};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Landing {
    pub title: String,
    pub description: Option<String>,
    /// The name of the link's creator, if they have one.
    pub shared_by: Option<String>,
    pub access_type: AccessTypeName,
    /// For this visitor, whose invitation may end before the link.
    pub expires_at: Option<Instant>,
    pub downloads_left: Option<u32>,
    /// For this visitor.
    pub allow_download: bool,
    pub allow_preview: bool,
    pub preview_mode: PreviewModeName,
    pub allow_upload: bool,
    pub upload_only: bool,
    pub ask_name: bool,
    /// How many more files it takes, and how many bytes in all; set if it takes any.
    pub uploads_left: Option<u32>,
    pub upload_bytes_left: Option<u64>,
    pub files: Vec<SharedFile>,
    pub blocks: Vec<SharedBlock>,
    /// Set if there is more; pass it as `cursor`.
    pub next_cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SharedFile {
    pub id: String,
    pub name: String,
    /// The name with the link's folders before it.
    pub path: String,
    pub size: u64,
    pub content_type: String,
    /// `image`, `pdf`, `text`, `audio`, `video` or `pages`; `null` for a type with no preview.
    pub preview: Option<&'static str>,
    /// False on a link that watermarks, for a type that takes no mark.
    pub downloadable: bool,
}

#[derive(Serialize, ToSchema)]
pub struct SharedBlock {
    pub id: String,
    pub content: String,
    /// How far below the link's own resource it is.
    pub depth: usize,
}

/// Whether all of a folder can be had at once.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum ZipOffer {
    /// It has one file at most, or the visitor may not download.
    #[default]
    Needless,
    Offered,
    TooMany,
    /// The link watermarks, and one of the files takes no mark.
    Unmarkable,
}

/// One folder of a link, as its page shows it.
#[derive(Default)]
pub struct Level {
    /// The id and name of each folder from the link's top down to this one.
    pub trail: Vec<(String, String)>,
    pub folders: Vec<(String, String)>,
    pub files: Vec<SharedFile>,
    pub next_cursor: Option<String>,
    pub zip: ZipOffer,
}

/// A file that a visitor may be sent.
#[derive(Clone)]
pub struct Served {
    pub resource: ResourceId,
    pub name: String,
    pub media_type: String,
    pub file: File,
}

impl Served {
    /// `None` if it is no file, or its content is not disclosed.
    pub fn of(found: Disclosure) -> Option<Self> {
        Some(Self {
            resource: found.id(),
            file: found.file()?.clone(),
            name: found.name().to_owned(),
            media_type: found.format()?.0.to_owned(),
        })
    }
}

/// A link as one admitted visitor sees it.
pub struct VisitorView<'a> {
    pub loan: Loan<'a>,
    pub rights: VisitorRights,
    pub trail: &'a Trail,
    /// Whether this node has LibreOffice.
    pub converts_office: bool,
}

fn cursor_of(item: &Item) -> Cursor {
    let WalkPlace { root, resource, path_mark } = item.place();
    Cursor { key: path_mark.into(), id: u64::from(root.0) << 32 | u64::from(resource.0) }
}

fn place_at(Cursor { key, id }: Cursor) -> WalkPlace {
    let [root, resource] = [id >> 32, id].map(|half| ResourceId(half as u32));
    WalkPlace { root, resource, path_mark: key as u32 }
}

impl<'a> VisitorView<'a> {
    fn open(&self, resource: ResourceId) -> Option<Disclosure<'a>> {
        self.loan.disclose(self.rights, resource, self.trail)
    }

    pub fn name(&self, resource: ResourceId) -> Option<&'a str> {
        self.open(resource).map(Disclosure::name)
    }

    pub fn title(&self) -> Option<String> {
        // Not from the link's first resource, which the visitor may be unable to see.
        let first_name = || {
            let first = self.loan.items(None).next().or_else(|| self.loan.tree(None).next());
            let item = first
                .filter(|item| self.loan.state.resources[item.resource].kind() != Kind::Block)?;
            Some(self.open(*item.folders.first().unwrap_or(&item.resource))?.name().to_owned())
        };
        self.loan.version.secrets.as_ref().and_then(|it| it.title.clone()).or_else(first_name)
    }

    pub fn landing(&self, paging: Paging) -> Landing {
        let weight = |item: &Item| self.open(item.resource)?.text_len_if(|_| true);
        let rest = self.loan.items(paging.cursor.map(place_at));
        self.landing_with(paging.take_heavy(rest, cursor_of, |item| weight(item).unwrap_or(0)))
    }

    fn landing_with(&self, page: Page<Item>) -> Landing {
        let terms = &self.loan.version.terms;
        let secrets = self.loan.version.secrets.as_deref();
        let items = || page.items.iter();
        let block = |item: &Item| {
            let content = self.open(item.resource)?.text()?.to_string();
            Some(SharedBlock {
                id: names::stored_id(self.loan.state, item.resource),
                content,
                depth: item.folders.len(),
            })
        };
        let options = self.loan.version.options();
        let takes_files = self.loan.upload_folder().is_ok();
        let received = self.loan.state.received(self.loan.id, self.loan.at.position);
        Landing {
            preview_mode: PreviewModeName(self.rights.preview_mode),
            allow_upload: takes_files,
            upload_only: options.upload_only,
            ask_name: options.ask_name,
            uploads_left: takes_files.then(|| options.max_uploads.saturating_sub(received.files)),
            upload_bytes_left: takes_files.then(|| self.loan.upload_room().unwrap_or(0)),
            shared_by: names::person(self.loan.state, Principal::User(self.loan.version.creator)),
            title: self.title().unwrap_or_default(),
            description: secrets.and_then(|it| it.description.clone()),
            access_type: AccessTypeName(terms.access),
            expires_at: self.loan.end_for(self.rights.guest).map(Instant),
            downloads_left: terms
                .max_downloads
                .map(|limit| limit.saturating_sub(self.loan.link.downloads)),
            allow_download: self.rights.may_download,
            allow_preview: self.rights.may_preview,
            files: items().filter_map(|item| self.file(item)).collect(),
            blocks: items().filter_map(block).collect(),
            next_cursor: page.next_cursor.clone(),
        }
    }

    /// A link to one folder starts inside it.
    pub fn level(&self, folder: Option<&str>, paging: Paging) -> Result<Level, Denial> {
        let loan = &self.loan;
        let state = self.loan.state;
        let is_folder = |id: &ResourceId| state.resources[*id].kind() == Kind::Folder;
        let sole = Some(loan.version.terms.resources[0])
            .filter(|it| loan.version.terms.resources.len() == 1 && is_folder(it));
        let named = folder.map(|id| {
            let found = state.resource_named(
                loan.link.tenant,
                &Kind::Folder.reference(id),
                loan.at.position,
            );
            found.filter(|id| loan.check_listed(*id).is_ok()).ok_or(Denial::NotFound)
        });
        let here = named.transpose()?.or(sole);
        let entry = |id| Some((names::stored_id(state, id), self.name(id)?.to_owned()));
        let above = here.into_iter().flat_map(|id| state.lineage(id, loan.at.position));
        let mut trail: Vec<_> =
            above.map(|(id, _)| id).take_while(|id| Some(*id) != sole).map_while(entry).collect();
        trail.reverse();
        // Going on after something hidden would tell how its name sorts.
        let place = |id: &ResourceId| Cursor::in_order(state, *id, Default::default());
        let after = paging.after().filter(|id| {
            state.resources.get(*id).is_some()
                && loan.check_listed(*id).is_ok()
                && Some(place(id)) == paging.cursor
        });
        let page = paging.take(loan.inside(here, after), place);
        Ok(Level {
            zip: self.zip_offer(here.filter(|id| Some(*id) != sole)),
            trail,
            folders: page.items.iter().copied().filter(is_folder).filter_map(entry).collect(),
            files: page.items.iter().filter_map(|id| self.file(&Item::from(*id))).collect(),
            next_cursor: page.next_cursor,
        })
    }

    fn zip_offer(&self, folder: Option<ResourceId>) -> ZipOffer {
        if !self.rights.may_download {
            return ZipOffer::Needless;
        }
        let files = Vec::from_iter(self.loan.files_of_tree(folder).take(MOST_FILES_IN_ZIP + 1));
        let is_unmarkable = |item| self.file(item).is_some_and(|it| !it.downloadable);
        match files.len() {
            ..=1 => ZipOffer::Needless,
            count if count > MOST_FILES_IN_ZIP => ZipOffer::TooMany,
            _ if self.loan.version.terms.watermark && files.iter().any(is_unmarkable) => {
                ZipOffer::Unmarkable
            }
            _ => ZipOffer::Offered,
        }
    }

    /// The landing of a link that has had all its downloads, which shows nothing of what it holds.
    pub fn landing_for_uploads(&self) -> Landing {
        let title = self.loan.version.secrets.as_ref().and_then(|it| it.title.clone());
        Landing {
            title: title.unwrap_or_default(),
            upload_only: true,
            allow_download: false,
            allow_preview: false,
            ..self.landing_with(Page { items: Vec::new(), next_cursor: None })
        }
    }

    pub fn files(&self, paging: Paging) -> Page<SharedFile> {
        let page = paging.take(self.loan.files(paging.cursor.map(place_at)), cursor_of);
        Page {
            items: page.items.iter().filter_map(|item| self.file(item)).collect(),
            next_cursor: page.next_cursor,
        }
    }

    pub fn file(&self, item: &Item) -> Option<SharedFile> {
        let found = self.open(item.resource)?;
        let (media_type, size) = found.format()?;
        let watermarks = self.loan.version.terms.watermark;
        let downloadable = !watermarks || media::can_mark(media_type, size);
        let mode = self.rights.preview_mode;
        let preview = media::link_preview(media_type, size, mode, watermarks, self.converts_office);
        Some(SharedFile {
            id: names::stored_id(self.loan.state, item.resource),
            name: found.name().to_owned(),
            path: Vec::from_iter(
                item.folders.iter().filter_map(|id| self.name(*id)).chain([found.name()]),
            )
            .join("/"),
            size,
            content_type: media_type.to_owned(),
            preview,
            downloadable,
        })
    }

    /// The tree of a zip, with the files that its ticket was found to give.
    pub fn members(&self, tree: &[Item], files: Vec<Served>) -> Result<Vec<Member>, Denial> {
        let mut files: HashMap<_, _> = files.into_iter().map(|it| (it.resource, it.file)).collect();
        let state = self.loan.state;
        let mut places = HashMap::new();
        let mut members = Vec::new();
        for &Item { resource, ref folders } in tree {
            let file = files.remove(&resource);
            let name = self.name(resource).ok_or(Denial::NotFound)?.into();
            let written =
                file.as_ref().map_or(state.resources[resource].created(), |file| file.since);
            let parent = folders.last().and_then(|folder| places.get(folder).copied());
            places.insert(resource, members.len());
            members.push(Member {
                resource,
                name,
                parent,
                file,
                modified: state.audit.time_of(written).unwrap_or_default(),
            });
        }
        Ok(members)
    }

    pub fn served(&self, resource: ResourceId) -> Result<Served, Denial> {
        let found = self.open(resource).ok_or(Denial::NotFound)?;
        let withheld =
            if self.loan.version.terms.watermark { Denial::NotMarkable } else { Denial::Forbidden };
        Served::of(found).ok_or(withheld)
    }
}
