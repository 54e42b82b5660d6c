//! The names under which a ledger's backups lie at `--backup-url`.
//!
//! A continuous backup is a *line* of *parts*, and the files that they name. A part is a backup without files
//! that may start after the first event. One that starts at the first is a *base*. All parts of a line are cut from
//! the same log, under the same keys. A restored copy that has gone another way begins a line of its own.

use chrono::NaiveDateTime;
use serde::{Deserialize, Serialize};
use shareledger_events::Time;
use uuid::Uuid;

const TIME_IN_NAMES: &str = "%Y%m%dT%H%M%S%3fZ";
const TIME_IN_NAMES_OF_TARS: &str = "%Y%m%dT%H%M%SZ";
const LATEST: &str = "latest.json";

/// Says how far the continuous backup goes. It is the only file there that is ever replaced.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Latest {
    pub line: Line,
    pub size: u64,
    /// The SHA-256 of the last event, in hex.
    pub last_event: String,
    pub next_key: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Line {
    /// Stands for the master key and the recipients. Lines that agree in it share their files.
    pub lock: u32,
    pub id: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    pub line: Line,
    pub time: NaiveDateTime,
    pub first: u64,
    pub last: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stored {
    Tar { time: NaiveDateTime, events: u64 },
    Part(Part),
    File { lock: u32, blob: Uuid },
    Latest,
}

/// What all of one ledger's names start with, which keeps ledgers that share a place apart.
#[derive(Clone, PartialEq)]
pub struct Prefix(String);

impl Prefix {
    pub fn of_origin(origin: &str) -> Self {
        Self(origin.replace('/', "-") + "-")
    }

    /// `None` unless the name is that of some ledger's [`Latest`].
    pub fn of_latest(name: &str) -> Option<Self> {
        name.strip_suffix(LATEST).filter(|it| it.ends_with('-')).map(|it| Self(it.into()))
    }

    /// `None` unless the name is that of some ledger's part.
    pub fn of_part(name: &str) -> Option<(Self, Part)> {
        let prefix = Self(format!("{}-", name.rsplitn(6, '-').nth(5)?));
        let Stored::Part(part) = prefix.parse(name)? else { return None };
        Some((prefix, part))
    }

    pub fn latest(&self) -> String {
        format!("{}{LATEST}", self.0)
    }

    pub fn name(&self, stored: Stored, is_age: bool) -> String {
        let middle = match stored {
            Stored::Tar { time, events } => {
                format!("{}-{events}.tar", time.format(TIME_IN_NAMES_OF_TARS))
            }
            Stored::Part(Part { line, time, first, last }) => {
                format!(
                    "{:08x}-{:08x}-{}-{first}-{last}.part",
                    line.lock,
                    line.id,
                    time.format(TIME_IN_NAMES)
                )
            }
            Stored::File { lock, blob } => format!("{lock:08x}-{}.file", blob.simple()),
            Stored::Latest => return self.latest(),
        };
        format!("{}{middle}{}", self.0, if is_age { ".age" } else { "" })
    }

    /// `None` for any name that this ledger's jobs did not give.
    pub fn parse(&self, name: &str) -> Option<Stored> {
        let (middle, kind) =
            name.strip_prefix(&self.0)?.trim_end_matches(".age").rsplit_once('.')?;
        let number = |hex| u32::from_str_radix(hex, 16).ok();
        Some(match (kind, &Vec::from_iter(middle.split('-'))[..]) {
            ("tar", [time, events]) => Stored::Tar {
                time: NaiveDateTime::parse_from_str(time, TIME_IN_NAMES_OF_TARS).ok()?,
                events: events.parse().ok()?,
            },
            ("part", [lock, id, time, first, last]) => Stored::Part(Part {
                line: Line { lock: number(lock)?, id: number(id)? },
                time: NaiveDateTime::parse_from_str(time, TIME_IN_NAMES).ok()?,
                first: first.parse().ok().filter(|it| *it > 0)?,
                last: last.parse().ok()?,
            }),
            ("file", [lock, blob]) => {
                Stored::File { lock: number(lock)?, blob: blob.parse().ok()? }
            }
            ("json", ["latest"]) => Stored::Latest,
            _ => return None,
        })
    }
}

pub fn in_names(time: Time) -> NaiveDateTime {
    time.to_utc().naive_utc()
}
