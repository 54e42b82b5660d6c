//! Reading what sled's recovery will read, before it does. It takes a read error for a torn write,
//! and wipes the whole segment with the events before the error.

use crate::disk::entries;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

pub const SEGMENT_BYTES: u64 = 512 << 10;
const BLOCK_BYTES: u64 = 4096;

/// Fails if a block within `synced_bytes` cannot be read. After a failed write-back Linux may refuse
/// a later one, which never reached the disk; that is overwritten with the zeros that a remount would show.
pub fn make_readable(directory: &Path, synced_bytes: u64) -> io::Result<()> {
    let file = match File::options().read(true).write(true).open(directory.join("db")) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        file => file?,
    };
    let length = file.metadata()?.len();
    let recovered = recovered_before(directory)?;
    let mut buffer = vec![0; SEGMENT_BYTES as usize];
    for start in (0..length).step_by(SEGMENT_BYTES as usize) {
        let segment = &mut buffer[..(length - start).min(SEGMENT_BYTES) as usize];
        let is_skipped = start + SEGMENT_BYTES <= synced_bytes
            && offset_in_log(&file, start).is_ok_and(|it| it + SEGMENT_BYTES <= recovered);
        if is_skipped || file.read_exact_at(segment, start).is_ok() {
            continue;
        }
        let offsets = (start..).step_by(BLOCK_BYTES as usize);
        for (offset, block) in offsets.zip(segment.chunks_mut(BLOCK_BYTES as usize)) {
            match file.read_exact_at(block, offset) {
                Err(_) if offset >= synced_bytes => {
                    file.write_all_at(&vec![0; block.len()], offset)?;
                }
                outcome => outcome?,
            }
        }
        file.sync_data()?;
        file.read_exact_at(segment, start)?;
    }
    Ok(())
}

/// Segments are reused, so each says where it belongs, after a checksum of four bytes.
pub fn offset_in_log(file: &File, start: u64) -> io::Result<u64> {
    let mut stored = [0; 8];
    file.read_exact_at(&mut stored, start + 4)?;
    Ok((u64::from_le_bytes(stored) ^ u64::MAX) & (u64::MAX >> 1))
}

/// sled starts at the offset in its own snapshot's name. It keeps one, or two after a kill.
pub fn recovered_before(directory: &Path) -> io::Result<u64> {
    let offsets = entries(directory)?.into_iter().filter_map(|entry| {
        u64::from_str_radix(entry.file_name().to_str()?.strip_prefix("snap.")?, 16).ok()
    });
    Ok(offsets.min().unwrap_or(0))
}
