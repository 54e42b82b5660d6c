//! One of the demo's invented people, as a client of the API.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

#[derive(Clone)]
pub struct Person {
    pub http: reqwest::Client,
    pub base: String,
    pub token: String,
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

impl Person {
    pub async fn send(&self, method: &str, path: &str, body: String) -> Result<Value> {
        let request = self.http.request(method.parse()?, format!("{}{path}", self.base));
        let request =
            if self.token.is_empty() { request } else { request.bearer_auth(&self.token) };
        let response = request.header("x-forwarded-for", "192.0.2.10").body(body).send().await?;
        ensure!(response.status().is_success(), "{method} {path}: {}", response.text().await?);
        Ok(response.json().await.unwrap_or_default())
    }

    pub async fn call(&self, method: &str, path: &str, body: Value) -> Result<Value> {
        self.send(method, path, body.to_string()).await
    }

    pub fn with_token(&self, token: &Value) -> Self {
        Self { token: text(token), ..self.clone() }
    }

    pub async fn folder(
        &self,
        name: &str,
        parent: Option<&str>,
        files: &[(&str, &str)],
    ) -> Result<(String, Vec<String>)> {
        let new = json!({"type": "folder", "name": name, "parent": parent.map(|id| format!("folder:{id}"))});
        let folder = text(&self.call("POST", "/api/resources", new).await?["id"]);
        let mut ids = Vec::new();
        for (name, content) in files {
            let path = format!("/api/files?name={name}&parent=folder:{folder}");
            ids.push(text(&self.send("POST", &path, content.to_string()).await?["id"]));
        }
        Ok((folder, ids))
    }

    /// A refusal is part of the story, so it is no error.
    pub async fn visit(&self, link: &Value, rest: &str, address: u8) -> Result<()> {
        let request = self
            .http
            .get(format!("{}/s/{}{rest}", self.base, text(&link["shareCode"])))
            .bearer_auth(&self.token);
        request
            .header("x-forwarded-for", format!("203.0.113.{address}"))
            .send()
            .await?
            .bytes()
            .await?;
        Ok(())
    }
}
