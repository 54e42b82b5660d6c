//! A bounded queue with one line for each party, served in turn.

use crate::{Bound, Busy, Party};
use std::collections::{HashMap, VecDeque};

pub struct FairQueue<T> {
    name: &'static str,
    bound: Bound,
    /// No line is empty.
    lines: HashMap<Party, VecDeque<T>>,
    /// The parties that have a line, except `served_last`.
    order: VecDeque<Party>,
    /// This party joins the order only at the next turn. Whoever arrives while it is being served
    /// is then ahead of it, and so waits for one of its items and not for two.
    served_last: Option<Party>,
    len: usize,
}

impl<T> FairQueue<T> {
    /// `name` says what waits, in the plural, for the refusal.
    pub fn new(name: &'static str, bound: Bound) -> Self {
        Self {
            name,
            bound,
            lines: HashMap::new(),
            order: VecDeque::new(),
            served_last: None,
            len: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The last quarter of the places is kept for parties that have nothing waiting, so that a few
    /// who fill their shares shut nobody else out.
    pub fn push(&mut self, party: Party, item: T) -> Result<(), Busy> {
        let own = self.lines.get(&party).map_or(0, VecDeque::len);
        let kept = if own == 0 { 0 } else { self.bound.total / 4 };
        if self.len >= self.bound.total - kept {
            return Err(Busy::Everyone(self.name));
        }
        if own >= self.bound.each {
            return Err(Busy::OwnShare(self.name));
        }
        if own == 0 && self.served_last != Some(party) {
            self.order.push_back(party);
        }
        self.lines.entry(party).or_default().push_back(item);
        self.len += 1;
        Ok(())
    }

    /// The party whose item [`Self::pop`] would give.
    pub fn next_party(&self) -> Option<Party> {
        self.order.front().copied().or(self.served_last.filter(|it| self.lines.contains_key(it)))
    }

    pub fn pop(&mut self) -> Option<(Party, T)> {
        self.pop_first(|_| true)
    }

    /// The next item of the first party that `may_go`. Those that are passed over keep their places.
    pub fn pop_first(&mut self, may_go: impl Fn(Party) -> bool) -> Option<(Party, T)> {
        let returning = self.served_last.filter(|it| self.lines.contains_key(it));
        let place = self.order.iter().copied().chain(returning).position(may_go)?;
        self.order.extend(returning);
        let party = self.order.remove(place)?;
        self.served_last = Some(party);
        Some((party, self.take(party, 0)?))
    }

    /// Takes out the party's first item that `matches`, without counting that as its turn.
    pub fn withdraw(&mut self, party: Party, matches: impl Fn(&T) -> bool) -> Option<T> {
        let place = self.lines.get(&party)?.iter().position(matches)?;
        let item = self.take(party, place);
        if !self.lines.contains_key(&party) {
            self.order.retain(|other| *other != party);
        }
        item
    }

    fn take(&mut self, party: Party, place: usize) -> Option<T> {
        let line = self.lines.get_mut(&party)?;
        let item = line.remove(place)?;
        if line.is_empty() {
            self.lines.remove(&party);
        }
        self.len -= 1;
        Some(item)
    }
}

#[cfg(test)]
mod tests {
    use super::{Bound, Busy, FairQueue, Party};

    const ANN: Party = Party::User(1);
    const BOB: Party = Party::User(2);

    fn queue_of(items: &[(Party, &'static str)]) -> FairQueue<&'static str> {
        let mut queue = FairQueue::new("things", Bound { total: 8, each: 4 });
        items.iter().for_each(|(party, item)| queue.push(*party, *item).unwrap());
        queue
    }

    fn rest(mut queue: FairQueue<&'static str>) -> Vec<&'static str> {
        let items = Vec::from_iter(std::iter::from_fn(|| {
            let announced = queue.next_party();
            let (party, item) = queue.pop().unzip();
            assert_eq!(announced, party);
            item
        }));
        assert!(queue.is_empty());
        items
    }

    #[test]
    fn parties_take_turns_and_each_keeps_its_own_order() {
        let queue = queue_of(&[(ANN, "a1"), (ANN, "a2"), (ANN, "a3"), (BOB, "b1"), (BOB, "b2")]);
        assert_eq!(rest(queue), ["a1", "b1", "a2", "b2", "a3"]);
    }

    #[test]
    fn whoever_arrives_during_anothers_turn_is_next() {
        let mut queue = queue_of(&[(ANN, "a1"), (ANN, "a2")]);
        queue.pop();
        queue.push(ANN, "a3").unwrap();
        queue.push(BOB, "b1").unwrap();
        assert_eq!(rest(queue), ["b1", "a2", "a3"]);
    }

    #[test]
    fn those_who_fill_their_shares_leave_room_for_a_newcomer() {
        let mut queue = queue_of(&[(ANN, "a"); 4]);
        assert_eq!(queue.push(ANN, "a"), Err(Busy::OwnShare("things")));
        let bobs = [0; 3].map(|_| queue.push(BOB, "b"));
        assert_eq!(bobs, [Ok(()), Ok(()), Err(Busy::Everyone("things"))]);
        let newcomers = [3, 4, 5].map(|number| queue.push(Party::User(number), "n"));
        assert_eq!(newcomers, [Ok(()), Ok(()), Err(Busy::Everyone("things"))]);
    }

    #[test]
    fn a_party_that_is_passed_over_keeps_its_place_and_one_that_withdraws_leaves_none() {
        let mut queue = queue_of(&[(ANN, "a1"), (BOB, "b1"), (BOB, "b2"), (Party::Server, "s")]);
        assert_eq!(queue.pop_first(|party| party != ANN), Some((BOB, "b1")));
        assert_eq!(queue.pop_first(|_| false), None);
        assert_eq!(queue.withdraw(Party::Server, |item| *item == "s"), Some("s"));
        assert_eq!(rest(queue), ["a1", "b2"]);
    }
}
