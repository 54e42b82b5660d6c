//! The report in an evidence bundle: one file that needs no server, and prints.

use askama::Template;
use shareledger_core::caller::Viewer;
use shareledger_core::input::when::Instant;
use shareledger_core::queries::files::holds::{HoldView, KeptItem};
use shareledger_core::queries::history::audit::AuditEntry;
use shareledger_core::queries::history::review_items::ItemView;
use shareledger_core::queries::history::reviews::ReviewView;
use shareledger_core::queries::names;
use shareledger_events::{EvidenceOf, Exposed};
use shareledger_http::pages::{Lanes, PageContext};

pub enum Findings {
    /// With the names of what a summary stands for.
    Exposure(Lanes, Vec<String>),
    Review(Box<ReviewView>, Vec<ItemView>),
    Hold(Box<HoldView>, Vec<KeptItem>),
    Erasure(shareledger_core::queries::history::evidence::Receipt),
}

#[derive(Template)]
#[template(path = "report.html")]
pub struct Report<'a> {
    context: &'a PageContext,
    title: String,
    with_all_below: bool,
    made_by: String,
    made_at: Instant,
    log_size: u64,
    findings: Findings,
    entries: Vec<AuditEntry>,
}

impl<'a> Report<'a> {
    pub fn new(
        context: &'a PageContext,
        viewer: &Viewer,
        title: String,
        about: EvidenceOf,
        findings: Findings,
        entries: Vec<AuditEntry>,
    ) -> Self {
        Self {
            context,
            title,
            with_all_below: matches!(
                about,
                EvidenceOf::Exposure { of: Exposed::Resource { below: true, .. }, .. }
            ),
            made_by: names::user_for_people(viewer.state, viewer.caller.user),
            made_at: Instant(viewer.at.time),
            log_size: viewer.at.position.0,
            findings,
            entries,
        }
    }
}
