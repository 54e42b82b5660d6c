//! Handing a mail to an SMTP server, and telling a mail's own fault from the server's.

use anyhow::{Result, anyhow};
use lettre::transport::smtp::Error;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use shareledger_events::{MailOutcome, Position};
use std::time::Duration;
use tokio::time::timeout;

const TIMEOUT: Duration = Duration::from_secs(20);

/// Enhanced status codes that servers give with a 5xx reply, for what passes or what the operator
/// can mend: a full mailbox or system, a sending quota, our login, our sender's standing.
const PASSING_CODES: [&str; 12] = [
    "5.2.2", "5.3.1", "5.3.2", "5.4.5", "5.1.90", "5.2.121", "5.2.122", "5.7.0", "5.7.8", "5.7.57",
    "5.7.232", "5.7.233",
];
const PASSING_WORDS: [&str; 6] =
    ["quota", "rate limit", "sending limit", "throttl", "too many", "try again"];

pub struct Smtp(AsyncSmtpTransport<Tokio1Executor>);

impl Smtp {
    pub fn at(url: &str) -> Result<Self> {
        let builder = AsyncSmtpTransport::<Tokio1Executor>::from_url(url);
        Ok(Self(
            builder
                .map_err(|error| anyhow!("--smtp-url is smtp://HOST or smtps://HOST: {error}"))?
                .build(),
        ))
    }

    /// `Unreachable` means that no other mail would go either.
    pub async fn send(&self, id: Position, message: Message) -> MailOutcome {
        let needs_utf8 = message.envelope().to().iter().any(|to| !to.user().is_ascii());
        let cause = match timeout(TIMEOUT, self.0.send(message)).await {
            Ok(Ok(_)) => return MailOutcome::Sent,
            Ok(Err(error)) if error.status().is_some() => return answered(id, &error),
            Ok(Err(error)) if error.is_client() && needs_utf8 && self.is_up().await => {
                tracing::warn!(delivery = %id, "the mail server lacks SMTPUTF8, which this address needs");
                return MailOutcome::Rejected;
            }
            Ok(Err(error)) => error.to_string(),
            Err(elapsed) => elapsed.to_string(),
        };
        tracing::warn!(delivery = %id, "a mail could not be handed over: {cause}");
        if self.is_up().await { MailOutcome::Deferred } else { MailOutcome::Unreachable }
    }

    /// Connects and signs in, but sends nothing.
    pub async fn try_out(&self) -> Result<()> {
        anyhow::ensure!(self.0.test_connection().await?, "it hung up after its greeting");
        Ok(())
    }

    async fn is_up(&self) -> bool {
        matches!(timeout(TIMEOUT / 4, self.0.test_connection()).await, Ok(Ok(true)))
    }
}

fn answered(id: Position, error: &Error) -> MailOutcome {
    // A server's reply may quote the recipient, so only its code is logged.
    let code = error.status().map(|code| code.to_string()).unwrap_or_default();
    let reply = error.to_string().to_lowercase();
    tracing::warn!(delivery = %id, %code, "the mail server did not take a mail");
    let may_pass = code.starts_with("53")
        || reply.split([' ', '#', ':', '(', ')']).any(|word| PASSING_CODES.contains(&word))
        || PASSING_WORDS.iter().any(|words| reply.contains(words));
    if error.is_permanent() && !may_pass { MailOutcome::Rejected } else { MailOutcome::Deferred }
}
