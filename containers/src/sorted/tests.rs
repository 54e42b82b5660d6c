//! The map against the standard one.

use super::SortedMap;
use bincode::config::standard;
use bincode::serde::{decode_from_slice, encode_to_vec};
use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

/// Large, so that leaves are as small as they get and the tree grows deep.
type Value = [u64; 16];
type Plain = BTreeMap<u32, Value>;

fn reloaded(map: &SortedMap<u32, Value>) -> SortedMap<u32, Value> {
    decode_from_slice(&encode_to_vec(map, standard()).unwrap(), standard()).unwrap().0
}

fn assert_alike(map: &SortedMap<u32, Value>, plain: &Plain) {
    assert!(map.iter().eq(plain));
    assert!(map.iter().rev().eq(plain.iter().rev()));
    assert_eq!(map.first(), plain.first_key_value());
    assert_eq!((map.len(), map.is_empty()), (plain.len(), plain.is_empty()));
}

fn bound(random: &mut fastrand::Rng, key: u32) -> Bound<u32> {
    [Included(key), Excluded(key), Included(key), Excluded(key), Unbounded][random.usize(..5)]
}

/// Takes from both ends by turns, until they meet.
fn assert_range_alike(map: &SortedMap<u32, Value>, plain: &Plain, random: &mut fastrand::Rng) {
    let start = random.u32(..4100);
    let end = (start + random.u32(..200)).saturating_sub(20);
    let range = (bound(random, start), bound(random, end));
    let mut found = map.range(range);
    let mut expected = plain.iter().filter(|(key, _)| range.contains(*key));
    loop {
        let (entry, expected) = match random.bool() {
            true => (found.next(), expected.next()),
            false => (found.next_back(), expected.next_back()),
        };
        assert_eq!(entry, expected, "{range:?}");
        if entry.is_none() {
            break;
        }
    }
    assert_eq!((found.next(), found.next_back()), (None, None));
}

#[test]
fn it_agrees_with_a_plain_map_as_it_fills_and_empties_and_clones_stay_apart() {
    let random = &mut fastrand::Rng::with_seed(1);
    let mut map = SortedMap::default();
    let mut plain = Plain::new();
    for removals_in_ten in [1, 5, 9, 1, 9] {
        let (before, plain_before) = (map.clone(), plain.clone());
        for step in 0..6000 {
            let key = random.u32(10..4000);
            let value = [step; 16];
            if random.u8(..10) < removals_in_ten {
                assert_eq!(map.remove(&key), plain.remove(&key));
            } else if random.bool() {
                assert_eq!(map.insert(key, value), plain.insert(key, value));
            } else {
                map.get_or_insert(key, value)[0] += 1;
                plain.entry(key).or_insert(value)[0] += 1;
            }
            let asked = random.u32(..4010);
            assert_eq!(map.get(&asked), plain.get(&asked));
            assert_eq!(map.get_mut(&asked), plain.get_mut(&asked));
            assert_eq!(map.floor(&asked), plain.range(..=asked).next_back());
            assert_eq!(map.ceiling(&asked), plain.range(asked..).next());
            if step % 40 == 0 {
                assert_range_alike(&map, &plain, random);
            }
        }
        assert_alike(&before, &plain_before);
        assert_ne!(map, before);
        assert_eq!(reloaded(&map), map);
        map = reloaded(&map);
        assert_alike(&map, &plain);
    }
}

#[test]
fn keys_come_and_go_in_their_order_and_against_it() {
    let rising = Vec::from_iter(0..3000);
    let falling = Vec::from_iter((0..3000).rev());
    for (added, removed) in
        [(&rising, &rising), (&rising, &falling), (&falling, &rising), (&falling, &falling)]
    {
        let mut plain = Plain::from_iter(added.iter().map(|key| (*key, [u64::from(*key); 16])));
        let mut map = SortedMap::from_iter(added.iter().map(|key| (*key, plain[key])));
        assert_alike(&map, &plain);
        for key in removed {
            assert_eq!(map.remove(key), plain.remove(key));
            assert_eq!(map.floor(key), plain.range(..=key).next_back());
            assert_eq!(map.ceiling(key), plain.range(key..).next());
        }
        assert_alike(&reloaded(&map), &plain);
        assert_eq!(map.insert(7, [0; 16]), None);
    }
}

#[test]
fn a_removed_key_is_kept_nowhere() {
    let keys = Vec::from_iter((0..3000).map(std::sync::Arc::new));
    let mut map = SortedMap::from_iter(keys.iter().map(|key| (key.clone(), ())));
    for key in keys.iter().step_by(2) {
        map.remove(key);
        assert_eq!(std::sync::Arc::strong_count(key), 1);
    }
}
