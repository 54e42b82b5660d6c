//! The access index, with its cursors and its waiting.

use axum::http::Uri;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use shareledger_core::Refusal;
use shareledger_core::input::LevelName;
use shareledger_core::openapi::{IntoParams, ToSchema};
use shareledger_core::queries::access::index::{self, IndexItem, IndexPlace, IndexRequest};
use shareledger_events::{Key, KeyId, Level, Named, codec};
use shareledger_http::common::log_marks::{LogMark, reaching};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::request::parse_query;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

const MOST_ITEMS: usize = 10_000;
const LONGEST_WAIT_SECONDS: u64 = 60;
/// The clock may be set, and a token may expire, with no event to say so.
const RECHECK: Duration = Duration::from_millis(500);
/// Under a flood of writes that change nobody's access, a waiting consumer looks at most this often.
const PAUSE: Duration = Duration::from_millis(10);

pub fn routes() -> Routes {
    routes![read_access_index]
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct IndexQuery {
    /// `READ` if omitted.
    #[param(inline)]
    level: Option<LevelName>,
    /// Only resources of this type.
    #[serde(rename = "type")]
    kind: Option<String>,
    /// The last `nextCursor`. Without one, the index starts with everything.
    cursor: Option<String>,
    /// If nothing has changed, wait up to so many seconds for a change.
    #[param(maximum = 60)]
    wait: Option<u64>,
    /// 10,000 if omitted.
    #[param(minimum = 1, maximum = 10000)]
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AccessIndexPage {
    /// Each replaces the last for its `resource` or `subject`.
    items: Vec<IndexItem>,
    next_cursor: String,
    /// With these items the copy is current.
    caught_up: bool,
}

/// Seals cursors. One that its holder could make would show the past, which takes the `AUDIT` role.
struct Cursors {
    key: Key,
    /// What a cursor is good for.
    context: String,
}

impl Cursors {
    fn new(session: &Session, request: &IndexRequest) -> Answer<Self> {
        let key = session.app.ledger.secret(KeyId::SERVER_SECRET)?.derive("access index");
        Ok(Self {
            key,
            context: format!(
                "{} {} {:?}",
                session.caller.tenant.0,
                request.level.name(),
                request.kind
            ),
        })
    }

    fn seal(&self, cursor: &(LogMark, IndexPlace)) -> String {
        let plain = codec::encode(cursor);
        // A nonce from the content gives the same place the same cursor.
        let nonce = self.key.derive(&format!("{} {plain:?}", self.context)).0;
        BASE64_URL_SAFE_NO_PAD.encode(self.key.encrypt(
            std::array::from_fn(|index| nonce[index]),
            self.context.as_bytes(),
            &plain,
        ))
    }

    fn open(&self, text: &str) -> Answer<(LogMark, IndexPlace)> {
        let mut sealed = BASE64_URL_SAFE_NO_PAD.decode(text).unwrap_or_default();
        let opened = self
            .key
            .decrypt(self.context.as_bytes(), &mut sealed)
            .and_then(|plain| codec::decode(plain).ok());
        let detail = "`cursor` is not one that this index gave out for this `level` and `type`; \
                      drop your copy, and start again without a cursor";
        Ok(opened.ok_or_else(|| Refusal::invalid(detail))?)
    }
}

/// Keep your own copy of who has a level on what. A user has it exactly when their principals and the resource's meet.
#[route(get, path = "/api/access/index", params(IndexQuery), responses((status = 200, body = AccessIndexPage)))]
async fn read_access_index(mut session: Session, uri: Uri) -> Answer<Json<AccessIndexPage>> {
    index::require_right(session.caller)?;
    let query: IndexQuery = parse_query(&uri)?;
    let limit = query.limit.unwrap_or(MOST_ITEMS);
    let wait = query.wait.unwrap_or(0);
    if !(1..=MOST_ITEMS).contains(&limit) {
        return Err(Refusal::invalid(format!("`limit` must be between 1 and {MOST_ITEMS}")).into());
    }
    if wait > LONGEST_WAIT_SECONDS {
        return Err(
            Refusal::invalid(format!("`wait` is at most {LONGEST_WAIT_SECONDS} seconds")).into()
        );
    }
    if query.kind.as_ref().is_some_and(|it| it.contains([',', ':', ' '])) {
        return Err(
            Refusal::invalid("`type` is one type, such as `file`; keep a copy for each").into()
        );
    }
    let level = query.level.map_or(Level::Read, |name| name.0);
    let request =
        Arc::new(IndexRequest { level, kind: query.kind.filter(|it| !it.is_empty()), limit });
    let cursors = Cursors::new(&session, &request)?;
    let given = query.cursor.filter(|it| !it.is_empty()).map(|it| cursors.open(&it)).transpose()?;
    let (mut unchecked, place) = given.unzip();
    let mut place = place.unwrap_or_default();
    session = reaching(session, place.position()).await?;

    let Session { app, credential, origin, .. } = session.clone();
    let _seat = (wait > 0).then(|| app.admission.streams.try_enter(session.party())).transpose()?;
    let deadline = Instant::now() + Duration::from_secs(wait);
    let mut published = app.ledger.subscribe();
    loop {
        let head = session.head.clone();
        let request = request.clone();
        let given = unchecked.take();
        let (page, mark, next_turn) = session
            .blocking(move |viewer, app| {
                given.map(|mark| mark.require_in(app, &head)).transpose()?;
                let page = index::page(viewer, &request, place)?;
                let mark = LogMark::at(app, &head, page.place.position())?;
                Ok((page, mark, viewer.state.next_clock_turn(viewer.caller.tenant, viewer.at.time)))
            })
            .await?;
        place = page.place;
        if !page.items.is_empty()
            || !page.is_caught_up
            || deadline <= Instant::now()
            || app.stopping.is_cancelled()
        {
            let next_cursor = cursors.seal(&(mark, place));
            return Ok(Json(AccessIndexPage {
                items: page.items,
                next_cursor,
                caught_up: page.is_caught_up,
            }));
        }
        // No session is held meanwhile, since it would keep its state in memory.
        let until_turn = next_turn
            .map(|time| Duration::from_millis(time.0.saturating_sub(app.now().0).max(0) as u64));
        let longest = until_turn.unwrap_or(RECHECK).min(RECHECK).min(deadline - Instant::now());
        sleep(PAUSE).await;
        _ = timeout(longest.saturating_sub(PAUSE), published.wait_for(|at| *at > place.position()))
            .await;
        app.require_fresh()?;
        session = Session::new(&app, credential, origin)?;
    }
}
