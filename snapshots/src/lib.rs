//! Snapshot files: a cache of the projections that only ever saves replay time.
//!
//! A file is a header, the frames of two halves that are loaded side by side, and where the second
//! begins. The first half starts with an attachment, behind its length. Each frame is encrypted and
//! authenticated together with the header, its half and its own number, so damage, truncation and a
//! foreign file all fail to open.

mod frames;
mod state;

use frames::{FrameReader, FrameWriter};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shareledger_events::{Digest, Key, Position, codec};
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const MAGIC: &[u8; 8] = b"SLSNAP\r\n";
const HEADER_BYTES: usize = 8 + 4 + 8 + 32;
const SECOND_HALF: &[u8] = b"second half";
const EXTENSION: &str = "snapshot";
const UNFINISHED_PREFIX: &str = "unfinished-";

#[derive(Debug, thiserror::Error)]
pub enum SnapshotError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is damaged or belongs to another ledger ({0})")]
    Damaged(#[from] codec::CodecError),
    #[error("it has another schema version, or does not match the log at its position")]
    Mismatch,
}

/// Bytes that go into a snapshot and out of it without being held in memory.
struct Attachment<'a> {
    length: u64,
    /// Writes exactly that many.
    write: &'a dyn Fn(&mut dyn Write) -> io::Result<()>,
}

pub struct Snapshots {
    directory: PathBuf,
    schema: u32,
    key: Key,
}

fn path_in(directory: &Path, position: Position) -> PathBuf {
    directory.join(format!("{:020}.{EXTENSION}", position.0))
}

/// The positions that have a file, newest first.
pub fn positions_in(directory: &Path) -> io::Result<Vec<Position>> {
    let entries = match fs::read_dir(directory) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut positions = Vec::new();
    for entry in entries {
        let path = entry?.path();
        let number = path.file_stem().and_then(|stem| stem.to_str()?.parse().ok());
        positions.extend(number.map(Position).filter(|at| path_in(directory, *at) == path));
    }
    positions.sort_unstable_by(|a, b| b.cmp(a));
    Ok(positions)
}

pub fn remove_from(directory: &Path, position: Position) -> io::Result<()> {
    fs::remove_file(path_in(directory, position))?;
    File::open(directory)?.sync_all()
}

fn read_first_half<T: DeserializeOwned>(
    mut frames: impl Read,
    attachment: &mut dyn Write,
) -> Result<T, SnapshotError> {
    let mut length = [0; 8];
    frames.read_exact(&mut length)?;
    let attached = frames.by_ref().take(u64::from_le_bytes(length));
    io::copy(&mut BufReader::with_capacity(frames::MAX_PLAIN_BYTES, attached), attachment)?;
    Ok(codec::read_authenticated_stream(frames)?)
}

impl Snapshots {
    /// `schema` must change whenever the snapshotted types or their folds do.
    pub fn open(directory: &Path, schema: u32, key: Key) -> io::Result<Self> {
        fs::create_dir_all(directory)?;
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with(UNFINISHED_PREFIX) {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(Self { directory: directory.to_owned(), schema, key })
    }

    pub fn positions(&self) -> io::Result<Vec<Position>> {
        positions_in(&self.directory)
    }

    /// `root` is the log's Merkle root at `position`.
    fn write(
        &self,
        position: Position,
        root: &Digest,
        attachment: &Attachment,
        (first, second): (&impl Serialize, &impl Serialize),
    ) -> Result<(), SnapshotError> {
        fs::create_dir_all(&self.directory)?;
        let mut file =
            tempfile::Builder::new().prefix(UNFINISHED_PREFIX).tempfile_in(&self.directory)?;
        let header = self.header(position, root);
        file.write_all(&header)?;
        self.write_half(file.as_file(), header.clone(), |out| {
            out.write_all(&attachment.length.to_le_bytes())?;
            (attachment.write)(out)?;
            Ok(codec::write_stream(first, out)?)
        })?;
        let middle = file.stream_position()?;
        self.write_half(file.as_file(), [&header, SECOND_HALF].concat(), |out| {
            Ok(codec::write_stream(second, out)?)
        })?;
        file.write_all(&middle.to_le_bytes())?;
        file.as_file().sync_all()?;
        file.persist(self.path(position)).map_err(|failed| failed.error)?;
        Ok(self.sync_directory()?)
    }

    fn write_half(
        &self,
        file: &File,
        context: Vec<u8>,
        write: impl FnOnce(&mut BufWriter<FrameWriter<&File>>) -> Result<(), SnapshotError>,
    ) -> Result<(), SnapshotError> {
        let frames = FrameWriter::new(file, self.key, context);
        let mut buffered = BufWriter::with_capacity(frames::MAX_PLAIN_BYTES, frames);
        write(&mut buffered)?;
        Ok(buffered.flush()?)
    }

    /// Loads the snapshot at `position`, provided that it was made from a log with this `root`.
    fn load<First: DeserializeOwned, Second: DeserializeOwned + Send>(
        &self,
        position: Position,
        root: &Digest,
        attachment: &mut dyn Write,
    ) -> Result<(First, Second), SnapshotError> {
        let mut file = File::open(self.path(position))?;
        let mut rest = File::open(self.path(position))?;
        let mut header = vec![0; HEADER_BYTES];
        let mut middle = [0; 8];
        file.read_exact(&mut header)?;
        if header != self.header(position, root) {
            return Err(SnapshotError::Mismatch);
        }
        rest.seek(SeekFrom::End(-8))?;
        rest.read_exact(&mut middle)?;
        rest.seek(SeekFrom::Start(u64::from_le_bytes(middle)))?;
        let rest = FrameReader::new(rest, self.key, [&header, SECOND_HALF].concat());
        std::thread::scope(|scope| {
            let second = scope.spawn(|| codec::read_authenticated_stream(rest));
            let first = read_first_half(FrameReader::new(file, self.key, header), attachment);
            let second = second.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            Ok((first?, second?))
        })
    }

    /// Whether the file was written with this key, for the position in its name.
    pub fn is_authentic(&self, position: Position) -> bool {
        let mut header = vec![0; HEADER_BYTES];
        File::open(self.path(position)).is_ok_and(|mut file| {
            file.read_exact(&mut header).is_ok()
                && header[12..20] == position.0.to_le_bytes()
                && FrameReader::new(file, self.key, header).read(&mut [0]).is_ok()
        })
    }

    pub fn remove(&self, position: Position) -> io::Result<()> {
        remove_from(&self.directory, position)
    }

    fn path(&self, position: Position) -> PathBuf {
        path_in(&self.directory, position)
    }

    fn header(&self, position: Position, root: &Digest) -> Vec<u8> {
        [MAGIC.as_slice(), &self.schema.to_le_bytes(), &position.0.to_le_bytes(), root].concat()
    }

    fn sync_directory(&self) -> io::Result<()> {
        File::open(&self.directory)?.sync_all()
    }
}

#[cfg(test)]
mod tests {
    use super::{Attachment, Digest, HEADER_BYTES, Key, Position, Snapshots, frames, fs};

    const AT: Position = Position(7);
    const ROOT: Digest = [3; 32];

    fn written() -> (tempfile::TempDir, Snapshots, Vec<String>) {
        let directory = tempfile::tempdir().unwrap();
        let snapshots = Snapshots::open(directory.path(), 1, Key([1; 32])).unwrap();
        let value = vec!["x".repeat(frames::MAX_PLAIN_BYTES), "y".repeat(300_000)];
        let attachment = Attachment { length: 300_000, write: &|out| out.write_all(&[7; 300_000]) };
        snapshots.write(AT, &ROOT, &attachment, (&value, &value[1])).unwrap();
        (directory, snapshots, value)
    }

    #[test]
    fn a_snapshot_of_several_frames_loads_whole() {
        let (_directory, snapshots, value) = written();
        assert_eq!(snapshots.positions().unwrap(), [AT]);
        let mut attached = Vec::new();
        let loaded = snapshots.load(AT, &ROOT, &mut attached).unwrap();
        assert_eq!(loaded, (value.clone(), value[1].clone()));
        assert_eq!(attached, [7; 300_000]);
    }

    #[test]
    fn another_root_schema_or_ledger_is_refused() {
        let (directory, snapshots, _) = written();
        assert!(snapshots.load::<Vec<String>, String>(AT, &[4; 32], &mut Vec::new()).is_err());
        for (schema, key) in [(2, Key([1; 32])), (1, Key([2; 32]))] {
            let other = Snapshots::open(directory.path(), schema, key).unwrap();
            assert!(other.load::<Vec<String>, String>(AT, &ROOT, &mut Vec::new()).is_err());
        }
    }

    #[test]
    fn a_flipped_bit_or_a_cut_is_refused() {
        let (_directory, snapshots, _) = written();
        let whole = fs::read(snapshots.path(AT)).unwrap();
        for offset in [
            0,
            9,
            HEADER_BYTES,
            HEADER_BYTES + 3,
            5000,
            whole.len() - 9,
            whole.len() - 8,
            whole.len() - 1,
        ] {
            let mut flipped = whole.clone();
            flipped[offset] ^= 0x40;
            for bytes in [&flipped[..], &whole[..offset]] {
                fs::write(snapshots.path(AT), bytes).unwrap();
                assert!(
                    snapshots.load::<Vec<String>, String>(AT, &ROOT, &mut Vec::new()).is_err(),
                    "offset {offset}"
                );
            }
        }
    }
}
