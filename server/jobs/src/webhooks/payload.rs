//! What a webhook is sent. People's text stays text in a chat message.

use serde_json::{Value, json};
use shareledger_core::caller::Viewer;
use shareledger_core::input::when::Instant;
use shareledger_core::queries::history::feed::EventView;
use shareledger_core::queries::history::{audit, feed, ocsf};
use shareledger_core::queries::names;
use shareledger_events::{Event, Keyring, Time, WebhookFormat};

/// What a webhook of this format is sent of an event.
pub fn body(viewer: &Viewer, keys: &Keyring, format: WebhookFormat, event: &Event) -> Value {
    if format == WebhookFormat::Ocsf {
        return ocsf::record(viewer, &audit::entry(viewer, keys, event, None));
    }
    let view = feed::event(viewer, keys, event);
    let about = || {
        let row = viewer.state.audit.row(event.position)?;
        row.link.map_or_else(
            || names::resource_name(viewer, *row.resources.first()?),
            |link| names::link_title(viewer, link),
        )
    };
    chat_message(format, || sentence(&view, about().as_deref()))
        .unwrap_or_else(|| json!({"type": view.kind, "timestamp": view.time, "data": view}))
}

/// A message that no consumer can take for an event.
pub fn test_body(format: WebhookFormat, now: Time) -> Value {
    match format {
        WebhookFormat::Ocsf => ocsf::test_record(now),
        _ => chat_message(format, || "This is a test from Shareledger.".into()).unwrap_or_else(
            || json!({"type": "webhook.test", "timestamp": Instant(now), "data": {}}),
        ),
    }
}

/// `None` if the format is for programs.
fn chat_message(format: WebhookFormat, text: impl Fn() -> String) -> Option<Value> {
    Some(match format {
        WebhookFormat::Json | WebhookFormat::Ocsf => return None,
        WebhookFormat::Slack => {
            let escaped = text().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            json!({"text": escaped, "mrkdwn": false, "unfurl_links": false})
        }
        // A TextRun, unlike a TextBlock, is not read as Markdown.
        WebhookFormat::Teams => json!({
            "type": "message",
            "attachments": [{
                "contentType": "application/vnd.microsoft.card.adaptive",
                "contentUrl": null,
                "content": {
                    "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
                    "type": "AdaptiveCard",
                    "version": "1.2",
                    "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text()}]}],
                },
            }],
        }),
    })
}

fn sentence(event: &EventView, about: Option<&str>) -> String {
    if event.kind == "alert.raised" {
        let [name, actor] =
            ["name", "actor"].map(|field| event.data[field].as_str().unwrap_or("?"));
        let (count, last) = (&event.data["count"], &event.data["last"]);
        return format!(
            "alert.raised: {name}, after {count} events, the last by {actor} (event {last}, {})",
            event.time
        );
    }
    let details = ["subject", "level", "refusal", "kind", "approval", "tuple"]
        .map(|field| event.data.get(field).and_then(Value::as_str));
    let details: String = details.iter().flatten().map(|detail| format!(", {detail}")).collect();
    format!(
        "{} by {}: {}{details} (event {}, {})",
        event.kind,
        event.actor,
        about.unwrap_or(&event.stream),
        event.position,
        event.time
    )
}
