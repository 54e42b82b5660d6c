//! Someone who calls the API, and what they get back.

use super::{Json, Value, json, route};
use reqwest::header::HeaderMap;
use std::sync::{Arc, RwLock};

#[derive(Clone)]
pub struct Client {
    base: Arc<RwLock<String>>,
    http: reqwest::blocking::Client,
    headers: Vec<(String, String)>,
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

/// A share link as its creator was shown it.
pub struct Link {
    pub id: String,
    /// `/s/CODE`.
    pub path: String,
    /// `/api/shares/ID`.
    pub route: String,
    pub view: Value,
}

impl Link {
    pub fn at(&self, rest: &str) -> String {
        format!("{}{rest}", self.path)
    }
}

impl Client {
    pub fn at(base: Arc<RwLock<String>>) -> Self {
        Self {
            base,
            http: Self::builder().build().unwrap(),
            headers: vec![("accept".into(), "application/json".into())],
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

    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        body: impl Into<Vec<u8>>,
    ) -> reqwest::Result<Answer> {
        let response = self.open(method, path, body.into())?;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Ok(Answer { status, headers, body: response.bytes()?.into() })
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
        let (mut lines, mut id) =
            (std::io::BufRead::lines(std::io::BufReader::new(response)), String::new());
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
        let (mut items, mut cursor) = (Vec::new(), String::new());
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

    #[track_caller]
    pub fn add_user(&self, user: Value) -> Self {
        let id = self.post("/api/admin/users", user).expect(201)["id"].text().to_owned();
        self.bearer(
            self.post(&format!("/api/admin/users/{id}/tokens"), json!({})).expect(201)["token"]
                .text(),
        )
    }

    #[track_caller]
    pub fn add_group(&self, id: &str, members: &[&str]) {
        self.post("/api/admin/groups", json!({"id": id})).expect(201);
        for member in members {
            self.put(&format!("/api/admin/groups/{id}/members/{member}"), json!({})).expect(204);
        }
    }

    /// Returns `TYPE:ID`.
    #[track_caller]
    pub fn create(&self, resource: Value) -> String {
        self.post("/api/resources", resource).reference()
    }

    #[track_caller]
    pub fn folder(&self, name: &str, parent: Option<&str>) -> String {
        self.create(json!({"type": "folder", "name": name, "parent": parent}))
    }

    /// Returns `file:ID`.
    #[track_caller]
    pub fn upload(&self, name: &str, bytes: impl Into<Vec<u8>>, parent: Option<&str>) -> String {
        let query =
            serde_urlencoded::to_string([("name", Some(name)), ("parent", parent)]).unwrap();
        self.send("POST", &format!("/api/files?{query}"), bytes).reference()
    }

    #[track_caller]
    pub fn grant(&self, resource: &str, subject: &str, level: &str) {
        self.put(&format!("{}/grants/{subject}", route(resource)), json!({"level": level}))
            .expect(200);
    }

    #[track_caller]
    pub fn revoke(&self, resource: &str, subject: &str) {
        self.delete(&format!("{}/grants/{subject}", route(resource))).expect(204);
    }

    #[track_caller]
    pub fn embargo(&self, resource: &str, until: String, exempt: &[&str]) {
        self.put(
            &format!("{}/embargo", route(resource)),
            json!({"until": until, "exempt": exempt}),
        )
        .expect(200);
    }

    /// Returns the reason, after making sure that `allowed` goes with it.
    #[track_caller]
    pub fn check(&self, subject: &str, level: &str, resource: &str) -> String {
        let verdict = self
            .post("/api/check", json!({"subject": subject, "level": level, "resource": resource}))
            .expect(200);
        assert_eq!(
            verdict["allowed"],
            ["owner", "grant", "public"].contains(&verdict["reason"].text())
        );
        verdict["reason"].text().to_owned()
    }

    /// A `PUBLIC` link unless `settings` says otherwise.
    pub fn try_share(&self, resource: &str, settings: Value) -> Answer {
        self.post(
            "/api/shares",
            json!({"resources": [resource], "accessType": "PUBLIC"}).with(settings),
        )
    }

    #[track_caller]
    pub fn share(&self, resource: &str, settings: Value) -> Link {
        let view = self.try_share(resource, settings).expect(201);
        let id = view["id"].text().to_owned();
        Link {
            path: format!("/s/{}", view["shareCode"].text()),
            route: format!("/api/shares/{id}"),
            id,
            view,
        }
    }

    /// Uploads `report.txt`, which holds `the report`, and shares it.
    #[track_caller]
    pub fn share_report(&self, settings: Value) -> Link {
        self.share(&self.upload("report.txt", "the report", None), settings)
    }

    /// Returns the guest's id.
    #[track_caller]
    pub fn add_guest(&self, email: &str, more: Value) -> String {
        self.post("/api/guests", json!({"email": email, "name": "Kim"}).with(more)).expect(201)["id"].text().to_owned()
    }

    #[track_caller]
    pub fn invite(&self, link: &Link, guest: &str, terms: Value) {
        self.post(
            &format!("{}/guests", link.route),
            json!({"guestId": guest, "permission": "DOWNLOAD"}).with(terms),
        )
        .expect(201);
    }

    /// Posts a proof, and returns the visitor with the login that it earned.
    #[track_caller]
    pub fn prove(&self, path: &str, proof: Value) -> Self {
        self.bearer(self.post(path, proof).expect(200)["sessionToken"].text())
    }

    /// The path of a fresh ticket.
    #[track_caller]
    pub fn ticket(&self, link: &Link) -> String {
        let answer = self.get(&link.at("/download"));
        answer.expect(303);
        answer.header("location").to_owned()
    }

    /// Follows a redirect, as `curl -L` does.
    pub fn follow(&self, path: &str) -> Answer {
        let answer = self.get(path);
        if answer.status == 303 { self.get(answer.header("location")) } else { answer }
    }

    pub fn download(&self, link: &Link) -> Answer {
        self.follow(&link.at("/download"))
    }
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
        let made = self.expect(201);
        format!("{}:{}", made["type"].text(), made["id"].text())
    }
}
