//! Pages for a user's own notices and account.

use super::staff::{Scene, Staff};
use crate::commands::when::Instant;
use crate::http::Context;
use crate::mail::notice_text;
use crate::views::Page;
use crate::views::notices::{self, NoticeQuery, NoticeView};
use crate::views::people::{self, UserView};
use axum::Router;
use axum::response::Response;
use axum::routing::get;
use shareledger_events::NoticeKind;

const EXTENSION_DAYS: i64 = 7;

pub fn routes() -> Router<Context> {
    Router::new().route("/app/notices", get(notice_list)).route("/app/account", get(account))
}

struct ShownNotice {
    notice: NoticeView,
    text: String,
    /// The expiry that the "extend" button would set.
    extended: Option<Instant>,
}

page!(NoticesPage, "app/notices.html", { notices: Page<ShownNotice> });

async fn notice_list(staff: Staff<NoticeQuery>) -> Response {
    staff
        .show(|Scene { viewer, look, query, paging, .. }| {
            let notices = notices::notices(viewer, query, paging).map(|notice| {
                let expiring = notice.share_id.filter(|_| {
                    matches!(notice.kind.0, NoticeKind::Expiry7Days | NoticeKind::Expiry1Day)
                });
                let link = expiring
                    .and_then(|id| viewer.state.link_with_id(id))
                    .map(|link| viewer.state.links[link].current());
                let expiry =
                    link.filter(|link| !link.deleted).and_then(|link| link.terms.expires_at);
                let extended = expiry
                    .map(|expiry| Instant(expiry.max(viewer.at.time).plus_days(EXTENSION_DAYS)));
                ShownNotice { text: notice_text(look.language, &notice), notice, extended }
            });
            Ok(NoticesPage { look, notices })
        })
        .await
}

page!(AccountPage, "app/account.html", { user: UserView });

async fn account(staff: Staff) -> Response {
    staff
        .show(|Scene { viewer, look, .. }| {
            Ok(AccountPage { look, user: people::user(viewer.state, viewer.caller.user) })
        })
        .await
}
