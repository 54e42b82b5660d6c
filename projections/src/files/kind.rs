//! The types of resource that have rules of their own, and what each allows.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    File,
    Folder,
    Block,
    Collection,
    Table,
    SecureDocument,
    /// A type that an application has made up.
    Other,
}

impl Kind {
    /// By the `TYPE` of `TYPE:ID`.
    pub fn of(type_name: &str) -> Self {
        use Kind::{Block, Collection, File, Folder, SecureDocument, Table};
        let mut known = [File, Folder, Block, Collection, Table, SecureDocument].into_iter();
        known.find(|kind| kind.name() == type_name).unwrap_or(Self::Other)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Folder => "folder",
            Self::Block => "block",
            Self::Collection => "collection",
            Self::Table => "table",
            Self::SecureDocument => "secure-document",
            Self::Other => "resource",
        }
    }

    /// Not for [`Self::Other`], whose type only the resource knows.
    pub fn reference(self, id: &str) -> String {
        debug_assert!(self != Self::Other);
        format!("{}:{id}", self.name())
    }

    /// The `ID` of `TYPE:ID`, if it is of this kind.
    pub fn id_in(self, reference: &str) -> Option<&str> {
        reference.strip_prefix(self.name())?.strip_prefix(':')
    }

    /// Such a one is made only by that route.
    pub fn has_own_route(self) -> bool {
        !matches!(self, Self::Folder | Self::Other)
    }

    pub fn can_be_parent(self) -> bool {
        matches!(self, Self::Folder | Self::Block | Self::Other)
    }

    /// Whether a link to it serves what is below it.
    pub fn holds_files(self) -> bool {
        matches!(self, Self::Folder | Self::Block)
    }

    pub fn can_be_linked(self) -> bool {
        self == Self::File || self.holds_files()
    }

    /// The others' own APIs find them by their name, or show none.
    pub fn can_be_renamed(self) -> bool {
        matches!(self, Self::File | Self::Folder | Self::Other)
    }

    /// A collection is found by its owner.
    pub fn can_change_owner(self) -> bool {
        self != Self::Collection
    }

    /// A secure document's header alone decides who reads it.
    pub fn can_be_public(self) -> bool {
        self != Self::SecureDocument
    }
}
