//! Pages for administrators. Auditors may look at them too.

use super::first_steps::{self, FirstStep};
use crate::links::chart::Chart;
use crate::page_request::{PageInput, PageRequest};
use axum::extract::State;
use axum::response::Response;
use shareledger_core::input::when::Instant;
use shareledger_core::queries::links::analytics::{self, Period};
use shareledger_core::queries::links::lists::{self, LinkStats};
use shareledger_core::queries::links::policy::PolicyView;
use shareledger_core::queries::notices::inbox::{self, DeliveryQuery, DeliveryView};
use shareledger_core::queries::notices::webhooks::{self, WebhookView};
use shareledger_core::queries::people::brand::{self, BrandView};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::Role;
use shareledger_http::common::keys::{self, KeysView};
use shareledger_http::handler::get;
use shareledger_http::routes::Routes;
use shareledger_http::services::Services;
use shareledger_jobs::scheduled::{Job, JobView};

const MAILS_PER_PAGE: usize = 20;

pub fn routes() -> Routes {
    Routes::default()
        .route("/app/admin", get(dashboard))
        .route("/app/admin/policy", get(policy))
        .route("/app/admin/organisation", get(organisation))
        .route("/app/admin/jobs", get(jobs))
        .route("/app/admin/security", get(security))
        .route("/app/admin/webhooks", get(webhooks))
        .route("/app/admin/import", get(import))
}

page!(DashboardPage, "app/dashboard.html", { stats: LinkStats, chart: Chart, steps: Vec<FirstStep>, encrypts: bool });

async fn dashboard(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, app, context, .. }| {
            Ok(DashboardPage {
                steps: first_steps::steps(viewer, app),
                encrypts: app.encrypts(),
                context,
                stats: lists::stats(viewer)?,
                chart: analytics::of_tenant(viewer, Period::default())?.into(),
            })
        })
        .await
}

page!(PolicyPage, "app/policy.html", { policy: PolicyView });

async fn policy(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, context, .. }| {
            viewer.caller.require(Role::Audit)?;
            Ok(PolicyPage { context, policy: PolicyView::of(viewer.state, viewer.caller.tenant) })
        })
        .await
}

page!(OrganisationPage, "app/organisation.html", { brand: BrandView });

async fn organisation(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, app, context, .. }| {
            viewer.caller.require(Role::Audit)?;
            let brand = brand::brand(&viewer.state.tenants[viewer.caller.tenant].brand, &app.base);
            Ok(OrganisationPage { context, brand })
        })
        .await
}

page!(JobsPage, "app/jobs.html", { jobs: Vec<JobView>, mails: Page<DeliveryView> });

async fn jobs(State(services): State<Services>, request: PageRequest<DeliveryQuery>) -> Response {
    request
        .show(move |PageInput { viewer, context, query, paging, .. }| {
            let jobs = services
                .jobs
                .configured()
                .filter(|_| viewer.caller.require_operator().is_ok())
                .map(|job| services.jobs.view(job));
            Ok(JobsPage {
                context,
                jobs: jobs.collect(),
                mails: inbox::deliveries(
                    viewer,
                    query,
                    Paging { limit: paging.limit.min(MAILS_PER_PAGE), ..paging },
                )?,
            })
        })
        .await
}

page!(SecurityPage, "app/security.html", { keys: KeysView, is_operator: bool, backups: Option<JobView>, shipping: Option<JobView>, is_backup_late: bool, shipped_to: Instant });

async fn security(State(services): State<Services>, request: PageRequest) -> Response {
    request
        .show(move |PageInput { viewer, app, context, .. }| {
            Ok(SecurityPage {
                context,
                keys: keys::view(viewer, app)?,
                is_operator: viewer.caller.require_operator().is_ok(),
                backups: app.backups.as_ref().map(|_| services.jobs.view(Job::Backup)),
                shipping: app.config.backup_continuous.then(|| services.jobs.view(Job::Shipping)),
                is_backup_late: services.jobs.is_backup_late(),
                shipped_to: Instant(services.jobs.last_success(Job::Shipping)),
            })
        })
        .await
}

page!(WebhooksPage, "app/webhooks.html", { webhooks: Page<WebhookView> });

async fn webhooks(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, context, paging, .. }| {
            Ok(WebhooksPage { context, webhooks: webhooks::webhooks(viewer, paging)? })
        })
        .await
}

page!(ImportPage, "app/import.html", {});

async fn import(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, context, .. }| {
            Ok(viewer.caller.require(Role::Admin).map(|()| ImportPage { context })?)
        })
        .await
}
