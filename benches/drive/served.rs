//! Measuring the real binary over HTTP: start-up, memory, pages, the expiry batch and search.

use crate::ledger::{TOKEN, median, percentile};
use crate::report;
use anyhow::{Context, Result};
use reqwest::blocking::{Client, RequestBuilder};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

pub struct Served {
    child: Child,
    pub url: String,
    http: Client,
}

impl Served {
    pub fn start(data: &Path) -> Result<Self> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_shareledger"));
        command
            .args(["serve", "--listen", "127.0.0.1:0", "--scheduled-jobs", "false", "--data-dir"])
            .arg(data);
        let mut child = command.env("RUST_LOG", "error").stdout(Stdio::piped()).spawn()?;
        let mut lines =
            BufReader::new(child.stdout.take().context("no output")?).lines().map_while(Result::ok);
        let url = lines.find_map(|line| line.strip_prefix("listening on ").map(str::to_owned));
        Ok(Self {
            child,
            url: url.unwrap_or_default(),
            http: Client::builder().no_proxy().timeout(None).build()?,
        })
    }

    /// Returns the answer, and how many milliseconds it took.
    pub fn call(&self, method: &str, path: &str, body: Value) -> (Value, f64) {
        Self::time(self.request(method, path, TOKEN).json(&body))
    }

    pub fn request(&self, method: &str, path: &str, token: &str) -> RequestBuilder {
        let url = format!("{}{path}", self.url);
        self.http.request(method.parse().expect("a method"), url).bearer_auth(token)
    }

    pub fn time(request: RequestBuilder) -> (Value, f64) {
        let start = Instant::now();
        let bytes = request
            .send()
            .and_then(|answer| answer.error_for_status()?.bytes())
            .expect("the server answers");
        let milliseconds = start.elapsed().as_secs_f64() * 1000.0;
        (serde_json::from_slice(&bytes).unwrap_or_default(), milliseconds)
    }

    pub fn peak_megabytes(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()))
            .unwrap_or_default();
        let kilobytes = status
            .split("VmHWM:")
            .nth(1)
            .and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok());
        kilobytes.unwrap_or(f64::NAN) * 1024.0 / 1e6
    }

    pub fn pages(&self, size: usize) {
        let page = |what: &str, path: &dyn Fn(usize) -> String| {
            let mut times: Vec<_> =
                (0..200).map(|n| self.call("GET", &path(n), json!({})).1).collect();
            report(&format!("{what}, median"), percentile(&mut times, 0.5), "ms");
            report(&format!("{what}, p99"), percentile(&mut times, 0.99), "ms");
        };
        page("who-has-access page", &|n| format!("/api/resources/doc/r{}/access", size / 2 + n));
        page("what-can-I-reach page", &|n| format!("/api/resources?subject=user:u{n}"));

        // The first tenth of the resources are the folders, and they have the links and the traffic.
        page("exposure of a folder over all time, first page", &|n| {
            format!("/api/access/exposure?resource=folder:r{}", size / 20 + n)
        });
        let link = self.call("GET", "/api/admin/shares?limit=1", json!({})).0["items"][0]["id"]
            .as_str()
            .unwrap_or_default()
            .to_owned();
        let filters = [
            String::new(),
            "action=download".into(),
            "action=revoke".into(),
            "result=failure".into(),
            "actor=user:u7".into(),
            format!("share={link}"),
            "resource=folder:r7".into(),
            format!("resource=doc:r{}", size / 2),
            "ip=198.18.0.7".into(),
            "ip=198.18.0.0/16&action=grant".into(),
            "ip=198.18.0.0/15&resource=folder:r7".into(),
            "ip=198.18.0.0/16&result=failure".into(),
            "actor=anonymous&action=create".into(),
            "to=2000-01-01".into(),
        ];
        let times = filters.map(|filter| {
            (
                median(15, || {
                    self.call("GET", &format!("/api/admin/audit-logs?{filter}"), json!({})).1
                }),
                filter,
            )
        });
        report("audit page, no filter", times[0].0, "ms");
        let count = times.len();
        let (slowest, filter) =
            times.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        report(&format!("audit page, slowest of {count} filters ({filter})"), slowest, "ms");
    }

    /// Times checks and writes while every link expires.
    pub fn expiry_batch(&self) {
        let mut checks = Vec::new();
        let mut writes = Vec::new();
        let (job, milliseconds) = std::thread::scope(|scope| {
            let job = scope.spawn(|| self.call("POST", "/api/admin/jobs/expiry/run", json!({})));
            while !job.is_finished() || writes.is_empty() {
                checks.push(
                    self.call(
                        "POST",
                        "/api/check",
                        json!({"subject": "user:u1", "level": "READ", "resource": "folder:r1"}),
                    )
                    .1,
                );
                writes.push(
                    self.call(
                        "PUT",
                        "/api/resources/folder/r1/grants/user:admin",
                        json!({"level": "READ"}),
                    )
                    .1,
                );
            }
            job.join().expect("the job answers")
        });
        report(&format!("expiry batch of {} links", job["processed"]), milliseconds, "ms");
        report("  slowest check meanwhile", percentile(&mut checks, 1.0), "ms");
        report("  slowest write meanwhile", percentile(&mut writes, 1.0), "ms");
    }

    fn slowest_search(&self, what: &str, route: &str, token: &str, queries: &[&str]) {
        let time = |query| {
            median(15, || Self::time(self.request("GET", route, token).query(&[("q", query)])).1)
        };
        let times = queries.iter().map(|query| (time(query), *query));
        let (slowest, query) = times.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        report(&format!("{what}, slowest of {} queries ({query})", queries.len()), slowest, "ms");
    }

    /// Every name matches `item`. The operator may read none of them, and a user some.
    pub fn name_search(&self) {
        let queries = ["item", "7", "tem 12", "4242", "12 34", "nothing"];
        let user = self.call("POST", "/api/admin/users/u1/tokens", json!({})).0["token"].take();
        self.slowest_search("search by name, as the operator", "/api/search", TOKEN, &queries);
        self.slowest_search(
            "search by name, as a user",
            "/api/search",
            user.as_str().unwrap_or_default(),
            &queries,
        );
    }

    pub fn directory_search(&self, count: usize) {
        const LATIN: [&str; 12] =
            ["an", "bel", "cor", "dé", "eri", "fa", "gun", "hil", "jo", "kim", "lu", "mar"];
        const HANGUL: [&str; 12] =
            ["김", "이", "박", "최", "민", "지", "훈", "서", "연", "준", "현", "우"];
        let row = |n: usize| {
            let spell = |parts: [&str; 12], n: usize| {
                [n, n / 12, n / 144].map(|it| parts[it % 12]).concat()
            };
            let name = match n % 3 {
                0 => spell(HANGUL, n / 3),
                _ => format!("{} {}", spell(LATIN, n), spell(LATIN, n / 7)),
            };
            format!("p{n},{name},person{n}@example.com\n")
        };
        let rows = "id,name,email\n".to_owned() + &String::from_iter((0..count).map(row));
        Self::time(self.request("POST", "/api/admin/import/users", TOKEN).body(rows));
        let queries =
            ["k", "김", "지훈", "KIM mar", "decor", "person99999@", "example", "z", "nobody"];
        self.slowest_search(
            &format!("directory of {count} more users"),
            "/api/directory",
            TOKEN,
            &queries,
        );
    }

    pub fn document_search(&self, count: usize) {
        self.call("POST", "/api/collections", json!({"name": "sales"}));
        let add = |n: usize| {
            let document = json!({"region": (["APAC", "EMEA", "AMER"][n % 3]), "owner": format!("u{n}"), "currency": "EUR", "sales": {"quarter": n % 4, "total": n}});
            self.call("POST", "/api/collections/sales/documents", document);
        };
        std::thread::scope(|scope| {
            (0..32)
                .for_each(|first| _ = scope.spawn(move || (first..count).step_by(32).for_each(add)))
        });
        let filters = [
            json!({"sales.total": {"$gte": count - 10}, "region": {"$in": ["APAC", "EMEA"]}}),
            json!({"owner": format!("u{}", count - 1)}),
            json!({"sales.total": {"$gt": count / 2}, "region": "AMER", "sales.quarter": 3}),
            json!({"region": "APAC", "sales.quarter": 1, "owner": {"$gte": "v"}}),
            json!({"owner": {"$in": Vec::from_iter((0..50).map(|n| format!("u{}", n * count / 50)))}}),
            json!({"region": null}),
            json!({"sales.quarter": {"$ne": 0}, "refund": {"$ne": null}}),
            json!({"currency": {"$ne": "EUR"}}),
        ];
        let time = |filter: &Value| {
            let search = json!({"filter": filter});
            median(9, || {
                self.call("POST", "/api/collections/sales/documents/search", search.clone()).1
            })
        };
        println!("search in {count} documents");
        filters.iter().for_each(|it| report(&format!("  {:.68}", it.to_string()), time(it), "ms"));
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
