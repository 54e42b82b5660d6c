//! What a visitor who has been let in sees of a link.

use super::{Cursor, Page, Paging, names};
use crate::commands::gate::{Gate, Item, Pass};
use crate::commands::input::AccessTypeName;
use crate::commands::when::Instant;
use crate::rendering::{Office, can_mark};
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Landing {
    pub title: String,
    pub description: Option<String>,
    pub access_type: AccessTypeName,
    pub expires_at: Option<Instant>,
    pub downloads_left: Option<u32>,
    /// For this visitor.
    pub allow_download: bool,
    pub allow_preview: bool,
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
    /// `image`, `pdf`, `text`, `audio` or `video`; `null` for a type with no preview.
    pub preview: Option<&'static str>,
    /// False on a link that watermarks, for a type that takes no mark.
    pub downloadable: bool,
}

#[derive(Serialize, ToSchema)]
pub struct SharedBlock {
    #[serde(skip)]
    pub resource: shareledger_events::ResourceId,
    pub id: String,
    pub content: String,
    /// How far below the link's own resource it is.
    pub depth: usize,
}

pub fn preview_kind(content_type: &str) -> Option<&'static str> {
    match content_type.split_once('/')? {
        ("image", _) => Some("image"),
        ("audio", _) => Some("audio"),
        ("video", _) => Some("video"),
        ("application", "pdf") => Some("pdf"),
        ("text", _)
        | ("application", "json" | "xml" | "xhtml+xml" | "javascript" | "toml" | "yaml" | "x-sh") => {
            Some("text")
        }
        _ => None,
    }
}

pub fn title(gate: &Gate) -> String {
    // Not from the link's first resource, which the visitor may be unable to see.
    let first_name = || {
        let item = gate
            .items()
            .next()
            .filter(|item| gate.state.blocks.content(item.resource).is_none())?;
        Some(
            gate.state.resources[*item.folders.first().unwrap_or(&item.resource)].name().to_owned(),
        )
    };
    gate.link
        .current()
        .secrets
        .as_ref()
        .and_then(|it| it.title.clone())
        .or_else(first_name)
        .unwrap_or_default()
}

pub fn landing(gate: &Gate, office: &Office, pass: Pass, paging: Paging) -> Landing {
    let (state, terms) = (gate.state, gate.link.terms());
    let text = |item: &Item| state.blocks.content(item.resource);
    let items = gate.items().enumerate().skip_while(|(index, _)| Some(*index) <= paging.after());
    let page = paging.take_heavy(
        items,
        |(index, _)| Cursor::of(*index),
        |(_, item)| text(item).map_or(0, |text| text.len()),
    );
    let items = || page.items.iter().map(|(_, item)| item);
    let block = |item: &Item| {
        let (id, depth) = (names::resource_id(state, item.resource), item.folders.len());
        Some(SharedBlock { id, content: text(item)?.to_string(), depth, resource: item.resource })
    };
    let secrets = gate.link.current().secrets.as_deref();
    Landing {
        title: title(gate),
        description: secrets.and_then(|it| it.description.clone()),
        access_type: AccessTypeName(terms.access),
        expires_at: terms.expires_at.map(Instant),
        downloads_left: terms.max_downloads.map(|limit| limit.saturating_sub(gate.link.downloads)),
        allow_download: pass.may_download,
        allow_preview: pass.may_preview,
        files: items()
            .filter(|item| text(item).is_none())
            .map(|item| shared_file(gate, office, item))
            .collect(),
        blocks: items().filter_map(block).collect(),
        next_cursor: page.next_cursor.clone(),
    }
}

pub fn files(gate: &Gate, office: &Office, paging: Paging) -> Page<SharedFile> {
    paging
        .seek(gate.files().enumerate(), |(index, _)| Cursor::of(*index))
        .map(|(_, item)| shared_file(gate, office, &item))
}

pub fn shared_file(gate: &Gate, office: &Office, item: &Item) -> SharedFile {
    let (state, resource) = (gate.state, &gate.state.resources[item.resource]);
    let downloadable = !gate.link.terms().watermark
        || resource.file().is_some_and(|file| can_mark(&file.content_type, file.size));
    let converted = resource.file().is_some_and(|file| office.converts(file)).then_some("pdf");
    let content_type = resource.file().map(|file| file.content_type.clone()).unwrap_or_default();
    let parts: Vec<_> =
        item.folders.iter().chain([&item.resource]).map(|id| state.resources[*id].name()).collect();
    SharedFile {
        id: names::resource_id(state, item.resource),
        name: resource.name().to_owned(),
        path: parts.join("/"),
        size: resource.file().map_or(0, |file| file.size),
        preview: converted.or(preview_kind(&content_type).filter(|_| downloadable)),
        downloadable,
        content_type,
    }
}
