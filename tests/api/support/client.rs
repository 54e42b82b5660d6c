//! Someone who calls the API.

use super::{Answer, Value};
use std::sync::{Arc, RwLock};

#[derive(Clone)]
pub struct Client {
    base: Arc<RwLock<String>>,
    http: reqwest::blocking::Client,
    headers: Vec<(String, String)>,
    is_untidy: bool,
}

impl Client {
    pub fn at(base: Arc<RwLock<String>>) -> Self {
        Self {
            base,
            http: Self::builder().build().unwrap(),
            headers: vec![("accept".into(), "application/json".into())],
            is_untidy: false,
        }
    }

    pub fn to(base: &str) -> Self {
        Self::at(Arc::new(RwLock::new(base.to_owned())))
    }

    /// Sends the cookies that `answer` set.
    pub fn with_cookies_of(&self, answer: &Answer) -> Self {
        let set = answer.headers.get_all("set-cookie").into_iter();
        let pairs: Vec<_> =
            set.filter_map(|cookie| cookie.to_str().unwrap().split(';').next()).collect();
        self.header("cookie", &pairs.join("; "))
    }

    pub fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Answer {
        let form = self.header("content-type", "application/x-www-form-urlencoded");
        form.send("POST", path, serde_urlencoded::to_string(fields).unwrap())
    }

    fn builder() -> reqwest::blocking::ClientBuilder {
        let builder =
            reqwest::blocking::Client::builder().tls_built_in_root_certs(false).no_proxy();
        builder
            .redirect(reqwest::redirect::Policy::none())
            .timeout(std::time::Duration::from_secs(120))
    }

    pub fn trusting(self, pem: &str) -> Self {
        let root = reqwest::Certificate::from_pem(pem.as_bytes()).unwrap();
        Self { http: Self::builder().add_root_certificate(root).build().unwrap(), ..self }
    }

    pub fn point_at(&self, base: String) {
        *self.base.write().unwrap() = base;
    }

    pub fn base(&self) -> String {
        self.base.read().unwrap().clone()
    }

    pub fn header(&self, name: &str, value: &str) -> Self {
        let mut client = self.without(name);
        client.headers.push((name.into(), value.into()));
        client
    }

    pub fn without(&self, name: &str) -> Self {
        let mut client = self.clone();
        client.headers.retain(|(other, _)| other != name);
        client
    }

    pub fn bearer(&self, token: &str) -> Self {
        self.header("authorization", &format!("Bearer {token}"))
    }

    /// For requests that the server forgives, though the OpenAPI document does not offer them.
    pub fn untidy(&self) -> Self {
        Self { is_untidy: true, ..self.clone() }
    }

    pub fn anonymous(&self) -> Self {
        self.without("authorization")
    }

    pub fn from(&self, address: &str) -> Self {
        self.header("x-forwarded-for", address)
    }

    pub fn browser(&self) -> Self {
        self.header("accept", "text/html")
    }

    /// For responses that are read as they come.
    pub fn open(
        &self,
        method: &str,
        path: &str,
        body: impl Into<reqwest::blocking::Body>,
    ) -> reqwest::Result<reqwest::blocking::Response> {
        let request =
            self.http.request(method.parse().unwrap(), format!("{}{path}", self.base())).body(body);
        self.headers
            .iter()
            .fold(request, |request, (name, value)| request.header(name, value))
            .send()
    }

    /// Sends a request and reads nothing. Dropping the connection hangs up.
    pub fn begin(&self, method: &str, path: &str, body: &str) -> std::net::TcpStream {
        let address = self.base().replace("http://", "");
        let headers = self.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n"));
        let request = format!(
            "{method} {path} HTTP/1.1\r\nhost: {address}\r\n{}content-length: {}\r\n\r\n{body}",
            String::from_iter(headers),
            body.len()
        );
        let mut connection = std::net::TcpStream::connect(address).unwrap();
        std::io::Write::write_all(&mut connection, request.as_bytes()).unwrap();
        connection
    }

    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        body: impl Into<Vec<u8>>,
    ) -> reqwest::Result<Answer> {
        let body = body.into();
        let sent = body.trim_ascii_start().starts_with(b"{").then(|| body.clone());
        let response = self.open(method, path, body)?;
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let answer = Answer { status, headers, body: response.bytes()?.into() };
        // A browser gets pages and is sent on to others, which the document does not describe.
        let is_browser = self
            .headers
            .iter()
            .any(|(name, value)| name == "accept" && value.starts_with("text/html"));
        if self.is_untidy || is_browser {
            return Ok(answer);
        }
        let faults = super::contract::faults(method, path, sent.as_deref(), &answer);
        assert!(faults.is_empty(), "{faults:#?}");
        Ok(answer)
    }

    pub fn send(&self, method: &str, path: &str, body: impl Into<Vec<u8>>) -> Answer {
        self.try_send(method, path, body).unwrap()
    }

    pub fn json(&self, method: &str, path: &str, body: Value) -> Answer {
        self.header("content-type", "application/json").send(method, path, body.to_string())
    }

    pub fn get(&self, path: &str) -> Answer {
        self.send("GET", path, "")
    }

    pub fn delete(&self, path: &str) -> Answer {
        self.send("DELETE", path, "")
    }

    pub fn post(&self, path: &str, body: Value) -> Answer {
        self.json("POST", path, body)
    }

    pub fn put(&self, path: &str, body: Value) -> Answer {
        self.json("PUT", path, body)
    }

    pub fn patch(&self, path: &str, body: Value) -> Answer {
        self.json("PATCH", path, body)
    }

    /// The `id` and `data` of each server-sent event, until the stream closes.
    #[track_caller]
    pub fn listen(&self, path: &str) -> impl Iterator<Item = (String, Value)> + use<> {
        let response = self.open("GET", path, "").unwrap();
        assert_eq!(response.status(), 200);
        let mut lines = std::io::BufRead::lines(std::io::BufReader::new(response));
        let mut id = String::new();
        let next = move || loop {
            let line = lines.next()?.unwrap();
            match line.split_once(": ") {
                Some(("id", value)) => id = value.into(),
                Some(("data", value)) => {
                    return Some((id.clone(), serde_json::from_str(value).unwrap()));
                }
                _ => {}
            }
        };
        std::iter::from_fn(next)
    }

    /// The items of every page.
    #[track_caller]
    pub fn all(&self, path: &str) -> Vec<Value> {
        let mut items = Vec::new();
        let mut cursor = String::new();
        loop {
            let page = self
                .get(&format!(
                    "{path}{}cursor={cursor}",
                    if path.contains('?') { '&' } else { '?' }
                ))
                .expect(200);
            items.extend(page["items"].as_array().unwrap().clone());
            let Some(next) = page["nextCursor"].as_str() else { return items };
            cursor = next.to_owned();
        }
    }
}
