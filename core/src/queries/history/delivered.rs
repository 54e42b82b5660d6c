//! Exactly which bytes an event gave someone, or took in.

use crate::caller::Viewer;
use crate::openapi::ToSchema;
use crate::queries::names;
use serde::Serialize;
use shareledger_events::{Event, LinkDownloadedV2, LinkId, Payload, ResourceId, VisitKind};
use shareledger_projections::Moment;

#[derive(Serialize, ToSchema)]
pub struct Delivered {
    pub resource: String,
    pub version: u32,
    /// Of the stored bytes, before any watermark. `null` once erased, or if the caller may not know.
    pub sha256: Option<String>,
}

pub fn delivered(viewer: &Viewer, event: &Event) -> Vec<Delivered> {
    use Payload as P;
    let state = viewer.state;
    // The writer has held each ticket to the version that its link served at that position.
    let served = |link: LinkId, files: &[ResourceId]| {
        let loan = state.loan(link, Moment { position: event.position, time: event.time });
        files.iter().filter_map(|file| Some((*file, loan.version_served(*file)?.number))).collect()
    };
    let versions: Vec<(ResourceId, u32)> = match &event.payload {
        P::FileDownloaded(e) => vec![(e.resource, 1)],
        P::FileDownloadedV2(e) => vec![(e.download.resource, e.version)],
        P::LinkDownloaded(e) | P::LinkDownloadedV2(LinkDownloadedV2 { download: e, .. }) => {
            served(e.link, &e.files)
        }
        P::DownloadResumed(e) => served(e.link, &[e.file]),
        P::LinkVisited(e) if e.denial.is_none() && e.kind == VisitKind::Preview => {
            Vec::from_iter(e.file.zip(Some(1)))
        }
        P::LinkVisitedV2(e) => Vec::from_iter(e.visit.file.zip(Some(e.version))),
        P::FileCopied(e) => vec![(e.resource, e.version)],
        P::FilePreviewed(e) => vec![(e.resource, e.version)],
        P::LinkReceived(e) => vec![(e.file, 1)],
        P::FileReplaced(e) => Vec::from_iter(
            state.resources[e.resource]
                .version_at(event.position)
                .map(|it| (e.resource, it.number)),
        ),
        _ => Vec::new(),
    };
    let of_files = versions
        .into_iter()
        .filter(|(file, number)| state.resources[*file].version(*number).is_some());
    let describe = |(file, version)| Delivered {
        resource: names::resource(viewer, file),
        version,
        sha256: viewer.disclose_version(file, version).and_then(|it| it.sha256()).map(hex::encode),
    };
    of_files.map(describe).collect()
}
