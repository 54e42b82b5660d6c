//! The export format: JSON Lines, one event a line, with its leaf bytes.

use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use shareledger_events::{Event, Payload, Position, UserId};
use shareledger_runtime::ledger::Ledger;
use shareledger_runtime::streaming::{Pieces, produced};
use shareledger_storage::Head;
use shareledger_storage::logs::Entry;
use std::io::{BufRead, Read};
use std::sync::Arc;

const EVENTS_PER_SCAN: u64 = 32;
const PIECE_BYTES: usize = 1 << 20;
const MAX_LINE_BYTES: u64 = 8 << 20;

#[derive(Serialize, Deserialize)]
struct Line {
    position: u64,
    /// This is for people to read. It is checked against the leaf when the export is verified.
    #[serde(rename = "type")]
    kind: Option<String>,
    time: Option<String>,
    leaf: String,
    /// On the last event of each commit.
    #[serde(skip_serializing_if = "Option::is_none")]
    root: Option<String>,
    /// The id of the user whom the event makes, which is sealed in the leaf. No hash covers it.
    #[serde(skip_serializing_if = "Option::is_none")]
    user: Option<String>,
}

fn user_made_by(event: &Event) -> Option<UserId> {
    if let Payload::UserCreated(made) = &event.payload { Some(made.user) } else { None }
}

/// About a megabyte of lines after `done`, and the position that they reach. Blocks.
fn lines(ledger: &Ledger, head: &Head, mut done: Position) -> Result<(Vec<u8>, Position)> {
    let mut out = Vec::new();
    while done < head.state.position && out.len() < PIECE_BYTES {
        let last = Position(done.0 + EVENTS_PER_SCAN).min(head.state.position);
        ledger.log().scan(done.next()..=last, &mut |entry| {
            let event = Event::decode(entry.leaf)?;
            let line = Line {
                position: entry.position.0,
                kind: Some(event.payload.name().into()),
                time: Some(event.time.to_string()),
                leaf: BASE64_STANDARD.encode(entry.leaf),
                root: entry.root.map(|root| BASE64_STANDARD.encode(root)),
                user: user_made_by(&event).and_then(|user| {
                    Some(head.state.users.get(user)?.account.profile.as_ref()?.id.clone())
                }),
            };
            serde_json::to_writer(&mut out, &line)?;
            out.push(b'\n');
            done = entry.position;
            Ok(())
        })?;
        ensure!(done == last, "the log has no event at position {}", done.next());
    }
    Ok((out, done))
}

/// The next piece of the export of `head`, or `None` at its end.
pub(super) async fn next_piece(
    ledger: &Arc<Ledger>,
    head: &Arc<Head>,
    done: &mut Position,
) -> Result<Option<Vec<u8>>> {
    let ledger = Arc::clone(ledger);
    let head = Arc::clone(head);
    let from = *done;
    let piece;
    (piece, *done) = tokio::task::spawn_blocking(move || lines(&ledger, &head, from)).await??;
    Ok(Some(piece).filter(|piece| !piece.is_empty()))
}

pub fn stream(ledger: Arc<Ledger>) -> Pieces {
    produced(|feed| async move {
        let head = ledger.head();
        let mut done = Position(0);
        while let Some(piece) = next_piece(&ledger, &head, &mut done).await? {
            feed.send(piece).await?;
        }
        Ok(())
    })
}

/// The user whom an event makes, and the id that the export gives them.
pub type NamedUser<'a> = Option<(UserId, &'a str)>;

pub fn read(
    mut input: impl BufRead,
    visit: &mut dyn FnMut(Entry<'_>, NamedUser<'_>) -> Result<()>,
) -> Result<()> {
    let mut text = String::new();
    for number in 1_u64.. {
        text.clear();
        let read = input.by_ref().take(MAX_LINE_BYTES).read_line(&mut text);
        if read.with_context(|| format!("line {number} of the export cannot be read as text"))? == 0
        {
            break;
        }
        let text = text.trim_start_matches('\u{feff}').trim();
        if !text.is_empty() {
            read_line(text, visit).with_context(|| format!("line {number} of the export"))?;
        }
    }
    Ok(())
}

fn read_line(
    text: &str,
    visit: &mut dyn FnMut(Entry<'_>, NamedUser<'_>) -> Result<()>,
) -> Result<()> {
    let line: Line = serde_json::from_str(text)?;
    let leaf = BASE64_STANDARD.decode(&line.leaf).context("its leaf is not base64")?;
    let root = line.root.map(|root| {
        BASE64_STANDARD
            .decode(root)
            .ok()
            .and_then(|root| root.try_into().ok())
            .context("its root is not a hash")
    });
    let event = Event::decode(&leaf)?;
    let agrees = line.position == event.position.0
        && line.kind.is_none_or(|kind| kind == event.payload.name())
        && line.time.is_none_or(|time| time == event.time.to_string());
    ensure!(agrees, "its position, type or time is not that of its leaf");
    visit(
        Entry { position: event.position, leaf: &leaf, root: root.transpose()? },
        user_made_by(&event).zip(line.user.as_deref()),
    )
}
