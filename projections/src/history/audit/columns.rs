//! A chunk of the audit index: rows of integer cells, stored by column in as few bytes as they need.

use super::cells::{Cells, FIELD_COUNT, Field};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// An old row is read from the audit file with its whole chunk, so chunks stay small.
pub const CHUNK_ROWS: usize = 1024;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chunk {
    pub rows: usize,
    /// One bit for each cell that occurs in the outcome column.
    pub outcomes_seen: u64,
    columns: [Column; FIELD_COUNT],
}

/// Each cell as its distance from `least`, in 0 to 4 bytes. Of three, all the low pairs come first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Column {
    least: u32,
    most: u32,
    /// Of the bytes, so that damage to the audit file cannot pass for other cells.
    checksum: u32,
    length: u32,
    /// Empty while they are in the audit file.
    #[serde(with = "serde_bytes")]
    bytes: Box<[u8]>,
}

/// Where the bytes are kept makes no difference.
impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        (self.range(), self.checksum) == (other.range(), other.checksum)
    }
}

impl Chunk {
    pub fn of(rows: &[Cells]) -> Self {
        Self {
            rows: rows.len(),
            outcomes_seen: rows.iter().fold(0, |seen, row| seen | 1 << row[Field::Outcome]),
            columns: std::array::from_fn(|field| Column::of(rows.iter().map(|row| row.0[field]))),
        }
    }

    pub fn column(&self, field: Field) -> &Column {
        &self.columns[field as usize]
    }

    pub fn column_mut(&mut self, field: Field) -> &mut Column {
        &mut self.columns[field as usize]
    }
}

#[inline]
fn joined(low: &[u8; 2], high: &u8) -> u32 {
    u32::from(u16::from_le_bytes(*low)) | u32::from(*high) << 16
}

impl Column {
    fn of(cells: impl Iterator<Item = u32> + Clone) -> Self {
        let (least, most) =
            cells.clone().fold((u32::MAX, 0), |(a, b), cell| (a.min(cell), b.max(cell)));
        let distances = cells.map(|cell| cell - least);
        let bytes = match most.saturating_sub(least) {
            0 => Vec::new(),
            0x1..=0xFF => distances.map(|it| it as u8).collect(),
            0x100..=0xFFFF => {
                Vec::from_iter(distances.map(|it| (it as u16).to_le_bytes())).into_flattened()
            }
            0x1_0000..=0xFF_FFFF => {
                let low = distances.clone().flat_map(|it| (it as u16).to_le_bytes());
                low.chain(distances.map(|it| (it >> 16) as u8)).collect()
            }
            _ => Vec::from_iter(distances.map(u32::to_le_bytes)).into_flattened(),
        };
        let checksum = crc32fast::hash(&bytes);
        Self { least, most, checksum, length: bytes.len() as u32, bytes: bytes.into() }
    }

    /// The number of its bytes, wherever they are.
    pub fn length(&self) -> usize {
        self.length as usize
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn drop_bytes(&mut self) {
        self.bytes = Box::default();
    }

    /// The column with its bytes again, or `None` if these are not they.
    pub fn with_bytes(&self, bytes: Box<[u8]>) -> Option<Self> {
        (crc32fast::hash(&bytes) == self.checksum).then_some(Self { bytes, ..*self })
    }

    fn planes(&self) -> (&[[u8; 2]], &[u8]) {
        let (low, high) = self.bytes.split_at(self.bytes.len() / 3 * 2);
        (low.as_chunks().0, high)
    }

    pub fn range(&self) -> RangeInclusive<u32> {
        self.least..=self.most
    }

    pub fn get(&self, row: usize) -> u32 {
        let distance = match self.most - self.least {
            0 => 0,
            0x1..=0xFF => self.bytes[row].into(),
            0x100..=0xFFFF => u16::from_le_bytes(self.bytes.as_chunks().0[row]).into(),
            0x1_0000..=0xFF_FFFF => {
                let (low, high) = self.planes();
                joined(&low[row], &high[row])
            }
            _ => u32::from_le_bytes(self.bytes.as_chunks().0[row]),
        };
        self.least + distance
    }

    /// Clears the place in `keep` of each cell that does not pass. The loops have no branches, so
    /// that they are vectorised.
    #[inline]
    pub fn narrow(&self, keep: &mut [bool], passes: impl Fn(u32) -> bool) {
        let keep = keep.iter_mut();
        let least = self.least;
        let test = |keep: &mut bool, distance: u32| *keep &= passes(least.wrapping_add(distance));
        match self.most - self.least {
            0 => keep.for_each(|keep| test(keep, 0)),
            0x1..=0xFF => keep.zip(&self.bytes).for_each(|(keep, byte)| test(keep, (*byte).into())),
            0x100..=0xFFFF => keep
                .zip(self.bytes.as_chunks().0)
                .for_each(|(keep, bytes)| test(keep, u16::from_le_bytes(*bytes).into())),
            0x1_0000..=0xFF_FFFF => {
                let (low, high) = self.planes();
                keep.zip(low)
                    .zip(high)
                    .for_each(|((keep, low), high)| test(keep, joined(low, high)))
            }
            _ => keep
                .zip(self.bytes.as_chunks().0)
                .for_each(|(keep, bytes)| test(keep, u32::from_le_bytes(*bytes))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Column;

    #[test]
    fn cells_come_back_and_are_found_at_the_edge_of_each_width() {
        for (distance, width) in [
            (0, 0),
            (1, 1),
            (255, 1),
            (256, 2),
            (65_535, 2),
            (65_536, 3),
            (0xFF_FFFF, 3),
            (1 << 24, 4),
            (u32::MAX - 7, 4),
        ] {
            let cells = [7 + distance, 7, 7 + distance / 2];
            let column = Column::of(cells.into_iter());
            let mut keep = [true; 3];
            column.narrow(&mut keep, |cell| cell == cells[0]);
            assert_eq!(
                ([0, 1, 2].map(|row| column.get(row)), column.bytes.len()),
                (cells, 3 * width)
            );
            assert_eq!(keep, cells.map(|cell| cell == cells[0]));
        }
    }
}
