//! From bytes that have arrived to a file in the ledger: storing, scanning, and cleaning up after a refusal.

use super::receiving::Received;
use shareledger_core::commands::files::storage::{self, Consignor, UploadedFile};
use shareledger_core::{Origin, Refusal};
use shareledger_events::{Denial, FileDetails};
use shareledger_http::problem::Answer;
use shareledger_http::request::to_its_end;
use shareledger_runtime::admission::party_of;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use shareledger_runtime::scanner::ScanResult;
use shareledger_storage::content::Blob;
use std::sync::Arc;

/// What the record says if malware is found.
#[derive(Clone, Copy)]
pub struct Sender {
    pub origin: Origin,
    pub from: Consignor,
}

/// Stored bytes, as a command takes them.
pub fn uploaded(blob: &Blob, content_type: String) -> UploadedFile {
    let details = FileDetails { sha256: blob.sha256, content_type };
    UploadedFile {
        blob: blob.id,
        size: blob.size,
        details,
        key: blob.key,
        resumable: None,
        modified_at: None,
    }
}

/// `record` gets the name and the file, and also answers whether its event names these bytes.
pub async fn keep<T: Send + 'static, Recorded: Future<Output = Answer<(T, bool)>> + Send>(
    app: Arc<App>,
    sender: Sender,
    Received { name, content_type, upload, resumable, modified_at }: Received,
    record: impl FnOnce(String, UploadedFile) -> Recorded + Send + 'static,
) -> Answer<T> {
    to_its_end(async move {
        let blob = upload.finish().await?;
        if let Err(refusal) = scan(&app, sender, name.clone(), &blob).await {
            app.content.remove(blob.id).await?;
            return Err(refusal);
        }
        let file = UploadedFile { resumable, modified_at, ..uploaded(&blob, content_type) };
        let recorded = record(name, file).await;
        // After a fault the event may have landed, so the bytes must stay.
        if matches!(&recorded, Err(Error::Refused(_)) | Ok((_, false))) {
            app.content.remove(blob.id).await?;
        }
        recorded.map(|(answer, _)| answer)
    })
    .await
}

/// No event names the bytes yet, so nobody can fetch them.
async fn scan(app: &App, sender: Sender, name: String, blob: &Blob) -> Answer<()> {
    let Some(clamd) = &app.config.clamd else { return Ok(()) };
    let _turn = app.admission.scans.enter(party_of(sender.origin)).await?;
    let content = app.content.read_blob(blob, 0..blob.size).await?;
    let refusal = match clamd.scan(content).await.map_err(scanner_is_away)? {
        ScanResult::Clean => return Ok(()),
        ScanResult::TooLarge => Refusal::denied(
            Denial::TooLarge,
            "the file, or what is packed in it, is more than the malware scanner takes",
        ),
        ScanResult::Encrypted => Denial::EncryptedFile.into(),
        ScanResult::Blocked(rule) => Refusal::from(Denial::BlockedContent).with("rule", rule),
        ScanResult::Infected(signature) => {
            let refusal = Refusal::from(Denial::Infected).with("signature", signature.clone());
            let Sender { origin, from } = sender;
            app.ledger
                .record(origin, move |tx| storage::record_malware(tx, from, name, &signature))
                .await?;
            refusal
        }
    };
    Err(refusal.into())
}

/// Refuses if there is a scanner, and it does not answer.
pub async fn require_scanner(app: &App, origin: Origin) -> Answer<()> {
    let Some(clamd) = &app.config.clamd else { return Ok(()) };
    let _turn = app.admission.scans.enter(party_of(origin)).await?;
    clamd.scan_bytes(Vec::new()).await.map_err(scanner_is_away)?;
    Ok(())
}

fn scanner_is_away(error: anyhow::Error) -> Refusal {
    tracing::error!("an upload could not be scanned: {error:#}");
    Refusal::unavailable("the malware scanner cannot be reached; try again shortly").retry_after(10)
}
