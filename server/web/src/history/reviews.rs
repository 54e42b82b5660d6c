//! The pages of access reviews.

use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use shareledger_core::queries::Page;
use shareledger_core::queries::history::review_items::{self, ItemQuery, ItemView};
use shareledger_core::queries::history::reviews::{self, ReviewView};
use shareledger_http::handler::get;
use shareledger_http::request::Ids;
use shareledger_http::routes::Routes;

pub fn routes() -> Routes {
    Routes::default().route("/app/reviews", get(list)).route("/app/reviews/{id}", get(show))
}

page!(ReviewsPage, "app/auditing/reviews.html", { reviews: Page<ReviewView> });

async fn list(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, context, paging, .. }| {
            Ok(ReviewsPage { context, reviews: reviews::reviews(viewer, paging) })
        })
        .await
}

page!(ReviewPage, "app/auditing/review.html", { review: ReviewView, items: Page<ItemView>, decides: bool });

async fn show(Ids(id): Ids<String>, request: PageRequest<ItemQuery>) -> Response {
    request
        .show(move |PageInput { viewer, context, query, paging, .. }| {
            let review = reviews::find(viewer, &id)?;
            let items = review_items::items(viewer, review, &query, paging);
            Ok(ReviewPage {
                context,
                review: reviews::view(viewer, review),
                decides: items.items.iter().any(|it| it.may_decide),
                items,
            })
        })
        .await
}
