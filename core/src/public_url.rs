//! The base of every URL that the server gives out.

use anyhow::{Result, bail, ensure};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use std::net::SocketAddr;
use std::sync::Arc;
use url::Url;

/// Where people reach the server. Every URL that it gives out starts here.
#[derive(Clone, Debug)]
pub struct PublicUrl {
    origin: Arc<str>,
    /// Empty, or a path with no slash at its end.
    prefix: Arc<str>,
}

impl PublicUrl {
    pub fn parse(text: &str) -> Result<Self> {
        let url = Url::parse(text).ok().filter(|url| ["http", "https"].contains(&url.scheme()));
        let url = url.filter(|url| url.query().is_none() && url.fragment().is_none());
        let Some(url) = url else {
            bail!("it must be a URL that starts with http:// or https://, and has no query")
        };
        let prefix = url.path().trim_end_matches('/');
        let first = prefix.split('/').nth(1).unwrap_or_default();
        ensure!(
            !["api", "s", "app", "access", "assets", "auth"].contains(&first),
            "/{first} is one of the server's own paths"
        );
        Ok(Self { origin: url.origin().ascii_serialization().into(), prefix: prefix.into() })
    }

    pub fn of_listener(address: SocketAddr, tls: bool) -> Self {
        Self {
            origin: format!("{}://{address}", if tls { "https" } else { "http" }).into(),
            prefix: "".into(),
        }
    }

    pub fn is_https(&self) -> bool {
        self.origin.starts_with("https:")
    }

    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// For redirects, cookies and pages, which work under any host name.
    pub fn path(&self, path: &str) -> String {
        format!("{}{path}", self.prefix)
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}{}{path}", self.origin, self.prefix)
    }

    pub fn link(&self, code: &str) -> String {
        self.url(&format!("/s/{code}"))
    }
}

/// `base` with a resource's `TYPE:ID` after it as two segments.
pub fn resource_path(base: &str, reference: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
    let (kind, id) = reference.split_once(':').unwrap_or_default();
    format!("{base}/{kind}/{}", utf8_percent_encode(id, ESCAPED))
}
