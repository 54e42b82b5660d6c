//! Commands of very many events. One is drafted beside the writer while ordinary writes wait. An
//! urgent write goes ahead, and the draft starts again, so a revoke waits at most for its last append.
//! Where revokes leave no gap, a long import is refused, and what cannot be divided takes its turn.

use super::{Command, Error, Ledger};
use chrono_tz::Tz;
use rand::SeedableRng;
use rand::rngs::StdRng;
use shareledger_core::commands::operations::import::MOST_ROWS_AHEAD_OF_REVOKES;
use shareledger_core::{Origin, Outcome, Refusal, Tx, Urgency};
use shareledger_events::Time;
use shareledger_storage::Store;
use shareledger_storage::store::Draft;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use tokio::sync::{Mutex, watch};
use tokio::task::spawn_blocking;
use tokio::time::sleep;

/// How long a command looks for a gap between urgent writes before it takes its turn.
const PATIENCE_SECONDS: i64 = 3;
/// For one that is refused instead.
const DIVISIBLE_PATIENCE_SECONDS: i64 = 120;
/// Writes tend to come in bursts.
const PAUSE: Duration = Duration::from_millis(200);
/// How often an ordinary write asks whether another node's draft has ended, and for how long.
const ASKING_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_ASKING: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manners {
    /// To a draft, unless it is urgent.
    GivesWay,
    HasGivenWay,
    /// However large it is.
    TakesTheWriter,
}

/// Why the writer has stored nothing of a command.
pub(super) enum Setback {
    Refused(Refusal),
    Large,
    Waits,
}

enum Drafted<T> {
    Landed(T),
    Overtaken {
        is_divisible: bool,
    },
    /// It only adds, and another such command was there first.
    OutOfTurn,
}

/// The right of way over ordinary writes.
#[derive(Default)]
pub struct Right {
    claims: AtomicUsize,
    /// Tells that the last claim has ended, which the next may follow too soon to be seen.
    releases: watch::Sender<u64>,
    /// Each write that gives way holds a clone.
    waiting: Arc<()>,
    /// Two imports would only overtake each other.
    turn: Mutex<()>,
}

struct Claim<'a>(&'a Right);

impl Right {
    pub fn is_claimed(&self) -> bool {
        self.claims.load(Ordering::SeqCst) > 0
    }

    async fn released(&self) {
        let mut releases = self.releases.subscribe();
        if self.is_claimed() {
            let _ = releases.changed().await;
        }
    }

    fn claim(&self) -> Claim<'_> {
        self.claims.fetch_add(1, Ordering::SeqCst);
        Claim(self)
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        if self.0.claims.fetch_sub(1, Ordering::SeqCst) == 1 {
            self.0.releases.send_modify(|count| *count += 1);
        }
    }
}

impl Ledger {
    /// Whether a bulk command is being drafted.
    pub fn is_drafting(&self) -> bool {
        self.bulk.is_claimed()
    }

    /// How often it has drafted since it was opened.
    pub fn drafting_spells(&self) -> u64 {
        *self.bulk.releases.borrow()
    }

    /// How many writes wait for a draft to end.
    pub fn deferred_writes(&self) -> usize {
        Arc::strong_count(&self.bulk.waiting) - 1
    }

    /// Goes on with a command that the writer has turned back.
    pub(super) async fn persevere<T: Send + 'static>(
        &self,
        origin: Origin,
        command: Command<T>,
        mut setback: Setback,
    ) -> Result<T, Error> {
        let began = Instant::now();
        loop {
            let _counted = matches!(setback, Setback::Waits).then(|| self.bulk.waiting.clone());
            let manners = match setback {
                Setback::Refused(refusal) => return Err(refusal.into()),
                Setback::Large => match self.draft_patiently(origin, &command).await? {
                    Some(answer) => return Ok(answer),
                    None => Manners::TakesTheWriter,
                },
                Setback::Waits if self.bulk.is_claimed() => {
                    self.bulk.released().await;
                    Manners::HasGivenWay
                }
                Setback::Waits if began.elapsed() > LONGEST_ASKING => Manners::HasGivenWay,
                Setback::Waits => {
                    sleep(ASKING_PAUSE).await;
                    Manners::GivesWay
                }
            };
            match self.try_on_writer(origin, command.clone(), manners).await? {
                Ok(answer) => return Ok(answer),
                Err(next) => setback = next,
            }
        }
    }

    /// `None` if it is to take its turn on the writer.
    async fn draft_patiently<T: Send + 'static>(
        &self,
        origin: Origin,
        command: &Command<T>,
    ) -> Result<Option<T>, Error> {
        let (mut turn, mut began) = (None, self.clock.now());
        loop {
            turn = turn.or_else(|| self.bulk.turn.try_lock().ok());
            match self.try_draft(origin, command.clone(), turn.is_some()).await? {
                Drafted::Landed(answer) => return Ok(Some(answer)),
                Drafted::OutOfTurn => {
                    (turn, began) = (Some(self.bulk.turn.lock().await), self.clock.now());
                }
                Drafted::Overtaken { is_divisible } => {
                    metrics::counter!("shareledger_overtaken_drafts_total").increment(1);
                    let has_waited = |seconds| began.plus_seconds(seconds) <= self.clock.now();
                    if !is_divisible && has_waited(PATIENCE_SECONDS) {
                        return Ok(None);
                    }
                    if has_waited(DIVISIBLE_PATIENCE_SECONDS) {
                        return Err(without_a_gap().into());
                    }
                    // It may look for minutes, so those behind it go ahead.
                    turn = turn.filter(|_| !is_divisible);
                }
            }
            sleep(PAUSE).await;
        }
    }

    async fn try_draft<T: Send + 'static>(
        &self,
        origin: Origin,
        command: Command<T>,
        has_turn: bool,
    ) -> Result<Drafted<T>, Error> {
        let (_claim, store) = (self.bulk.claim(), self.store.clone());
        let _announcement = blocking(move || store.log().announce_draft()).await??;
        // After this, what was queued has landed, and this node has what the others wrote.
        self.store.write(|_| Outcome::Ok(())).await??;
        let (store, now, zone) = (self.store.clone(), self.clock.now(), self.zone);
        let Decided { draft, is_urgent, is_divisible, outcome } =
            blocking(move || decide_beside(&store, (now, zone), origin, &*command)).await?;

        let (unused, answer) = match outcome {
            Some(Err(refusal)) => (draft, Err(refusal.into())),
            Some(Ok(_)) if !is_urgent && !has_turn => (draft, Ok(Drafted::OutOfTurn)),
            Some(Ok(answer)) => match self.store.adopt(draft).await? {
                Ok(()) => return Ok(Drafted::Landed(answer)),
                Err(draft) => (draft, Ok(Drafted::Overtaken { is_divisible })),
            },
            None => (draft, Ok(Drafted::Overtaken { is_divisible })),
        };
        // Freeing it takes a while.
        spawn_blocking(move || drop(unused));
        answer
    }
}

fn without_a_gap() -> Refusal {
    let detail = format!(
        "changes that go first, such as revokes and moves, left this import no gap for two minutes, and \
        nothing of it is stored; send it again, or in parts of up to {MOST_ROWS_AHEAD_OF_REVOKES} rows"
    );
    Refusal::unavailable(detail).saying("why-no-gap")
}

struct Decided<T> {
    draft: Box<Draft>,
    is_urgent: bool,
    is_divisible: bool,
    /// `None` if the log has moved on.
    outcome: Option<Outcome<T>>,
}

/// Blocks.
fn decide_beside<T>(
    store: &Store,
    (now, zone): (Time, Tz),
    origin: Origin,
    command: &dyn Fn(&mut Tx) -> Outcome<T>,
) -> Decided<T> {
    let (mut draft, mut random) = (Box::new(store.draft()), StdRng::from_os_rng());
    let base = draft.base();
    let is_current = |_| store.position() == base;
    let mut tx = Tx::new(&mut draft.pending, &draft.keys, &mut random, now, zone, origin);
    tx.pacer = Some(&is_current);
    tx.urgency = Some(Urgency::default());
    let outcome = Some(command(&mut tx)).filter(|_| is_current(0));
    let (is_urgent, is_divisible) = (tx.urgency.is_some_and(|it| it.is_urgent()), tx.is_divisible);
    if let Some(Ok(_)) = outcome {
        draft.hash_events();
    }
    Decided { draft, is_urgent, is_divisible, outcome }
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> anyhow::Result<T> {
    Ok(spawn_blocking(work).await?)
}
