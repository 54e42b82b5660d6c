//! The sharing policy.

use shareledger_core::commands::links::policy::{self, PolicyChange};
use shareledger_core::queries::links::policy::PolicyView;
use shareledger_events::{Role, Stream};
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![read_policy, update_policy]
}

/// Read the sharing policy.
#[route(get, path = "/api/admin/policies", responses((status = 200, body = PolicyView)))]
async fn read_policy(read: Read) -> Answer<Reply> {
    read.one(|viewer| {
        viewer.caller.require(Role::Audit)?;
        Ok(Reply::ok(PolicyView::of(viewer.state, viewer.caller.tenant))
            .versioned(viewer, Stream::Tenant))
    })
    .await
}

/// Change the sharing policy. Existing links stay as they are.
#[route(put, path = "/api/admin/policies", request_body = PolicyChange, responses((status = 200, body = PolicyView)))]
async fn update_policy(write: Write<PolicyChange>) -> Answer<Reply> {
    write
        .run(|tx, caller, change| {
            policy::update(tx, caller, change)?;
            Ok(Reply::ok(PolicyView::of(tx.state(), caller.tenant)))
        })
        .await
}
