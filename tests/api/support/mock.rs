//! A small HTTP server on loopback that stands in for another party.

use axum::body::Bytes;
use axum::http::{HeaderMap, StatusCode, Uri};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

#[derive(Clone, Debug)]
pub struct Received {
    pub path: String,
    pub headers: HeaderMap,
    pub body: String,
    pub bytes: Bytes,
}

type Answers = HashMap<String, (u16, String)>;

pub struct Mock {
    pub url: String,
    log: Arc<Mutex<(Answers, Vec<Received>)>>,
    headers: Arc<Mutex<HeaderMap>>,
    _runtime: tokio::runtime::Runtime,
}

impl Mock {
    pub fn start() -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let log = Arc::<Mutex<(Answers, Vec<Received>)>>::default();
        let headers = Arc::<Mutex<HeaderMap>>::default();
        let shared = log.clone();
        let added = headers.clone();
        let handler = async move |uri: Uri, headers: HeaderMap, body: Bytes| {
            let (answers, received) = &mut *shared.lock().unwrap();
            received.push(Received {
                path: uri.path().into(),
                bytes: body.clone(),
                headers,
                body: String::from_utf8_lossy(&body).into_owned(),
            });
            let (status, body) = answers.get(uri.path()).cloned().unwrap_or((200, String::new()));
            (
                StatusCode::from_u16(status).unwrap(),
                [("location", "/elsewhere")],
                added.lock().unwrap().clone(),
                body,
            )
        };
        runtime.spawn(axum::serve(listener, axum::Router::new().fallback(handler)).into_future());
        Self { url, log, headers, _runtime: runtime }
    }

    /// To every answer from now on.
    pub fn add_header(&self, name: &'static str, value: &str) {
        self.headers.lock().unwrap().insert(name, value.parse().unwrap());
    }

    pub fn answer(&self, path: &str, status: u16, body: impl ToString) {
        self.log.lock().unwrap().0.insert(path.into(), (status, body.to_string()));
    }

    pub fn received(&self, path: &str) -> Vec<Received> {
        self.log.lock().unwrap().1.iter().filter(|request| request.path == path).cloned().collect()
    }
}
