//! Tables that charge their reads and changes to the request's [`meter`].

use crate::meter;
use shareledger_containers::{DeepTree, Meter, Table};

pub type MeteredTable<Id, T, const LEAF: usize = 8> = Table<Id, DeepTree<T, LEAF>, RequestMeter>;

/// For values of one word, which are cheap to copy: a leaf is 1 KiB.
pub type WordTable<Id, T> = MeteredTable<Id, T, 127>;

pub type HashIndex<Id> = shareledger_containers::HashIndex<Id, RequestMeter>;

#[derive(Clone, Debug, PartialEq)]
pub struct RequestMeter;

impl Meter for RequestMeter {
    #[inline]
    fn read(slots: usize) {
        meter::charge(slots);
    }

    #[inline]
    fn changed() {
        meter::charge(meter::STEPS_PER_CHANGE);
    }
}
