//! Files as one streamed zip, with UTF-8 names and ZIP64 as needed.

use super::zip_downloads::Downloads;
use bytes::BytesMut;
use flate2::Compression;
use flate2::write::DeflateEncoder;
use futures_util::TryStreamExt;
use parking_lot::Mutex;
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, ZipArchiveWriter};
use shareledger_admission::Party;
use shareledger_core::queries::files::bundle::Member;
use shareledger_core::queries::files::zip_names::{self, Node};
use shareledger_http::bytes::streamed;
use shareledger_projections::File;
use shareledger_runtime::app::App;
use shareledger_runtime::streaming::{Pieces, produced};
use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Arc;

/// Small allocations are reused at once; large ones linger in the allocator.
const PIECE_BYTES: usize = 32 << 10;

/// Lets the synchronous zip writer fill a buffer that async code empties.
#[derive(Clone, Default)]
struct Spool(Arc<Mutex<BytesMut>>);

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Entry {
    path: String,
    modified: UtcDateTime,
    /// `None` for a folder.
    file: Option<File>,
}

/// A folder gets an entry of its own only if it is empty.
fn entries(members: Vec<Member>) -> Vec<Entry> {
    let nodes = members.iter().map(|it| Node {
        name: &it.name,
        parent: it.parent,
        is_folder: it.file.is_none(),
    });
    let paths = zip_names::paths(&nodes.collect::<Vec<_>>());
    let parents: HashSet<_> = members.iter().filter_map(|it| it.parent).collect();
    let leaves =
        members.into_iter().zip(paths).enumerate().filter(|(place, _)| !parents.contains(place));
    let entry = |(Member { file, modified, .. }, path)| Entry {
        path,
        modified: UtcDateTime::from_unix(modified.0 / 1000),
        file,
    };
    leaves.map(|(_, leaf)| entry(leaf)).collect()
}

/// What is done for each file before it goes in.
pub enum ForEachFile {
    Nothing,
    Record(Downloads),
    /// With these lines.
    Mark(Party, Vec<String>),
}

/// Sizes follow the bytes, and readers of a stream, such as Java's, accept that only for deflated
/// entries. So the bytes go in deflate's uncompressed blocks.
pub fn stream(app: Arc<App>, members: Vec<Member>, mut for_each: ForEachFile) -> Pieces {
    produced(|feed| async move {
        let spool = Spool::default();
        let mut zip = ZipArchiveWriter::new(spool.clone());
        let take = || spool.0.lock().split();
        for Entry { path, modified, file } in entries(members) {
            let Some(file) = file else {
                zip.new_dir(path.as_str())
                    .last_modified(modified)
                    .unix_permissions(0o40755)
                    .create()?;
                continue;
            };
            let mut pieces = app.read_file(&file, 0..file.size).await?;
            match &mut for_each {
                ForEachFile::Nothing => {}
                ForEachFile::Record(downloads) => downloads.cover_next().await?,
                ForEachFile::Mark(party, lines) => {
                    pieces = streamed(app.marker.mark(*party, pieces, lines).await?);
                }
            }
            let started =
                zip.new_file(path.as_str()).last_modified(modified).unix_permissions(0o100644);
            let (mut entry, checked) =
                started.compression_method(CompressionMethod::DEFLATE).start()?;
            let mut writer = checked.wrap(DeflateEncoder::new(&mut entry, Compression::none()));
            while let Some(piece) = pieces.try_next().await? {
                for part in piece.chunks(PIECE_BYTES) {
                    writer.write_all(part)?;
                    feed.send(take()).await?;
                }
            }
            let (encoder, sizes) = writer.finish()?;
            encoder.finish()?;
            entry.finish(sizes)?;
        }
        zip.finish()?;
        feed.send(take()).await
    })
}
