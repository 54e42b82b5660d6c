//! Evidence bundles: a zip of a report, events with their proofs, a checkpoint and a signed manifest.

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, ZipArchive, ZipArchiveWriter};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use shareledger_events::{Digest, Event, Position, Time};
use shareledger_runtime::ledger::Ledger;
use shareledger_storage::merkle::checkpoint::{Signed, Trusted};
use shareledger_storage::merkle::{Tree, proofs};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Read, Write};
use std::ops::Range;

const MANIFEST: &str = "manifest.txt";
const EVENTS: &str = "events.jsonl";
const CHECKPOINT: &str = "checkpoint.txt";
/// No checkpoint starts so, which keeps one signature from passing for the other.
const MANIFEST_TITLE: &str = "shareledger evidence v1\n";
/// Far more than the largest bundle unpacks to.
const MOST_BYTES: u64 = 1 << 30;

#[derive(Serialize, Deserialize)]
struct ProvedEvent {
    position: u64,
    #[serde(rename = "type")]
    kind: String,
    time: String,
    leaf: String,
    proof: Vec<String>,
}

pub struct Bundle {
    pub zip: Vec<u8>,
    pub manifest: Digest,
}

fn manifest_of(files: &BTreeMap<String, Vec<u8>>) -> String {
    let lines = files
        .iter()
        .map(|(name, bytes)| format!("{}  {name}\n", hex::encode(Sha256::digest(bytes))));
    lines.fold(MANIFEST_TITLE.to_owned(), |text, line| text + &line)
}

/// Blocks.
pub fn pack(
    ledger: &Ledger,
    tree: &Tree,
    now: Time,
    events: &BTreeSet<Position>,
    files: [(&str, Vec<u8>); 2],
) -> Result<Bundle> {
    let prove = proofs::prover(ledger.log(), tree, tree.size())?;
    let mut lines = Vec::new();
    for position in events {
        let leaf = ledger.leaf(*position)?;
        let event = Event::decode(&leaf)?;
        let proof = prove(*position)?.iter().map(|it| BASE64_STANDARD.encode(it)).collect();
        let kind = event.payload.name().into();
        let time = event.time.to_string();
        let leaf = BASE64_STANDARD.encode(leaf);
        serde_json::to_writer(
            &mut lines,
            &ProvedEvent { position: position.0, kind, time, leaf, proof },
        )?;
        lines.push(b'\n');
    }
    let key = ledger.checkpoint_key()?;
    let own = [(EVENTS, lines), (CHECKPOINT, key.sign(tree)?.into())];
    let mut files = BTreeMap::from_iter(
        files.into_iter().chain(own).map(|(name, bytes)| (name.to_owned(), bytes)),
    );
    let manifest = key.sign_text(manifest_of(&files).as_bytes())?;
    let digest = Sha256::digest(&manifest).into();
    files.insert(MANIFEST.into(), manifest.into());

    Ok(Bundle { zip: zip(&files, now)?, manifest: digest })
}

pub fn zip(files: &BTreeMap<String, Vec<u8>>, now: Time) -> Result<Vec<u8>> {
    let mut zip = ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in files {
        let started =
            zip.new_file(name.as_str()).last_modified(UtcDateTime::from_unix(now.0 / 1000));
        let (mut entry, checked) = started
            .unix_permissions(0o100644)
            .compression_method(CompressionMethod::DEFLATE)
            .start()?;
        let mut writer =
            checked.wrap(flate2::write::DeflateEncoder::new(&mut entry, Compression::fast()));
        writer.write_all(bytes)?;
        let (encoder, sizes) = writer.finish()?;
        encoder.finish()?;
        entry.finish(sizes)?;
    }
    Ok(zip.finish()?)
}

fn unpack(zip: &[u8]) -> Result<BTreeMap<String, Vec<u8>>> {
    let archive = ZipArchive::from_slice(zip)?;
    let mut files = BTreeMap::new();
    let mut room = MOST_BYTES;
    let mut entries = archive.entries();
    let mut spans = Vec::new();
    while let Some(entry) = entries.next_entry()? {
        let name = String::from_utf8_lossy(entry.file_path().as_ref()).escape_debug().to_string();
        let stored = archive.get_entry(entry.wayfinder())?;
        ensure!(
            stored.local_header().file_path().as_ref() == entry.file_path().as_ref(),
            "{name} has two names"
        );
        spans.push(entry.local_header_offset()..stored.compressed_data_range().1);
        let mut unread = stored.data();
        let plain: Box<dyn Read> = match entry.compression_method() {
            CompressionMethod::STORE => Box::new(&mut unread),
            CompressionMethod::DEFLATE => {
                Box::new(flate2::bufread::DeflateDecoder::new(&mut unread))
            }
            _ => bail!("{name} is packed by another method than deflate"),
        };
        let mut bytes = Vec::new();
        room -= stored
            .verifying_reader(plain)
            .take(room)
            .read_to_end(&mut bytes)
            .with_context(|| format!("{name} is damaged"))? as u64;
        ensure!(room > 0, "it unpacks to more than any bundle does");
        ensure!(unread.is_empty(), "{name} is followed by other bytes");
        ensure!(files.insert(name.clone(), bytes).is_none(), "it holds {name} twice");
    }
    let is_whole =
        archive.end_offset() == zip.len() as u64 && archive.comment().as_bytes().is_empty();
    ensure!(
        is_whole && fill(spans, archive.directory_offset()),
        "it holds more than its directory lists, which other programs might unpack"
    );
    Ok(files)
}

/// Whether the entries reach from the file's start to `end`, with no room for another between them.
fn fill(mut spans: Vec<Range<u64>>, end: u64) -> bool {
    const MOST_DESCRIPTOR_BYTES: u64 = 24;
    spans.sort_by_key(|span| span.start);
    spans.push(end..end);
    spans[0].start == 0
        && spans.windows(2).all(|pair| {
            pair[1].start.checked_sub(pair[0].end).is_some_and(|gap| gap <= MOST_DESCRIPTOR_BYTES)
        })
}

/// What a bundle has been found to hold.
pub struct Verified {
    pub events: usize,
    pub size: u64,
    pub root: Digest,
    pub manifest: Digest,
}

pub fn verify(zip: &[u8], keys: &Trusted) -> Result<Verified> {
    let mut files = unpack(zip).context("it is not a sound zip file")?;
    let manifest =
        String::from_utf8(files.remove(MANIFEST).with_context(|| format!("it has no {MANIFEST}"))?)
            .context(MANIFEST)?;
    let successors =
        files.get(CHECKPOINT).map(|it| keys.and_successors(&String::from_utf8_lossy(it)));
    let (signed, signer) = successors.as_ref().unwrap_or(keys).open_note(MANIFEST, &manifest)?;
    ensure!(
        manifest.lines().count() == signed.lines().count() + 2,
        "{MANIFEST} has more than its one signature"
    );
    ensure!(signed.starts_with(MANIFEST_TITLE), "{MANIFEST} is no bundle's manifest");
    let found = manifest_of(&files);
    let lacking = |text: &str, other: &str| {
        text.lines()
            .find(|line| !other.lines().any(|it| it == *line))
            .and_then(|it| Some(it.split_once("  ")?.1.to_owned()))
    };
    match (lacking(&signed, &found), lacking(&found, &signed)) {
        (Some(name), _) if files.contains_key(&name) => bail!("{name} has been changed"),
        (Some(name), _) => bail!("{name} is missing"),
        (_, Some(name)) => bail!("{name} has been added"),
        _ => ensure!(signed == found, "the files are not those of {MANIFEST}"),
    }

    let text = |name| {
        files
            .get(name)
            .map(|bytes| String::from_utf8_lossy(bytes))
            .with_context(|| format!("it has no {name}"))
    };
    let Signed { size, root, .. } = signer.open(&text(CHECKPOINT)?)?;
    let lines = text(EVENTS)?;
    for (index, line) in lines.lines().enumerate() {
        check_event(line, size, &root)
            .with_context(|| format!("line {} of {EVENTS}", index + 1))?;
    }
    Ok(Verified {
        events: lines.lines().count(),
        size,
        root,
        manifest: Sha256::digest(&manifest).into(),
    })
}

fn check_event(line: &str, size: u64, root: &Digest) -> Result<()> {
    let ProvedEvent { position, kind, time, leaf, proof } = serde_json::from_str(line)?;
    let leaf = BASE64_STANDARD.decode(leaf)?;
    let proof = proof.iter().map(|it| BASE64_STANDARD.decode(it)).collect::<Result<Vec<_>, _>>()?;
    let holds = position > 0
        && proofs::is_included(position - 1, &tlog_tiles::record_hash(&leaf).0, size, root, &proof);
    ensure!(holds, "event {position} is not in the checkpoint's log");
    let event = Event::decode(&leaf)?;
    ensure!(
        (event.position.0, event.payload.name(), event.time.to_string())
            == (position, &*kind, time),
        "its fields are not those of its leaf"
    );
    Ok(())
}
