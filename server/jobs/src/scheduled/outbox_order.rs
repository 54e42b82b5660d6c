//! Which mail goes next. One that somebody is waiting for, such as a code, goes before all others,
//! and senders take turns, so that nobody's mass of notices holds up the rest.

use super::Trigger;
use super::lanes::Backlog;
use shareledger_admission::{Bound, FairQueue, Party};
use shareledger_events::{Errand, Position, Time};
use shareledger_projections::{MailKind, State};
use shareledger_runtime::app::App;
use std::collections::HashSet;

/// Mails that are due again are found by going through all that wait, so that is done seldom.
const SECONDS_BETWEEN_SEARCHES: i64 = 5;
/// The mails are in the state already. These queues only order them.
const UNBOUNDED: Bound = Bound { total: usize::MAX, each: usize::MAX };

pub struct OutboxOrder<'a> {
    app: &'a App,
    trigger: Trigger,
    awaited: FairQueue<Position>,
    others: FairQueue<Position>,
    /// What is in the two queues.
    queued: HashSet<Position>,
    /// The mails up to here have been looked at.
    seen_to: Position,
    searched_at: Time,
}

fn is_awaited(kind: MailKind) -> bool {
    match kind {
        MailKind::Code { .. } | MailKind::Test { .. } => true,
        MailKind::Token { errand, .. } => errand != Errand::Invitation,
        MailKind::Invitation { .. } | MailKind::Notice { .. } | MailKind::Checkpoint { .. } => {
            false
        }
    }
}

fn sender(state: &State, id: Position, kind: MailKind) -> Party {
    let link = match kind {
        MailKind::Invitation { link, .. } => Some(link),
        MailKind::Code { link, .. } => link,
        MailKind::Notice { user } => state.notices.get(user, id).and_then(|notice| notice.link),
        MailKind::Token { .. } | MailKind::Test { .. } | MailKind::Checkpoint { .. } => None,
    };
    let signed_by = state.notices.message(id).map(|message| message.from);
    let user = signed_by.or(link.map(|link| state.links[link].creator));
    user.map_or(Party::Server, |user| Party::User(user.0))
}

impl<'a> OutboxOrder<'a> {
    /// A request takes all that waits at its start, due or not, and after that only awaited mails.
    pub fn new(app: &'a App, trigger: Trigger) -> Self {
        let mut order = Self {
            app,
            trigger,
            awaited: FairQueue::new("mails", UNBOUNDED),
            others: FairQueue::new("mails", UNBOUNDED),
            queued: HashSet::new(),
            seen_to: Position(0),
            searched_at: Time::MIN,
        };
        order.search(&app.ledger.head().state, &HashSet::new());
        order
    }

    fn search(&mut self, state: &State, busy: &HashSet<Position>) {
        (self.seen_to, self.searched_at) = (state.position, self.app.now());
        let now = state.now(self.searched_at).time;
        let by = if self.trigger == Trigger::Request { Time::MAX } else { now };
        let due = state.notices.waiting_mails().take_while(|(due, _)| *due <= by);
        for (_, id) in due.filter(|(_, id)| !busy.contains(id)) {
            state.notices.mail(id).into_iter().for_each(|mail| self.add(state, id, mail.kind));
        }
    }

    fn add(&mut self, state: &State, id: Position, kind: MailKind) {
        let queue = if is_awaited(kind) { &mut self.awaited } else { &mut self.others };
        if !self.queued.contains(&id) && queue.push(sender(state, id, kind), id).is_ok() {
            self.queued.insert(id);
        }
    }
}

impl Backlog for OutboxOrder<'_> {
    type Key = Position;

    fn next(&mut self, busy: &HashSet<Position>) -> Option<Position> {
        let state = &self.app.ledger.head().state;
        let is_scheduled = self.trigger == Trigger::Schedule;
        if is_scheduled && self.searched_at.plus_seconds(SECONDS_BETWEEN_SEARCHES) <= self.app.now()
        {
            self.search(state, busy);
        }
        let last_seen = std::mem::replace(&mut self.seen_to, state.position);
        for (id, mail) in state.notices.mails_after(last_seen) {
            if mail.next_attempt_at.is_some() && (is_scheduled || is_awaited(mail.kind)) {
                self.add(state, id, mail.kind);
            }
        }
        let (_, id) = self.awaited.pop().or_else(|| self.others.pop())?;
        self.queued.take(&id)
    }
}
