//! Resources in the order that people ask for: folders first, and `2` before `10`.

use crate::{Kind, Resource, SortKey, Sorting, State, meter};
use compact_str::CompactString;
use shareledger_events::{ResourceId, UserId};
use siphasher::sip::SipHasher13;
use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::hash::{Hash, Hasher};
use unicode_normalization::char::decompose_canonical;

/// Of a name that is taken apart for sorting.
const LETTERS_PER_STEP: usize = 2;
/// Longer names would make each change to a large folder's index slow.
const MOST_LETTERS_COMPARED: usize = 255;

#[derive(PartialEq, Eq, Hash)]
struct Place<'a> {
    is_folder: bool,
    descending: bool,
    number: u64,
    owner: &'a str,
    name: &'a str,
    id: ResourceId,
}

impl Ord for Place<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let within = (self.number.cmp(&other.number))
            .then_with(|| naturally(self.owner, other.owner))
            .then_with(|| naturally(self.name, other.name))
            .then(self.id.cmp(&other.id));
        other.is_folder.cmp(&self.is_folder).then(if self.descending {
            within.reverse()
        } else {
            within
        })
    }
}

impl PartialOrd for Place<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn compared_part(name: &str) -> &str {
    if name.len() <= MOST_LETTERS_COMPARED {
        return name;
    }
    name.char_indices().nth(MOST_LETTERS_COMPARED).map_or(name, |(end, _)| &name[..end])
}

/// In any case, without accents, and with each run of digits as a number.
fn naturally(left: &str, right: &str) -> Ordering {
    let (left, right) = (compared_part(left), compared_part(right));
    let same = left.bytes().zip(right.bytes()).take_while(|(a, b)| a == b).count();
    meter::charge(1 + same / (8 * LETTERS_PER_STEP));
    let start =
        left[..left.floor_char_boundary(same)].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    pieces(&left[start..]).cmp(pieces(&right[start..]))
}

/// Compares as [`naturally`] does.
pub(super) fn sort_key(name: &str) -> CompactString {
    let name = compared_part(name);
    meter::charge(name.chars().count() / LETTERS_PER_STEP);
    let mut key = CompactString::default();
    for (letter, length, digits) in pieces(name) {
        key.push(letter);
        if letter == '0' {
            key.push(char::from_u32(length as u32).unwrap_or(char::MAX));
            key.push_str(digits);
        }
    }
    key
}

/// Latin and Greek only: in other scripts a letter's parts are letters of their own.
fn unaccented(letter: char) -> char {
    let mut base = None;
    if matches!(letter, '\u{c0}'..='\u{3ff}' | '\u{1e00}'..='\u{1fff}') {
        decompose_canonical(letter, |part| _ = base.get_or_insert(part));
    }
    base.unwrap_or(letter)
}

/// A letter, or `0` with the length and the digits of a number.
fn pieces(mut text: &str) -> impl Iterator<Item = (char, usize, &str)> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let (piece, rest) = text.split_at(if digits == 0 { first.len_utf8() } else { digits });
        text = rest;
        let number = piece.trim_start_matches('0');
        Some(if digits == 0 {
            (unaccented(first).to_lowercase().next()?, 0, "")
        } else {
            ('0', number.len(), number)
        })
    })
}

impl Resource {
    pub(super) fn sort_number(&self, key: SortKey) -> u64 {
        match key {
            SortKey::Size => self.versions().last().map_or(0, |it| it.size),
            SortKey::Modified => self.modified().0,
            SortKey::Name | SortKey::Owner => 0,
        }
    }
}

impl State {
    pub(super) fn owner_label(&self, owner: UserId) -> &str {
        let profile = self.users[owner].account.profile.as_ref();
        profile.map_or("", |it| it.name.as_ref().unwrap_or(&it.id))
    }

    fn place(&self, id: ResourceId, Sorting { key, descending }: Sorting) -> Place<'_> {
        let found = &self.resources[id];
        let owner = (key == SortKey::Owner).then(|| found.placement.latest().owner);
        Place {
            is_folder: found.kind() == Kind::Folder,
            descending,
            number: found.sort_number(key),
            owner: owner.map_or("", |owner| self.owner_label(owner)),
            name: found.details.name.as_deref().unwrap_or_default(),
            id,
        }
    }

    /// Changes when the resource's place in that order does, after which a list cannot go on from it.
    pub fn place_mark(&self, id: ResourceId, sorting: Sorting) -> u32 {
        let mut hasher = SipHasher13::new();
        (sorting.key, self.place(id, sorting)).hash(&mut hasher);
        hasher.finish() as u32
    }

    /// A folder's present children that come after `after`.
    pub fn children_in_order(
        &self,
        folder: ResourceId,
        sorting: Sorting,
        after: Option<ResourceId>,
    ) -> Box<dyn Iterator<Item = ResourceId> + '_> {
        match self.is_large(folder) {
            true => Box::new(self.children_of_large(folder, sorting, after)),
            false => Box::new(self.in_order(self.children(folder, self.position), sorting, after)),
        }
    }

    /// Those that come after `after`. Only as many are sorted as are taken.
    pub fn in_order(
        &self,
        ids: impl Iterator<Item = ResourceId>,
        sorting: Sorting,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = ResourceId> {
        let last = after.map(|id| self.place(id, sorting));
        let places = ids.map(|id| self.place(id, sorting));
        let later = places.filter(|it| last.as_ref().is_none_or(|last| it > last));
        let mut heap = BinaryHeap::from_iter(later.map(Reverse));
        std::iter::from_fn(move || Some(heap.pop()?.0.id))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_start_of_a_long_name_counts_in_both_ways_of_comparing() {
        for (letters, differs) in [(254, true), (255, false)] {
            let [a, b] = ["a", "b"].map(|last| "가".repeat(letters) + last);
            assert_eq!(super::naturally(&a, &b).is_lt(), differs);
            assert_eq!(super::sort_key(&a) < super::sort_key(&b), differs);
        }
    }

    #[test]
    fn numbers_sort_by_value_and_letters_in_any_case() {
        let sorted = [
            "",
            "1",
            "a",
            "a 2.txt",
            "A 10.txt",
            "a 019b",
            "a 100",
            "eagle",
            "Éclair",
            "Fox",
            "Österreich",
            "Zoo",
            "가2",
            "가10",
            "각",
        ];
        for (index, earlier) in sorted.iter().enumerate() {
            for later in &sorted[index + 1..] {
                assert!(
                    super::sort_key(earlier) < super::sort_key(later)
                        && super::naturally(earlier, later).is_lt()
                        && super::naturally(later, earlier).is_gt(),
                    "{earlier} {later}"
                );
            }
        }
    }
}
