//! What a webhook is sent. People's text stays text in a chat message.

use serde_json::{Value, json};
use shareledger_core::queries::history::feed::EventView;
use shareledger_events::WebhookFormat;

/// `about` is the name of the link or resource that the event concerns.
pub fn body(format: WebhookFormat, event: &EventView, about: Option<&str>) -> String {
    let body = match format {
        WebhookFormat::Json => json!({"type": event.kind, "timestamp": event.time, "data": event}),
        WebhookFormat::Slack => {
            let escaped = sentence(event, about)
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;");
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
                    "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": sentence(event, about)}]}],
                },
            }],
        }),
    };
    body.to_string()
}

fn sentence(event: &EventView, about: Option<&str>) -> String {
    let details = ["subject", "level", "refusal", "kind", "approval", "tuple"]
        .map(|field| event.data.get(field).and_then(Value::as_str));
    let details: String =
        details.into_iter().flatten().map(|detail| format!(", {detail}")).collect();
    format!(
        "{} by {}: {}{details} (event {}, {})",
        event.kind,
        event.actor,
        about.unwrap_or(&event.stream),
        event.position,
        event.time
    )
}
