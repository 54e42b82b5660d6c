//! Turning a file into a response for one visitor: as it is, as a PDF, or watermarked.

use super::arrival::Arrival;
use crate::http::bytes::{self, Disposition, Part};
use crate::http::problem::Answer;
use crate::rendering::{Rendered, can_mark};
use shareledger_events::{Actor, Denial, Position, ResourceId};
use shareledger_projections::File;

const MAX_LINE_CHARS: usize = 100;

impl Arrival {
    pub fn watermarks(&self) -> bool {
        self.head.state.links[self.link].terms().watermark
    }

    pub fn file(&self, resource: ResourceId) -> Result<(&str, &File), Denial> {
        let found = &self.head.state.resources[resource];
        Ok((found.name(), found.file().ok_or(Denial::NotFound)?))
    }

    /// A watermarked file differs each time, so it has no parts.
    pub fn part_of(&self, resource: ResourceId) -> Part {
        self.file(resource)
            .ok()
            .filter(|_| !self.watermarks())
            .map_or(Part::Whole, |(_, file)| Part::asked(&self.headers, file))
    }

    /// Who, when, and which event.
    pub fn watermark(&self, event: Position) -> Vec<String> {
        let profile = if let Actor::Guest(guest) = self.gate().actor(&self.visitor) {
            self.head.state.guests[guest].profile.as_ref()
        } else {
            None
        };
        let who = profile.map_or_else(
            || self.visitor.address.to_string(),
            |it| format!("{} {}", it.email, it.name),
        );
        vec![
            who.chars().take(MAX_LINE_CHARS).collect(),
            format!(
                "{} #{event}",
                crate::commands::when::local_time(self.now(), self.app().config.time_zone)
            ),
        ]
    }

    async fn mark(&self, file: &File, event: Position) -> Answer<Rendered> {
        let bytes = self.app().content.read(file.blob, 0..file.size).await?;
        self.app().marker.mark(bytes, &self.watermark(event)).await
    }

    /// The mark names the event, which counts the download. A trial comes before both, so that a
    /// file which cannot be marked costs the visitor nothing.
    pub async fn try_marking(&self, resources: &[ResourceId]) -> Answer<()> {
        for resource in resources {
            let (_, file) = self.file(*resource)?;
            if !can_mark(&file.content_type, file.size) {
                return Err(Denial::NotMarkable.into());
            }
            if !self.app().marker.has_marked(&file.sha256) {
                self.mark(file, Position::NEVER).await?;
                self.app().marker.remember(file.sha256);
            }
        }
        Ok(())
    }

    pub async fn plain(&self, resource: ResourceId, disposition: Disposition) -> Answer {
        let (name, file) = self.file(resource)?;
        bytes::file_response(&self.app().content, name, file, &self.part_of(resource), disposition)
            .await
    }

    /// The file must have passed [`Self::try_marking`].
    pub async fn marked(
        &self,
        resource: ResourceId,
        event: Position,
        disposition: Disposition,
    ) -> Answer {
        let (name, file) = self.file(resource)?;
        let marked = self.mark(file, event).await?;
        Ok(bytes::rendered_response(name, &file.content_type, marked, disposition))
    }

    /// Records the preview, and returns it.
    pub async fn preview(&self, resource: ResourceId) -> Answer {
        let ((name, file), app) = (self.file(resource)?, self.app());
        let record = || self.record(shareledger_events::VisitKind::Preview, None, Some(resource));
        if app.office.converts(file) {
            let (mut pdf, event) = (app.office.preview(&app.content, file).await?, record().await?);
            if self.watermarks() {
                pdf = app.marker.mark(pdf.stream(), &self.watermark(event)).await?;
            }
            return Ok(bytes::rendered_response(
                &format!("{name}.pdf"),
                "application/pdf",
                pdf,
                Disposition::Inline,
            ));
        }
        if self.watermarks() {
            self.try_marking(&[resource]).await?;
            return self.marked(resource, record().await?, Disposition::Inline).await;
        }
        let response = self.plain(resource, Disposition::Inline).await?;
        record().await.map(|_| response)
    }
}
