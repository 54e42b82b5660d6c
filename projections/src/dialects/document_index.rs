//! The plain values of every field of every document, in blocks by document number. A search reads
//! a short sorted run for each block, and the filter then decides on the documents that are left.

use crate::containers::{SortedMap, merged};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shareledger_events::{DocumentId, ResourceId};
use siphasher::sip::SipHasher13;
use std::cmp::Ordering;
use std::ops::RangeInclusive;
use triomphe::Arc;

/// One bit each in a `u128`. A change copies one block.
const BLOCK_DOCUMENTS: u32 = u128::BITS;
/// What trying one clue on one block costs.
const STEPS_PER_CLUE: usize = 16;
/// A document with more values, or more fields, is a candidate in every search.
const MOST_VALUES: usize = 128;
const MOST_FIELDS: usize = 256;
/// Up to here every whole number is a float of its own.
const EXACT_NUMBERS: f64 = (1_u64 << 53) as f64;

/// It sorts as the values do, but different values may have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Outline {
    kind: u8,
    start: [u8; 16],
    /// Of text: its length if `start` has all of it, and otherwise a hash above those.
    digest: u16,
}

/// As derived, but without a call to compare the bytes. A `u128` field would pad each entry.
impl Ord for Outline {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |it: &Self| (it.kind, u128::from_be_bytes(it.start), it.digest);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Outline {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Outline {
    fn of(value: &Value) -> Option<Self> {
        let mut start = [0; 16];
        let (kind, digest) = match value {
            Value::Bool(truth) => (0, u16::from(*truth)),
            Value::Number(number) => {
                // Adding zero makes -0 into 0.
                let bits = (number.as_f64()? + 0.0).to_bits();
                let ordered = if bits >> 63 == 1 { !bits } else { bits | 1 << 63 };
                start[..8].copy_from_slice(&ordered.to_be_bytes());
                (1, 0)
            }
            Value::String(text) => {
                start.iter_mut().zip(text.bytes()).for_each(|(place, byte)| *place = byte);
                let hash = || SipHasher13::new().hash(text.as_bytes()) as u16 | 1 << 15;
                (2, if text.len() <= start.len() { text.len() as u16 } else { hash() })
            }
            _ => return None,
        };
        Some(Self { kind, start, digest })
    }

    /// `None` if another value may have the same.
    fn exactly(value: &Value) -> Option<Self> {
        let outline = Self::of(value)?;
        let is_exact = match value {
            Value::Number(number) => number.as_f64()?.abs() < EXACT_NUMBERS,
            Value::String(text) => text.len() <= outline.start.len(),
            _ => true,
        };
        is_exact.then_some(outline)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    value: Outline,
    slot: u8,
}

/// The hash of a path. A clash would hide documents from `$ne` and `null`, so it is long.
type Path = u64;

fn path_within(outer: Path, name: &str) -> Path {
    SipHasher13::new_with_keys(outer, 0).hash(name.as_bytes())
}

enum Wanted {
    /// The ranges are in order, and apart.
    Within {
        values: Vec<RangeInclusive<Outline>>,
        or_null: bool,
    },
    OtherThan(Outline),
    NotNull,
}

/// What holds of one field, or of the list there, in every match of a search.
pub struct Clue {
    path: Path,
    wanted: Wanted,
}

impl Clue {
    /// `None` for a path that may lead into a list, whose objects are not indexed.
    fn at(path: &str, wanted: Wanted) -> Option<Self> {
        let is_indexed = path.split('.').all(|name| name.parse::<usize>().is_err());
        is_indexed.then(|| Self { path: path.split('.').fold(0, path_within), wanted })
    }

    /// `None` if one of them is a list or an object.
    pub fn one_of(path: &str, values: &[Value]) -> Option<Self> {
        let plain = values.iter().filter(|it| !it.is_null());
        let mut outlines: Vec<_> = plain.map(Outline::of).collect::<Option<_>>()?;
        outlines.sort_unstable();
        outlines.dedup();
        let or_null = values.iter().any(Value::is_null);
        let values = outlines.into_iter().map(|it| it..=it).collect();
        Self::at(path, Wanted::Within { values, or_null })
    }

    /// `None` for a value that the index cannot tell from others.
    pub fn other_than(path: &str, value: &Value) -> Option<Self> {
        match value {
            Value::Null => Self::at(path, Wanted::NotNull),
            _ => Self::at(path, Wanted::OtherThan(Outline::exactly(value)?)),
        }
    }

    pub fn at_least(path: &str, bound: &Value) -> Option<Self> {
        let least = Outline { digest: 0, ..Outline::of(bound)? };
        Self::within(path, least..=Outline { start: [u8::MAX; 16], digest: u16::MAX, ..least })
    }

    pub fn at_most(path: &str, bound: &Value) -> Option<Self> {
        let most = Outline { digest: u16::MAX, ..Outline::of(bound)? };
        Self::within(path, Outline { start: [0; 16], digest: 0, ..most }..=most)
    }

    fn within(path: &str, range: RangeInclusive<Outline>) -> Option<Self> {
        Self::at(path, Wanted::Within { values: vec![range], or_null: false })
    }

    fn slots_in(&self, block: &Block) -> u128 {
        let (filled, entries) = block.column(self.path);
        match &self.wanted {
            Wanted::Within { values, or_null: false } => slots_within(entries, values),
            Wanted::Within { values, or_null: true } => slots_within(entries, values) | !filled,
            Wanted::OtherThan(value) => !slots_within(entries, &[*value..=*value]),
            Wanted::NotNull => filled,
        }
    }
}

fn slots_within(mut entries: &[Entry], mut wanted: &[RangeInclusive<Outline>]) -> u128 {
    let mut slots = 0;
    // Each side skips to the other's next value, so the shorter one sets the cost. Most blocks are
    // ruled out by their two ends.
    while let Some((least, most)) = entries.first().zip(entries.last()) {
        wanted = &wanted[wanted.partition_point(|it| *it.end() < least.value)..];
        let Some(range) = wanted.first().filter(|it| *it.start() <= most.value) else { break };
        let from = entries.partition_point(|it| it.value < *range.start());
        let count = entries[from..].partition_point(|it| it.value <= *range.end());
        slots = entries[from..from + count].iter().fold(slots, |slots, it| slots | 1 << it.slot);
        (entries, wanted) = (&entries[from + count..], &wanted[1..]);
    }
    slots
}

/// What one document has at one path.
struct Field {
    path: Path,
    values: Vec<Outline>,
    /// Neither null nor a list with a null.
    is_filled: bool,
}

/// `None` if the document is too large to be indexed.
fn fields_of(json: &str) -> Option<Vec<Field>> {
    crate::meter::charge(json.len());
    let document: Value = serde_json::from_str(json).ok()?;
    let mut waiting = vec![(0, document.as_object()?)];
    let mut fields = Vec::new();
    let mut count = 0;
    while let Some((outer, members)) = waiting.pop() {
        for (name, value) in members.iter().filter(|(_, it)| !it.is_null()) {
            let path = path_within(outer, name);
            waiting.extend(value.as_object().map(|inner| (path, inner)));
            let all = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            let values = Vec::from_iter(all.iter().filter_map(Outline::of));
            count += values.len();
            fields.push(Field { path, values, is_filled: !all.iter().any(Value::is_null) });
            if count > MOST_VALUES || fields.len() > MOST_FIELDS {
                return None;
            }
        }
    }
    Some(fields)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Column {
    path: Path,
    /// Where its entries end, and the next column's begin.
    end: usize,
    filled: u128,
}

/// Each `u128` has a bit for each of its documents.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Block {
    present: u128,
    unindexed: u128,
    /// In order of path.
    columns: Vec<Column>,
    entries: Vec<Entry>,
}

impl Block {
    fn start_of(&self, column: usize) -> usize {
        column.checked_sub(1).map_or(0, |before| self.columns[before].end)
    }

    fn column(&self, path: Path) -> (u128, &[Entry]) {
        let Ok(at) = self.columns.binary_search_by_key(&path, |it| it.path) else {
            return (0, &[]);
        };
        (self.columns[at].filled, &self.entries[self.start_of(at)..self.columns[at].end])
    }

    /// A copy with `fields` as all that is in the slot.
    fn with(&self, slot: u8, mut fields: Vec<Field>) -> Self {
        fields.sort_unstable_by_key(|it| it.path);
        let paths = self.columns.iter().map(|it| it.path);
        let lists: [Box<dyn Iterator<Item = Path>>; 2] =
            [Box::new(paths), Box::new(fields.iter().map(|it| it.path))];
        let added: usize = fields.iter().map(|it| it.values.len()).sum();
        let mut columns = Vec::new();
        let mut entries = Vec::with_capacity(self.entries.len() + added);
        for path in merged(lists) {
            let (mut filled, kept) = self.column(path);
            let start = entries.len();
            entries.extend(kept.iter().filter(|it| it.slot != slot));
            filled &= !(1 << slot);
            if let Ok(at) = fields.binary_search_by_key(&path, |it| it.path) {
                filled |= u128::from(fields[at].is_filled) << slot;
                for entry in fields[at].values.iter().map(|&value| Entry { value, slot }) {
                    entries
                        .insert(start + entries[start..].partition_point(|it| *it < entry), entry);
                }
            }
            if filled != 0 || entries.len() > start {
                columns.push(Column { path, end: entries.len(), filled });
            }
        }
        columns.shrink_to_fit();
        Self { columns, entries, ..*self }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct DocumentIndex(SortedMap<(ResourceId, u32), Arc<Block>>);

impl DocumentIndex {
    /// `None` takes the document out.
    pub fn set(&mut self, collection: ResourceId, document: DocumentId, json: Option<&str>) {
        let place = (collection, document.0 / BLOCK_DOCUMENTS);
        let slot = (document.0 % BLOCK_DOCUMENTS) as u8;
        let fields = json.map(fields_of);
        let mark = |bits: u128, is_set: bool| bits & !(1 << slot) | u128::from(is_set) << slot;
        let empty = Block::default();
        let is_too_large = matches!(fields, Some(None));
        let before = self.0.get(&place).map_or(&empty, |it| it);
        let mut block = before.with(slot, fields.flatten().unwrap_or_default());
        block.present = mark(block.present, json.is_some());
        block.unindexed = mark(block.unindexed, is_too_large);
        match block.present {
            0 => self.0.remove(&place),
            _ => self.0.insert(place, Arc::new(block)),
        };
    }

    pub fn drop_collection(&mut self, collection: ResourceId) {
        for (place, _) in self.0.clone().range((collection, 0)..=(collection, u32::MAX)) {
            self.0.remove(place);
        }
    }

    /// From `first` on, in order. There must be a clue.
    pub fn candidates<'a>(
        &'a self,
        collection: ResourceId,
        clues: &'a [Clue],
        first: DocumentId,
    ) -> impl Iterator<Item = DocumentId> {
        let blocks = self.0.range((collection, first.0 / BLOCK_DOCUMENTS)..=(collection, u32::MAX));
        let mut in_turn = Vec::from_iter(clues);
        let all = blocks.flat_map(move |((_, number), block)| {
            crate::meter::charge(STEPS_PER_CLUE * in_turn.len());
            let mut fitting = block.present;
            let ruling_out = in_turn.iter().position(|clue| {
                fitting &= clue.slots_in(block);
                fitting == 0
            });
            // It is the likeliest to rule out the next block too.
            in_turn.swap(0, ruling_out.unwrap_or(0));
            let slots = fitting | block.unindexed;
            std::iter::successors(Some(slots), |rest| Some(rest & rest.wrapping_sub(1)))
                .take_while(|rest| *rest != 0)
                .map(move |rest| DocumentId(number * BLOCK_DOCUMENTS + rest.trailing_zeros()))
        });
        all.filter(move |id| *id >= first)
    }
}
