//! What the API answered.

use super::{Json, Value, json};
use reqwest::header::HeaderMap;

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// Returns the body as JSON, or `null` if it is something else.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap_or_default()
    }

    #[track_caller]
    pub fn content(&self) -> String {
        self.expect(200);
        self.text()
    }

    /// Returns the detail.
    #[track_caller]
    pub fn refused(&self, status: u16, code: &str) -> String {
        let problem = self.expect(status);
        assert_eq!(
            (self.header("content-type"), &problem["code"]),
            ("application/problem+json", &json!(code)),
            "{problem}"
        );
        problem["detail"].text().to_owned()
    }

    /// A 400 whose detail holds `cause`.
    #[track_caller]
    pub fn invalid(&self, cause: &str) {
        let problem = self.expect(400);
        assert!(problem["detail"].text().contains(cause), "{problem} should name {cause}");
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_else(|| panic!("no {name} header")).to_str().unwrap()
    }

    /// The `TYPE:ID` of what was made.
    #[track_caller]
    pub fn reference(&self) -> String {
        let made = self.expect(if self.status == 200 { 200 } else { 201 });
        format!("{}:{}", made["type"].text(), made["id"].text())
    }
}
