//! Line icons, which pages hold inline so that they take the colour of their text.

use super::PageContext;
use askama::filters::Safe;

/// Each line is a name and an SVG path in a square of 24.
const ICONS: &str = include_str!("icons.txt");

const BY_WORD_IN_TYPE: [(&str, &str); 16] = [
    ("image/", "image"),
    ("video/", "video"),
    ("audio/", "audio"),
    ("/pdf", "pdf"),
    ("spreadsheet", "sheet"),
    ("excel", "sheet"),
    ("/csv", "sheet"),
    ("presentation", "slides"),
    ("powerpoint", "slides"),
    ("zip", "archive"),
    ("-tar", "archive"),
    ("compressed", "archive"),
    ("text", "text"),
    ("word", "text"),
    ("rtf", "text"),
    ("hwp", "text"),
];

impl PageContext {
    pub fn icon(&self, name: &str) -> Safe<String> {
        let found =
            ICONS.lines().filter_map(|line| line.split_once(' ')).find(|(own, _)| *own == name);
        debug_assert!(found.is_some(), "there is no icon {name}");
        let (name, path) = found.unwrap_or_default();
        Safe(format!(
            r#"<svg class="icon is-{name}" viewBox="0 0 24 24" aria-hidden="true"><path d="{path}"/></svg>"#
        ))
    }

    pub fn file_icon(&self, media_type: &str) -> Safe<String> {
        self.icon(
            BY_WORD_IN_TYPE
                .iter()
                .find(|(word, _)| media_type.contains(word))
                .map_or("file", |(_, icon)| icon),
        )
    }

    pub fn resource_icon(&self, kind: &str, media_type: &Option<String>) -> Safe<String> {
        match kind {
            "file" => self.file_icon(media_type.as_deref().unwrap_or_default()),
            "folder" => self.icon("folder"),
            _ => self.icon("thing"),
        }
    }

    pub fn subject_icon(&self, subject: &str) -> Safe<String> {
        self.icon(match subject.split(':').next() {
            Some("user") => "person",
            Some("group") => "people",
            Some("guest") => "guest",
            Some("link") => "link",
            _ => "globe",
        })
    }
}
