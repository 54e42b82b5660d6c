//! Reading a continuous backup as if it were one archive.

use super::names::{Latest, Line, Part, Prefix, Stored};
use super::reading::{Archive, Piece, Unlocking, Visit, walk_tar};
use super::sealing;
use anyhow::{Context, Result, bail};
use futures_util::{StreamExt, TryStreamExt, stream};
use shareledger_events::{KeyId, Position};
use shareledger_storage::content::FileStorage;
use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use tokio::runtime::Handle;
use tokio_util::io::{StreamReader, SyncIoBridge};
use uuid::Uuid;

const PARTS_AT_ONCE: usize = 8;

pub struct Chain<'a> {
    storage: &'a FileStorage,
    unlocking: &'a Unlocking,
    runtime: &'a Handle,
    /// A restore reads the parts several times, so they are fetched once, into a file that has no name.
    spool: std::fs::File,
    parts: Vec<(String, Range<u64>)>,
    files: Vec<(Uuid, String)>,
    /// How far the line went, if a part was named. Later events, also on another line, may have removed files.
    pub stops_before: Option<Position>,
    /// The end of the part that was named. The chain goes on past it if it can, so that later erasures are known.
    pub named_end: Option<Position>,
    /// The last event in the chain.
    pub end: Position,
}

pub async fn read_latest(storage: &FileStorage, name: &str) -> Result<Option<Latest>> {
    let Some(pieces) = storage.read_whole(name).await? else { return Ok(None) };
    let bytes = pieces.map_ok(Vec::from).try_concat().await?;
    serde_json::from_slice(&bytes)
        .map(Some)
        .with_context(|| format!("{name} is damaged; remove it"))
}

/// The parts that lead from a base to event `end`, oldest first. Older parts have keys that purges have destroyed
/// since, so `longest` starts at the oldest base that will do. The error is the last event that no part leads to.
fn link(line: &[(Part, String)], end: u64, longest: bool) -> Result<Vec<&String>, u64> {
    let mut bases = Vec::from_iter(line.iter().filter(|(it, _)| it.first == 1));
    bases.sort_by_key(|(it, _)| (it.last, it.time));
    // Of two that end alike, the one that starts earlier was left by a server that died before it noted it.
    let mut others = Vec::from_iter(line.iter().filter(|(it, _)| it.first > 1));
    others.sort_by_key(|(it, _)| (it.first, it.time));
    let by_end = BTreeMap::from_iter(others.into_iter().map(|it| (it.0.last, it)));

    let mut later = Vec::new();
    let mut found = None;
    let mut reached = end;
    loop {
        // A base may end inside the oldest part so far.
        let most = later.last().map_or(end, |it: &&(Part, String)| it.0.last - 1);
        if let Some(base) = bases.iter().find(|(it, _)| (reached..=most).contains(&it.last)) {
            found = Some((&base.1, later.len()));
        }
        match by_end
            .get(&reached)
            .filter(|it| it.0.first <= reached && (longest || found.is_none()))
        {
            Some(part) => {
                later.push(part);
                reached = part.0.first - 1;
            }
            None => break,
        }
    }
    let (base, count) = found.ok_or(reached)?;
    Ok([base].into_iter().chain(later[..count].iter().rev().map(|it| &it.1)).collect())
}

fn broken(line: &[(Part, String)], missing: u64) -> String {
    let mut before = Vec::from_iter(line.iter().filter(|(it, _)| it.last < missing));
    before.sort_by_key(|(it, _)| std::cmp::Reverse(it.last));
    let gap = format!("the chain of parts is broken: none ends at event {missing}");
    match before.into_iter().find(|(it, _)| link(line, it.last, false).is_ok()) {
        Some((part, name)) => format!(
            "{gap}. Put it back, or restore only up to event {} with --last-part {name}",
            part.last
        ),
        None => format!("{gap}, and none before it starts at the first event"),
    }
}

/// Which line to restore, and up to which event.
async fn choose(
    storage: &FileStorage,
    names: &[String],
    last_part: Option<&str>,
) -> Result<(Prefix, Line, u64)> {
    if let Some(name) = last_part {
        let found = Prefix::of_part(name).filter(|_| names.iter().any(|it| it == name));
        let (prefix, part) = found.with_context(|| format!("there is no part `{name}` there"))?;
        return Ok((prefix, part.line, part.last));
    }
    match &Vec::from_iter(names.iter().filter_map(|name| Prefix::of_latest(name)))[..] {
        [] if names.iter().any(|name| Prefix::of_part(name).is_some()) => {
            bail!(
                "it has parts, but no file that says which is the latest; name one with --last-part"
            )
        }
        [] => bail!(
            "there is no continuous backup there; to restore a tar file, fetch it and give its path"
        ),
        [prefix] => {
            let latest = read_latest(storage, &prefix.latest())
                .await?
                .context("it has just been removed")?;
            Ok((prefix.clone(), latest.line, latest.size))
        }
        several => {
            let newest = |prefix: &Prefix| {
                let parts = names.iter().filter_map(|name| Some((Prefix::of_part(name)?, name)));
                let own = parts.filter(|((it, _), _)| it == prefix);
                own.max_by_key(|((_, part), _)| (part.time, part.last))
                    .map(|(_, name)| name.as_str())
            };
            let choices = Vec::from_iter(several.iter().filter_map(newest)).join(" or ");
            bail!("several ledgers are backed up there; choose one with --last-part {choices}")
        }
    }
}

impl<'a> Chain<'a> {
    /// Refuses a broken chain before it fetches any part. `longest` is for a restore to an earlier moment. Blocks.
    pub fn fetch(
        storage: &'a FileStorage,
        unlocking: &'a Unlocking,
        runtime: &'a Handle,
        last_part: Option<&str>,
        longest: bool,
    ) -> Result<Self> {
        runtime.block_on(async {
            let list = async || {
                anyhow::Ok(Vec::from_iter(storage.list().await?.into_iter().map(|(name, _)| name)))
            };
            let (prefix, line, end) = choose(storage, &list().await?, last_part).await?;
            let mut of_line = Vec::new();
            let mut files = Vec::new();
            // A running server may have shipped more between the first list and the reading of `Latest`.
            for name in list().await? {
                match prefix.parse(&name) {
                    Some(Stored::Part(part)) if part.line == line => of_line.push((part, name)),
                    Some(Stored::File { lock, blob }) if lock == line.lock => {
                        files.push((blob, name))
                    }
                    _ => {}
                }
            }
            let named_end = last_part.map(|_| Position(end));
            let mut later = Vec::from_iter(
                of_line.iter().map(|(it, _)| it.last).filter(|it| last_part.is_some() && *it > end),
            );
            later.sort_unstable();
            let end =
                later.into_iter().rfind(|it| link(&of_line, *it, false).is_ok()).unwrap_or(end);
            let names = link(&of_line, end, longest || last_part.is_some())
                .map_err(|missing| anyhow::anyhow!(broken(&of_line, missing)))?;
            let noted = match last_part {
                Some(_) => read_latest(storage, &prefix.latest()).await.ok().flatten(),
                None => None,
            };
            let ends = of_line
                .iter()
                .map(|(it, _)| it.last)
                .chain(noted.filter(|it| it.line == line).map(|it| it.size));
            let stops_before = ends.max().filter(|_| last_part.is_some()).map(Position);

            let mut spool = tempfile::tempfile().context("cannot make a temporary file")?;
            let mut parts = Vec::new();
            let opened =
                stream::iter(names).map(async |name| (name, storage.read_whole(name).await));
            let mut opened = opened.buffered(PARTS_AT_ONCE);
            while let Some((name, pieces)) = opened.next().await {
                let mut pieces =
                    pieces?.with_context(|| format!("{name} has just been removed; try again"))?;
                let start = spool.stream_position()?;
                while let Some(piece) = pieces.try_next().await? {
                    spool
                        .write_all(&piece)
                        .context("cannot write a temporary file; set TMPDIR to a larger disk")?;
                }
                parts.push((name.clone(), start..spool.stream_position()?));
            }
            Ok(Self {
                storage,
                unlocking,
                runtime,
                spool,
                parts,
                files,
                stops_before,
                named_end,
                end: Position(end),
            })
        })
    }

    pub fn last_part(&self) -> &str {
        self.parts.last().map_or("", |(name, _)| name)
    }

    fn open_file(&self, name: &str) -> Result<Box<dyn Read + '_>> {
        let pieces =
            self.runtime.block_on(self.storage.read_whole(name))?.context("it has been removed")?;
        let bytes = SyncIoBridge::new_with_handle(StreamReader::new(pieces), self.runtime.clone());
        // Only the name tells, since a user's own file may be an age file too.
        match name.ends_with(".age") {
            true => {
                Ok(Box::new(sealing::decrypted(BufReader::new(bytes), &self.unlocking.identities)?))
            }
            false => Ok(Box::new(bytes)),
        }
    }
}

impl Archive for Chain<'_> {
    fn walk(&self, visit: Visit<'_>) -> Result<()> {
        let mut next_key = KeyId::MIN;
        let mut done = Position(0);
        for (name, range) in &self.parts {
            (&self.spool).seek(SeekFrom::Start(range.start))?;
            let input = BufReader::new((&self.spool).take(range.end - range.start));
            // The part after a base may repeat the end of it.
            let walked = walk_tar(input, self.unlocking, &mut |piece| match piece {
                Piece::Keys(first, keys) => {
                    let known = next_key
                        .0
                        .checked_sub(first.0)
                        .context("the keys before its own are missing")?;
                    let new = Vec::from_iter(keys.into_iter().skip(known as usize));
                    let first = next_key;
                    next_key.0 += u32::try_from(new.len())?;
                    visit(Piece::Keys(first, new))
                }
                Piece::Event(entry) if entry.position <= done => Ok(()),
                Piece::Event(entry) => {
                    done = entry.position;
                    visit(Piece::Event(entry))
                }
                other => visit(other),
            });
            walked.with_context(|| format!("in {name}"))?;
        }
        for (blob, name) in &self.files {
            let mut file = FetchedOnRead { chain: self, name, opened: None, failure: None };
            visit(Piece::File(*blob, &mut file))?;
            // A file that could not be fetched must not pass for one that is gone.
            if let Some(failure) = file.failure {
                bail!("cannot read {name}: {failure}");
            }
        }
        Ok(())
    }
}

/// A walk passes over the files that it does not need, and those are never fetched.
struct FetchedOnRead<'a> {
    chain: &'a Chain<'a>,
    name: &'a str,
    opened: Option<Box<dyn Read + 'a>>,
    failure: Option<String>,
}

impl Read for FetchedOnRead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = match &mut self.opened {
            Some(opened) => opened.read(buffer),
            unopened => match self.chain.open_file(self.name) {
                Ok(opened) => unopened.insert(opened).read(buffer),
                Err(error) => Err(io::Error::other(format!("{error:#}"))),
            },
        };
        read.inspect_err(|error| self.failure = Some(error.to_string()))
    }
}
